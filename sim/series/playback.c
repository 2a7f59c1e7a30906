/* Plays a series on the plant's calendar; declared in signal.h. */
#include "sim/base/times.h"
#include "sim/series/signal.h"

#include <errno.h>

/* A time on the series' own calendar, and for how long it runs along with the plant's. */
struct position {
    int64_t at_ms, lasts_ms;
    double factor;
};

static void shorten(struct position *position, int64_t lasts_ms)
{
    if (lasts_ms < position->lasts_ms)
        position->lasts_ms = lasts_ms;
}

static int64_t day_of_year(int64_t day)
{
    return day - vp_day_of((struct vp_date){vp_date_of(day).year, 1, 1});
}

/* A leap day that the series lacks repeats 28 February; one that the year lacks is left out. */
static int64_t day_of_typical_year(const struct vp_series *series, int64_t day)
{
    const int year = vp_date_of(day).year;
    const int64_t index = day_of_year(day);
    const bool leap = day_of_year(vp_day_of((struct vp_date){year, 3, 1})) > VP_LEAP_DAY;
    return index < VP_LEAP_DAY ? index : index + series->has_leap_day - leap;
}

/* The periods of BDEW's standard load profiles. */
static enum vp_season season_of(int64_t day)
{
    const struct vp_date date = vp_date_of(day);
    const int code = 100 * date.month + date.day;
    if (code >= 1101 || code <= 320)
        return VP_WINTER;
    return code >= 515 && code <= 914 ? VP_SUMMER : VP_TRANSITION;
}

/* BDEW's dynamisation of its household profile H0. */
static double daily_factor(const struct vp_playback *playback, int64_t day)
{
    if (!playback->dynamic)
        return 1;
    const double d = (double)day_of_year(day) + 1;
    return 1.24 + d * (2.1e-3 + d * (-7.02e-5 + d * (3.2e-7 - 3.92e-10 * d)));
}

static struct position locate_in_day(const struct vp_signal *signal, int64_t at_ms)
{
    const struct vp_series *series = signal->playback.series;
    const int offset_s = series->calendar != VP_YEARLY ? vp_zone_offset_s(signal->zone, at_ms)
                         : series->has_offset          ? series->offset_s
                                              : vp_zone_standard_offset_s(signal->zone, at_ms);
    const int64_t local_ms = at_ms + 1000L * offset_s;
    const int64_t time_ms = vp_floor_mod(local_ms, VP_DAY_MS);
    const int64_t day = (local_ms - time_ms) / VP_DAY_MS;
    struct position position = {time_ms, VP_DAY_MS - time_ms, daily_factor(&signal->playback, day)};
    if (series->calendar == VP_YEARLY)
        position.at_ms += VP_DAY_MS * day_of_typical_year(series, day);
    else if (series->calendar == VP_SEASONAL)
        position.at_ms += VP_DAY_MS * (7 * (int)season_of(day) + vp_weekday_of(day) - 1);
    return position;
}

/* Whole days repeat by the clock's face, so that dinner stays at seven in summer and in winter. */
static int64_t repeat(const struct vp_signal *signal, int64_t at_ms)
{
    const struct vp_series *series = signal->playback.series;
    const struct vp_zone *zone = series->has_local_times ? series->zone : signal->zone;
    const int64_t begin_ms = vp_zone_local_ms(zone, series->begin_ms);
    const int64_t days_ms = vp_zone_local_ms(zone, series->end_ms) - begin_ms;
    const bool by_face = series->calendar == VP_DATED && !series->has_offset && days_ms > 0 &&
                         days_ms % VP_DAY_MS == 0;
    if (by_face) {
        int64_t instants[2];
        const int64_t into_ms = vp_floor_mod(vp_zone_local_ms(zone, at_ms) - begin_ms, days_ms);
        vp_zone_instants(zone, begin_ms + into_ms, instants);
        at_ms = instants[0];
    }
    return series->begin_ms +
           vp_floor_mod(at_ms - series->begin_ms, series->end_ms - series->begin_ms);
}

static bool locate(const struct vp_signal *signal, int64_t at_ms, struct position *position)
{
    const struct vp_playback *playback = &signal->playback;
    const struct vp_series *series = playback->series;
    *position = (struct position){at_ms, INT64_MAX, 1};
    if (series->calendar == VP_ELAPSED)
        position->at_ms -= playback->start_ms;
    else if (series->calendar != VP_DATED)
        *position = locate_in_day(signal, at_ms);
    shorten(position, vp_zone_next_change_ms(signal->zone, at_ms) - at_ms);

    if (position->at_ms < series->begin_ms || position->at_ms >= series->end_ms) {
        if (playback->loop)
            position->at_ms = repeat(signal, position->at_ms);
        else if (position->at_ms != series->end_ms)
            return false;
    }
    /* A run may end at the very end of the series. */
    shorten(position, position->at_ms < series->end_ms ? series->end_ms - position->at_ms : 1);
    return true;
}

static bool wraps(const struct vp_playback *playback)
{
    const struct vp_series *series = playback->series;
    const bool whole_year =
        series->calendar == VP_YEARLY && series->end_ms - series->begin_ms >= 365 * VP_DAY_MS;
    return playback->loop || whole_year || series->calendar == VP_DAILY;
}

/* Beyond its ends a series goes round, or else stays level. */
static struct vp_sample sample_at(const struct vp_playback *playback, ptrdiff_t index)
{
    const struct vp_series *series = playback->series;
    const ptrdiff_t last = (ptrdiff_t)series->count - 1;
    if (index >= 0 && index <= last)
        return series->samples[index];
    const int64_t span_ms = series->end_ms - series->begin_ms;
    const bool takes_last = (index < 0) == wraps(playback);
    struct vp_sample sample = series->samples[takes_last ? last : 0];
    sample.at_ms += index < 0 ? -span_ms : span_ms;
    return sample;
}

static bool find_piece(struct vp_signal *signal, int64_t at_ms)
{
    const struct vp_playback *playback = &signal->playback;
    struct position position;
    if (!locate(signal, at_ms, &position))
        return false;
    ptrdiff_t low = -1;
    for (ptrdiff_t end = (ptrdiff_t)playback->series->count; end - low > 1;) {
        const ptrdiff_t middle = (low + end) / 2;
        *(playback->series->samples[middle].at_ms <= position.at_ms ? &low : &end) = middle;
    }
    const struct vp_sample before = sample_at(playback, low), after = sample_at(playback, low + 1);
    double slope = 0;
    if (after.at_ms > position.at_ms) {
        shorten(&position, after.at_ms - position.at_ms);
        if (playback->interpolate && after.at_ms > before.at_ms)
            slope = (after.value - before.value) / (double)(after.at_ms - before.at_ms);
    }
    signal->from_ms = at_ms;
    signal->until_ms = at_ms + position.lasts_ms;
    signal->value =
        position.factor * (before.value + slope * (double)(position.at_ms - before.at_ms));
    signal->slope = position.factor * slope;
    return true;
}

struct vp_signal vp_signal_play(struct vp_playback playback, const struct vp_zone *zone)
{
    struct vp_signal signal = vp_signal_new(find_piece, zone);
    signal.playback = playback;
    return signal;
}

const struct vp_series *vp_signal_series(const struct vp_signal *signal)
{
    return signal->find_piece == find_piece ? signal->playback.series : NULL;
}

double vp_playback_annual_wh(const struct vp_playback *playback)
{
    const struct vp_series *series = playback->series;
    if (series->calendar != VP_SEASONAL && !playback->dynamic)
        return 365 * 24 * series->mean;
    double annual_wh = 0;
    for (int64_t day = 0; day < 365; day++)
        annual_wh +=
            24 * daily_factor(playback, day) *
            (series->calendar == VP_SEASONAL ? series->season_means[season_of(day)] : series->mean);
    return annual_wh;
}

int vp_signal_explain(const struct vp_signal *signal, int64_t at_ms, struct vp_error *err)
{
    const struct vp_series *series = signal->playback.series;
    char begin[VP_INSTANT_TEXT_MAX], end[VP_INSTANT_TEXT_MAX], now[VP_INSTANT_TEXT_MAX];
    vp_series_format_time(series, series->begin_ms, signal->zone, begin);
    vp_series_format_time(series, series->end_ms, signal->zone, end);
    vp_instant_format(at_ms, vp_zone_offset_s(signal->zone, at_ms), now);
    if (series->calendar == VP_ELAPSED)
        return vp_error_set(err, -ERANGE,
                            "%s ends %s s after the start; set loop=true to repeat it",
                            series->path, end);
    return vp_error_set(
        err, -ERANGE,
        "%s covers %s to %s, but not %s; keep the plant's clock within that, or set "
        "loop=true to repeat it",
        series->path, begin, end, now);
}
