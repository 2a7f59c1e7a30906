#include "sim/engine/feed.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"
#include "sim/base/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* A longer step gets a signal's mean, so that no energy is lost between two looks at it. */
enum { INSTANT_STEP_MS = 1000 };

struct vp_feed {
    struct vp_feed *next;
    struct vp_path path;
    void *root, *part; /* where the path starts, and where it leads */
    enum vp_feed_kind kind;
    bool averages;
    size_t count;
    struct vp_signal signals[];
};

static bool takes_fractions(const struct vp_quantity *quantity)
{
    return quantity->form == VP_FORM_NUMBER;
}

static inline void apply(const struct vp_feed *feed, const double values[static VP_FEED_SIGNALS])
{
    if (feed->kind == VP_FEED_QUANTITY)
        vp_path_set(&feed->path, feed->root, values[0]);
    else if (feed->kind == VP_FEED_PHASES)
        vp_load_set_phases(feed->part, values);
    else
        memcpy(((struct vp_weather *)feed->part)->measured, values,
               sizeof(double[VP_FEED_SIGNALS]));
}

VP_RARE static int run(struct vp_feed *feed, int64_t now_ms, int64_t dt_ms, struct vp_error *err)
{
    const int64_t end_ms = now_ms + dt_ms;
    const bool averages = feed->averages && dt_ms > INSTANT_STEP_MS;
    double values[VP_FEED_SIGNALS] = {0};
    for (size_t i = 0; i < feed->count; i++) {
        struct vp_signal *signal = &feed->signals[i];
        if (!(averages ? vp_signal_mean(signal, now_ms, end_ms, &values[i])
                       : vp_signal_at(signal, end_ms, &values[i])))
            return vp_signal_explain(signal, end_ms, err);
    }
    apply(feed, values);
    return 0;
}

/* Most steps are short, and end on the pieces that the signals already hold. */
static inline bool run_on_pieces(const struct vp_feed *feed, int64_t end_ms)
{
    const struct vp_signal *signals = feed->signals;
    if (feed->kind == VP_FEED_QUANTITY) {
        if (!vp_signal_holds(signals, end_ms) || !takes_fractions(feed->path.quantity))
            return false;
        vp_path_set_number(&feed->path, feed->part, vp_signal_on_piece(signals, end_ms));
        return true;
    }
    double values[VP_FEED_SIGNALS] = {0};
    for (size_t i = 0; i < feed->count; i++) {
        if (!vp_signal_holds(&signals[i], end_ms))
            return false;
        values[i] = vp_signal_on_piece(&signals[i], end_ms);
    }
    apply(feed, values);
    return true;
}

int vp_feeds_run(struct vp_place *place, int64_t dt_ms, struct vp_error *err)
{
    const int64_t now_ms = place->site->now_ms;
    for (struct vp_feed *feed = place->feeds; feed; feed = feed->next)
        if ((dt_ms > INSTANT_STEP_MS || !run_on_pieces(feed, now_ms + dt_ms)) &&
            run(feed, now_ms, dt_ms, err) < 0)
            return -ERANGE;
    return 0;
}

static int check_sample(const struct vp_quantity *quantity, const struct vp_signal *signal,
                        size_t index, struct vp_error *err)
{
    const struct vp_series *series = vp_signal_series(signal);
    const struct vp_sample *sample = &series->samples[index];
    const double value = vp_clamp(signal->scale * sample->value, signal->min, signal->max);
    if (vp_quantity_check(quantity, value, err) == 0)
        return 0;
    const struct vp_error cause = *err;
    return vp_error_set(err, -ERANGE, "%s: line %u: %s; see the options unit, scale, min and max",
                        series->path, sample->line, cause.text);
}

/* The whole series is checked now, so that no run fails for it months later. */
static int check_range(const struct vp_quantity *quantity, const struct vp_signal *signal,
                       struct vp_error *err)
{
    const struct vp_series *series = vp_signal_series(signal);
    if (takes_fractions(quantity))
        return series && (check_sample(quantity, signal, series->lowest, err) < 0 ||
                          check_sample(quantity, signal, series->highest, err) < 0)
                   ? -ERANGE
                   : 0;
    if (!series || signal->playback.interpolate || signal->playback.dynamic)
        return vp_error_set(err, -ERANGE, "takes only whole values, which a file must hold");
    for (size_t i = 0; i < series->count; i++)
        if (check_sample(quantity, signal, i, err) < 0)
            return -ERANGE;
    return 0;
}

static void switch_to_measured_light(const struct vp_feed *feed)
{
    struct vp_weather *weather = feed->part;
    weather->follows_sun = false;
    weather->light = feed->kind == VP_FEED_PLANE ? VP_LIGHT_IN_PLANE : VP_LIGHT_MEASURED;
}

int vp_feed_add(const struct vp_value *input, enum vp_feed_kind kind,
                const struct vp_signal *signals, size_t count, struct vp_error *err)
{
    const struct vp_path *path = &input->term.path;
    const struct vp_quantity *quantity = path->quantity;
    if (!vp_value_part(input))
        return vp_error_set(err, -EPERM, "is not fitted");
    if (check_range(quantity, signals, err) < 0)
        return -ERANGE;
    /* Light must suit the sun, which is placed at the step's end. */
    const bool averages = takes_fractions(quantity) && path->type != &vp_weather_type;
    struct vp_feed *feed = vp_alloc(1, sizeof *feed + count * sizeof *signals);
    *feed = (struct vp_feed){NULL,     *path, vp_value_root(input), vp_value_part(input), kind,
                             averages, count};
    for (size_t i = 0; i < count; i++) {
        feed->signals[i] = signals[i];
        feed->signals[i].min = vp_max(signals[i].min, quantity->min);
        feed->signals[i].max =
            quantity->labels ? signals[i].max : vp_min(signals[i].max, quantity->max);
    }
    if (run(feed, input->place->site->now_ms, 0, err) < 0) {
        free(feed);
        return -ERANGE;
    }
    if (kind >= VP_FEED_SKY)
        switch_to_measured_light(feed);
    vp_site_touch(input->place->site);
    vp_feed_stop(input);
    struct vp_feed **last = &input->place->feeds;
    while (*last)
        last = &(*last)->next;
    *last = feed;
    return 0;
}

static void remove_feed(struct vp_feed **link)
{
    struct vp_feed *feed = *link;
    *link = feed->next;
    free(feed);
}

void vp_feed_stop(const struct vp_value *input)
{
    const struct vp_path *path = &input->term.path;
    for (struct vp_feed **link = &input->place->feeds; *link; link = &(*link)->next) {
        const struct vp_feed *feed = *link;
        if (feed->path.quantity == path->quantity && feed->path.index == path->index &&
            feed->part == vp_value_part(input)) {
            remove_feed(link);
            return;
        }
    }
}

void vp_feeds_free(struct vp_place *place)
{
    while (place->feeds)
        remove_feed(&place->feeds);
}
