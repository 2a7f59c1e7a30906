#include "sim/http/trends.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/engine/walk.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FROM_START_MAX = 4096, ON_DEMAND_MAX = 512, RANKS = 3 };

/* A ring may be filled once at any pace. After that it takes this many values in a second of wall
 * time, or sampling would be most of the work of a fast plant. */
static const double VALUES_PER_S = 200000;

/* Five minutes, two hours, a day and thirty days. first is a ring's first slot. */
static const struct tier {
    int64_t period_ms;
    unsigned first, size;
} TIERS[] = {{1000, 0, 300}, {15000, 300, 480}, {120000, 780, 720}, {3600000, 1500, 720}};

struct vp_trend {
    struct vp_value value;
    int64_t since_ms;
    uint64_t asked; /* when it was last asked for, counted in requests */
    float constant; /* most never change, */
    float *samples; /* and have no slots until they do */
};

struct ring {
    uint64_t count;
    int64_t due_ms;
    double paid_s; /* the wall time by which its samples so far are within the rate */
};

struct vp_trends {
    struct vp_engine *engine;
    const struct vp_pacer *pacer;
    struct vp_observer observer;
    struct vp_trend *series; /* those recorded from the start come first */
    size_t count, from_start;
    uint64_t requests;
    int rank; /* of the quantities that are being chosen */
    int64_t due_ms;
    struct ring rings[VP_COUNT(TIERS)];
    int64_t times_ms[VP_TREND_POINTS];
};

float vp_trend_now(const struct vp_trend *trend)
{
    const struct vp_value *value = &trend->value;
    return (float)(value->term.source == VP_SOURCE_QUANTITY
                       ? vp_path_get(&value->term.path, vp_value_root(value))
                       : vp_term_get(&value->term, value->device));
}

static void store(struct vp_trend *trend, const unsigned *slots, size_t slot_count)
{
    const float sample = vp_trend_now(trend);
    if (!trend->samples) {
        if (sample == trend->constant)
            return;
        trend->samples = vp_alloc(VP_TREND_POINTS, sizeof *trend->samples);
        for (size_t i = 0; i < VP_TREND_POINTS; i++)
            trend->samples[i] = trend->constant;
    }
    for (size_t i = 0; i < slot_count; i++)
        trend->samples[slots[i]] = sample;
}

/* In an advance, a sample that would be overwritten before its end is not worth taking. */
static int64_t next_due_ms(const struct vp_trends *trends, const struct tier *tier, int64_t now_ms)
{
    const int64_t step_ms = trends->engine->step_ms;
    const int64_t period_ms = tier->period_ms > step_ms ? tier->period_ms : step_ms;
    const int64_t useful_ms = trends->pacer->target_ms - period_ms * tier->size;
    return ((now_ms > useful_ms ? now_ms : useful_ms) / tier->period_ms + 1) * tier->period_ms;
}

static bool afford(struct ring *ring, const struct tier *tier, size_t series_count)
{
    const double now_s = vp_monotonic_s(), price_s = (double)series_count / VALUES_PER_S;
    if (ring->paid_s > now_s + price_s * (tier->size + 1))
        return false;
    ring->paid_s = fmax(ring->paid_s, now_s) + price_s;
    return true;
}

static void sample(void *context, int64_t elapsed_ms)
{
    struct vp_trends *trends = context;
    if (elapsed_ms < trends->due_ms)
        return;
    unsigned slots[VP_COUNT(TIERS)];
    size_t slot_count = 0;
    trends->due_ms = INT64_MAX;
    for (size_t i = 0; i < VP_COUNT(TIERS); i++) {
        struct ring *ring = &trends->rings[i];
        if (elapsed_ms >= ring->due_ms) {
            ring->due_ms = next_due_ms(trends, &TIERS[i], elapsed_ms);
            if (afford(ring, &TIERS[i], trends->count)) {
                slots[slot_count] = TIERS[i].first + ring->count++ % TIERS[i].size;
                trends->times_ms[slots[slot_count++]] = elapsed_ms;
            }
        }
        trends->due_ms = ring->due_ms < trends->due_ms ? ring->due_ms : trends->due_ms;
    }
    for (size_t i = 0; slot_count && i < trends->count; i++)
        store(&trends->series[i], slots, slot_count);
}

static void begin(struct vp_trend *trend, const struct vp_value *value, int64_t since_ms)
{
    free(trend->samples);
    *trend = (struct vp_trend){*value, .since_ms = since_ms};
    trend->constant = vp_trend_now(trend);
}

/* 0: what a diagram shows. 1: the other numbers of the main parts. 2: the rest. */
static int rank_of(const char *path, const struct vp_quantity *quantity)
{
    const bool number = quantity->form == VP_FORM_NUMBER || quantity->role == VP_ROLE_COUNTER;
    if (!number || strchr(path, '.') != strrchr(path, '.'))
        return 2;
    return strcmp(quantity->name, "power_w") != 0 && strcmp(quantity->name, "soc_pct") != 0 &&
           strncmp(path, "total.", strlen("total.")) != 0;
}

static void choose(void *context, const char *path, const struct vp_value *value)
{
    struct vp_trends *trends = context;
    const struct vp_quantity *quantity = value->term.path.quantity;
    if (trends->count < FROM_START_MAX && quantity->role != VP_ROLE_OPTION &&
        vp_value_part(value) && rank_of(path, quantity) == trends->rank)
        begin(VP_APPEND(trends->series, trends->count), value, 0);
}

struct vp_trends *vp_trends_new(struct vp_engine *engine, const struct vp_pacer *pacer)
{
    struct vp_trends *trends = vp_alloc(1, sizeof *trends);
    trends->engine = engine;
    trends->pacer = pacer;
    const struct vp_walker walker = {trends, .quantity = choose};
    for (; trends->rank < RANKS; trends->rank++) {
        for (size_t i = 0; i < engine->place_count && trends->count < FROM_START_MAX; i++) {
            vp_walk(engine->places[i], NULL, "", &walker);
            for (struct vp_device *it = engine->places[i]->devices; it; it = it->next)
                vp_walk(engine->places[i], it, "", &walker);
        }
    }
    trends->from_start = trends->count;
    sample(trends, 0);
    trends->observer = (struct vp_observer){trends, .stepped = sample};
    vp_observers_add(&engine->observers, &trends->observer);
    return trends;
}

void vp_trends_free(struct vp_trends *trends)
{
    vp_observers_remove(&trends->engine->observers, &trends->observer);
    for (size_t i = 0; i < trends->count; i++)
        free(trends->series[i].samples);
    free(trends->series);
    free(trends);
}

static int by_time(const void *a, const void *b)
{
    const struct vp_moment *first = a, *second = b;
    return (first->elapsed_ms > second->elapsed_ms) - (first->elapsed_ms < second->elapsed_ms);
}

size_t vp_trends_moments(const struct vp_trends *trends,
                         struct vp_moment moments[static VP_TREND_POINTS])
{
    size_t count = 0, distinct = 0;
    for (size_t i = 0; i < VP_COUNT(TIERS); i++)
        for (unsigned j = 0; j < TIERS[i].size && j < trends->rings[i].count; j++)
            moments[count++] =
                (struct vp_moment){trends->times_ms[TIERS[i].first + j], TIERS[i].first + j};
    qsort(moments, count, sizeof *moments, by_time);
    for (size_t i = 0; i < count; i++)
        if (!distinct || moments[i].elapsed_ms != moments[distinct - 1].elapsed_ms)
            moments[distinct++] = moments[i];
    return distinct;
}

static bool same(const struct vp_value *a, const struct vp_value *b)
{
    if (a->place != b->place || a->term.source != b->term.source)
        return false;
    if (a->term.source != VP_SOURCE_QUANTITY)
        return a->device == b->device && a->term.index == b->term.index;
    return a->term.path.quantity == b->term.path.quantity &&
           a->term.path.index == b->term.path.index && vp_value_part(a) == vp_value_part(b);
}

const struct vp_trend *vp_trends_find(struct vp_trends *trends, const struct vp_value *value)
{
    size_t index = 0, stalest = trends->from_start;
    for (; index < trends->count && !same(&trends->series[index].value, value); index++)
        if (index > stalest && trends->series[index].asked < trends->series[stalest].asked)
            stalest = index;
    if (index == trends->count) {
        if (trends->count - trends->from_start == ON_DEMAND_MAX)
            index = stalest;
        else
            VP_APPEND(trends->series, trends->count)->samples = NULL;
        const struct vp_quantity *quantity = value->term.path.quantity;
        const bool timeless = quantity && quantity->role == VP_ROLE_OPTION;
        begin(&trends->series[index], value, timeless ? 0 : trends->engine->elapsed_ms + 1);
    }
    trends->series[index].asked = ++trends->requests;
    return &trends->series[index];
}

float vp_trend_at(const struct vp_trend *trend, struct vp_moment moment)
{
    if (moment.elapsed_ms < trend->since_ms)
        return NAN;
    return trend->samples ? trend->samples[moment.slot] : trend->constant;
}
