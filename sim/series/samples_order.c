/* The times of a series; declared in samples.h. */
#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/series/samples.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

enum { GAPS_SAMPLED = 4096 };

static const char ZONE_ADVICE[] =
    "if the clocks changed then, set timezone=Europe/Berlin or the like";

void vp_samples_add(struct vp_series *series, struct vp_sample sample)
{
    *VP_APPEND(series->samples, series->count) = sample;
}

static void reverse_if_descending(struct vp_series *series)
{
    struct vp_sample *samples = series->samples;
    size_t rises = 0, falls = 0;
    for (size_t i = 1; i < series->count; i++) {
        rises += samples[i].at_ms > samples[i - 1].at_ms;
        falls += samples[i].at_ms < samples[i - 1].at_ms;
    }
    for (size_t i = 0, j = series->count - 1; falls > rises && i < j; i++, j--) {
        const struct vp_sample kept = samples[i];
        samples[i] = samples[j];
        samples[j] = kept;
    }
}

/* The hour that the clock repeats comes as two runs, or, sorted by its face, as pairs. */
struct repeated_hour {
    int64_t latest_ms; /* of its first run */
    bool stepped_back;
};

static int64_t choose_instant(struct repeated_hour *hour, const int64_t instants[static 2])
{
    if (llabs(instants[0] - hour->latest_ms) > VP_DAY_MS) {
        *hour = (struct repeated_hour){.latest_ms = instants[0]};
        return instants[0];
    }
    hour->stepped_back |= instants[0] < hour->latest_ms;
    if (hour->stepped_back || instants[0] == hour->latest_ms)
        return instants[1];
    return hour->latest_ms = instants[0];
}

static int resolve_local_times(struct vp_series *series, struct vp_error *err)
{
    struct repeated_hour hour = {.latest_ms = INT64_MIN / 2};
    for (struct vp_sample *it = series->samples; it < series->samples + series->count; it++) {
        if (!it->local)
            continue;
        int64_t instants[2];
        const int count = vp_zone_instants(series->zone, it->at_ms, instants);
        series->has_local_times = true;
        /* Exports with 24 hours in every day leave the skipped one empty. */
        if (!count && !isnan(it->value))
            return vp_error_set(err, -EINVAL,
                                "line %u: the clocks of %s skip this time; if the file knows no "
                                "daylight saving, set timezone to its offset, such as +01:00",
                                it->line, vp_zone_name(series->zone));
        it->at_ms = count == 2 ? choose_instant(&hour, instants) : instants[0];
    }
    return 0;
}

static int by_time(const void *left, const void *right)
{
    const struct vp_sample *a = left, *b = right;
    if (a->at_ms != b->at_ms)
        return a->at_ms < b->at_ms ? -1 : 1;
    return (a->line > b->line) - (a->line < b->line);
}

static void sort(struct vp_series *series)
{
    size_t i = 1;
    while (i < series->count && series->samples[i - 1].at_ms <= series->samples[i].at_ms)
        i++;
    if (i < series->count)
        qsort(series->samples, series->count, sizeof *series->samples, by_time);
}

/* Exports that overlap repeat whole rows, which does no harm. */
static int drop_repeats(struct vp_series *series, bool events, struct vp_error *err)
{
    struct vp_sample *kept = series->samples;
    for (const struct vp_sample *it = kept + 1; it < series->samples + series->count; it++) {
        if (it->at_ms != kept->at_ms)
            *++kept = *it;
        else if (isnan(kept->value) || (events && !isnan(it->value)))
            *kept = *it;
        else if (!isnan(it->value) && it->value != kept->value)
            return vp_error_set(err, -EINVAL,
                                "line %u has the time of line %u, but another value; %s", it->line,
                                kept->line, series->has_local_times ? ZONE_ADVICE : "remove one");
    }
    series->count = kept - series->samples + 1;
    return 0;
}

static int by_size(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

/* Takes the median gap. Returns whether at least half of the gaps are close to it. */
static bool find_interval(struct vp_series *series)
{
    int64_t gaps[GAPS_SAMPLED];
    const size_t stride = series->count / GAPS_SAMPLED + 1;
    size_t count = 0, close = 0;
    for (size_t i = 1; i < series->count; i += stride)
        gaps[count++] = series->samples[i].at_ms - series->samples[i - 1].at_ms;
    qsort(gaps, count, sizeof *gaps, by_size);
    series->interval_ms = count ? gaps[(count - 1) / 2] : VP_HOUR_MS;
    for (size_t i = 0; i < count; i++)
        close += 10 * llabs(gaps[i] - series->interval_ms) <= series->interval_ms;
    return 2 * close >= count;
}

static bool follows_hole(const struct vp_series *series, size_t index)
{
    const struct vp_sample *it = &series->samples[index];
    return index > 0 && 2 * (it->at_ms - it[-1].at_ms) > 3 * series->interval_ms;
}

static int refuse_hole(const struct vp_series *series, size_t index, struct vp_error *err)
{
    const struct vp_sample *it = &series->samples[index];
    const int64_t missing_ms = it->at_ms - it[-1].at_ms - series->interval_ms;
    char missing[VP_DURATION_TEXT_MAX], interval[VP_DURATION_TEXT_MAX];
    vp_duration_format(missing_ms, missing);
    vp_duration_format(series->interval_ms, interval);
    const bool by_clock = series->has_local_times && missing_ms == VP_HOUR_MS;
    return vp_error_set(err, -EINVAL,
                        "line %u: a hole of %s after line %u, where rows are %s apart; %s%s%s",
                        it->line, missing, it[-1].line, interval, VP_GAPS_ADVICE,
                        by_clock ? "; " : "", by_clock ? ZONE_ADVICE : "");
}

/* Gives each hole a sample without a value. */
static int mark_holes(struct vp_series *series, const struct vp_reading *reading,
                      struct vp_error *err)
{
    size_t holes = 0;
    for (size_t i = 1; i < series->count; i++) {
        if (follows_hole(series, i) && !reading->gaps)
            return refuse_hole(series, i, err);
        holes += follows_hole(series, i);
    }
    series->samples = vp_resize(series->samples, (series->count + holes) * sizeof *series->samples);
    struct vp_sample *samples = series->samples;
    size_t from = series->count;
    for (series->count += holes; holes;) {
        from--;
        samples[from + holes] = samples[from];
        if (follows_hole(series, from))
            samples[from + --holes] = (struct vp_sample){
                samples[from - 1].at_ms + series->interval_ms, NAN, .line = samples[from].line};
    }
    return 0;
}

static void stamp_the_starts(struct vp_series *series, bool regular)
{
    struct vp_sample *samples = series->samples;
    series->end_ms -= series->interval_ms;
    for (size_t i = series->count; i-- > 0;)
        samples[i].at_ms =
            regular || i == 0 ? samples[i].at_ms - series->interval_ms : samples[i - 1].at_ms;
    vp_series_describe(series, "each time ends its interval");
}

int vp_samples_arrange(struct vp_series *series, const struct vp_reading *reading, bool events,
                       struct vp_error *err)
{
    if (!series->count)
        return vp_error_set(err, -EINVAL, "there are no rows of data");
    reverse_if_descending(series);
    if (resolve_local_times(series, err) < 0)
        return -EINVAL;
    sort(series);
    if (drop_repeats(series, events, err) < 0)
        return -EINVAL;

    const bool regular = find_interval(series) && !events;
    char interval[VP_DURATION_TEXT_MAX];
    vp_duration_format(series->interval_ms, interval);
    vp_series_describe(series, "%zu rows, %s%s apart", series->count, regular ? "" : "typically ",
                       interval);
    if (regular && mark_holes(series, reading, err) < 0)
        return -EINVAL;
    series->end_ms = series->samples[series->count - 1].at_ms + series->interval_ms;
    if (reading->stamps_end == VP_YES && reading->counter != VP_YES)
        stamp_the_starts(series, regular);
    series->begin_ms = series->samples[0].at_ms;
    return 0;
}
