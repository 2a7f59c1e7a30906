/* series.h: one column of a data file, as values in time. Once read it never changes, so any number
 * of sites may share it. docs/data.md describes the files and the options. */
#ifndef VP_SERIES_H
#define VP_SERIES_H
#include "sim/base/times.h"
#include "sim/base/zone.h"
#include "sim/series/number.h"
#include "sim/series/text.h"

/* What the times of a series count from. */
enum vp_calendar {
    VP_DATED,    /* 1970 UTC */
    VP_ELAPSED,  /* the plant's start */
    VP_YEARLY,   /* 1 January of any year, in standard time */
    VP_DAILY,    /* any midnight */
    VP_SEASONAL, /* a table of days: Monday to Sunday of each season */
};

enum vp_season { VP_WINTER, VP_TRANSITION, VP_SUMMER, VP_SEASONS };

struct vp_sample {
    int64_t at_ms;
    double value; /* NaN, while it is being read, where the file has none */
    uint32_t line;
    bool local; /* while it is being read: at_ms is on the clock's face */
};

struct vp_series {
    char *path;
    char description[400];     /* what was understood */
    char note[200];            /* what was assumed, which a run should mention; may be empty */
    struct vp_sample *samples; /* at least one, ascending */
    size_t count;
    enum vp_calendar calendar;
    int64_t begin_ms, end_ms, interval_ms; /* the last is the usual one */
    const struct vp_zone *zone;            /* of its local times, if it had any */
    bool has_local_times;
    bool has_leap_day, has_offset; /* yearly; without an offset it follows the site's */
    int offset_s;
    const struct vp_unit *unit; /* the file's, or NULL. Powers and energies have become watts */
    size_t lowest, highest;
    double mean, season_means[VP_SEASONS];
};

enum vp_gaps { VP_GAPS_UNSAID, VP_GAPS_HOLD, VP_GAPS_INTERPOLATE, VP_GAPS_ZERO };
enum vp_said { VP_UNSAID, VP_YES, VP_NO };

/* Zero leaves any of these to be found from the file. */
struct vp_reading {
    const char *column, *time_column, *encoding;
    const struct vp_unit *unit;
    const struct vp_zone *zone; /* for local times */
    bool zone_is_given;         /* for this file, and not just the site's */
    bool as_written;            /* convert no unit */
    char delimiter, decimal;
    enum vp_said month_first, counter, stamps_end;
    enum vp_gaps gaps;
    int64_t interval_ms;
};

/* Each returns 0, or a negative errno with err set and nothing to free. The first is the second
 * without a file, and its errors name none. */
int vp_series_parse(struct vp_series *series, const struct vp_file_text *text,
                    const struct vp_reading *reading, struct vp_error *err);
int vp_series_read(struct vp_series *series, const char *path, const struct vp_reading *reading,
                   struct vp_error *err);

void vp_series_free(struct vp_series *series);

/* Adds a clause to the description. */
void vp_series_describe(struct vp_series *series, const char *format, ...) VP_PRINTF(2);

/* Writes a time on the series' calendar for people to read; a date as it is in that zone. */
void vp_series_format_time(const struct vp_series *series, int64_t at_ms,
                           const struct vp_zone *zone, char text[static VP_INSTANT_TEXT_MAX]);

extern const char *const vp_season_names[VP_SEASONS];
#endif
