/* The values of a series; declared in samples.h. */
#include "sim/base/times.h"
#include "sim/series/samples.h"

#include <errno.h>
#include <math.h>
#include <string.h>

static int64_t length_ms(const struct vp_series *series, size_t index)
{
    const struct vp_sample *it = &series->samples[index];
    return (index + 1 < series->count ? it[1].at_ms : series->end_ms) - it->at_ms;
}

/* Energies per interval go up and down; a meter's reading only falls when it is reset. */
static bool looks_like_counter(const struct vp_series *series)
{
    size_t rises = 0, falls = 0;
    double first = NAN, last = NAN;
    for (size_t i = 0; i < series->count; i++) {
        const double value = series->samples[i].value;
        if (isnan(value))
            continue;
        rises += value > last;
        falls += value < last;
        first = isnan(first) ? value : first;
        last = value;
    }
    return (rises >= 7 && 5 * falls <= rises) || (rises && !falls && first > 10 * (last - first));
}

/* Each reading becomes the energy up to the next. The counter ran on through any hole. */
static int take_differences(struct vp_series *series, struct vp_error *err)
{
    struct vp_sample *samples = series->samples;
    size_t count = 0;
    for (size_t i = 0; i < series->count; i++)
        if (!isnan(samples[i].value))
            samples[count++] = samples[i];
    if (count < 2)
        return vp_error_set(err, -EINVAL, "a counter needs at least two readings");
    for (struct vp_sample *it = samples; it < samples + count - 1; it++) {
        const bool reset = it[1].value < it->value / 2;
        if (!reset && it[1].value < it->value)
            return vp_error_set(err, -EINVAL,
                                "line %u: the counter falls from %.10g to %.10g, too little for a "
                                "reset; correct it, or set counter=false",
                                it[1].line, it->value, it[1].value);
        it->value = it[1].value - (reset ? 0 : it->value);
    }
    series->count = count - 1;
    series->begin_ms = samples[0].at_ms;
    series->end_ms = samples[count - 1].at_ms;
    return 0;
}

static int convert(struct vp_series *series, const struct vp_reading *reading, struct vp_error *err)
{
    const struct vp_unit *unit = series->unit;
    const bool energy = unit && unit->measure == VP_ENERGY, counter = reading->counter == VP_YES;
    if (counter && !energy)
        return vp_error_set(err, -EINVAL, "a counter needs unit=Wh, unit=kWh or unit=MWh");
    if (energy && !reading->counter && looks_like_counter(series))
        return vp_error_set(err, -EINVAL,
                            "line %u: the values keep rising from here, as a meter's readings do; "
                            "set counter=true, or counter=false if each is one interval's energy",
                            series->samples[0].line);
    if (counter && take_differences(series, err) < 0)
        return -EINVAL;
    for (size_t i = 0; unit && i < series->count; i++)
        series->samples[i].value *= unit->factor * (energy ? 3.6e6 / length_ms(series, i) : 1);
    if (unit)
        vp_series_describe(series, "%s%s", unit->name,
                           counter  ? " on a counter"
                           : energy ? " per interval"
                                    : "");
    return 0;
}

/* Fills the samples from first up to end. A straight line is met in the middle of each. */
static void fill_hole(struct vp_series *series, size_t first, size_t end, enum vp_gaps gaps)
{
    struct vp_sample *samples = series->samples;
    const struct vp_sample *before = &samples[first ? first - 1 : end];
    const struct vp_sample *after = end < series->count ? &samples[end] : before;
    const bool sloped = gaps == VP_GAPS_INTERPOLATE && after != before;
    const double slope =
        sloped ? (after->value - before->value) / (double)(after->at_ms - before->at_ms) : 0;
    for (size_t i = first; i < end; i++) {
        const double extra_ms = fmax(0, (double)(length_ms(series, i) - series->interval_ms));
        const double since_ms = (double)(samples[i].at_ms - before->at_ms) + extra_ms / 2;
        samples[i].value = gaps == VP_GAPS_ZERO ? 0 : before->value + slope * since_ms;
    }
}

static int fill_holes(struct vp_series *series, enum vp_gaps gaps, struct vp_error *err)
{
    size_t holes = 0;
    for (size_t first = 0, end; first < series->count; first = end + 1) {
        for (end = first; end < series->count && isnan(series->samples[end].value);)
            end++;
        if (end - first == series->count)
            return vp_error_set(err, -EINVAL, "the column holds no number");
        if (end > first)
            fill_hole(series, first, end, gaps);
        holes += end > first;
    }
    if (holes)
        vp_series_describe(series, "%zu hole%s filled", holes, holes == 1 ? "" : "s");
    return 0;
}

static void survey(struct vp_series *series)
{
    const int64_t week_ms = 7 * VP_DAY_MS;
    const double span_ms = (double)(series->end_ms - series->samples[0].at_ms);
    for (size_t i = 0; i < series->count; i++) {
        const struct vp_sample *it = &series->samples[i];
        if (it->value < series->samples[series->lowest].value)
            series->lowest = i;
        if (it->value > series->samples[series->highest].value)
            series->highest = i;
        const double area = it->value * (double)length_ms(series, i);
        series->mean += area / span_ms;
        if (series->calendar == VP_SEASONAL)
            series->season_means[it->at_ms / week_ms] += area / (double)week_ms;
    }
}

int vp_samples_complete(struct vp_series *series, const struct vp_reading *reading,
                        struct vp_error *err)
{
    for (size_t i = 0; !reading->gaps && i < series->count; i++)
        if (isnan(series->samples[i].value))
            return vp_error_set(err, -EINVAL, "line %u: the value is missing; %s",
                                series->samples[i].line, VP_GAPS_ADVICE);
    if (reading->as_written && series->unit)
        vp_series_describe(series, "%s, shown as written", series->unit->name);
    if (reading->as_written)
        series->unit = NULL;
    if (convert(series, reading, err) < 0 || fill_holes(series, reading->gaps, err) < 0)
        return -EINVAL;
    survey(series);
    return 0;
}
