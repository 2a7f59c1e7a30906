#include "sim/series/data_file.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/series/layout.h"
#include "sim/series/samples.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct job {
    struct vp_series *series;
    struct vp_reading reading; /* with what the file says added */
    struct vp_layout layout;
    bool timed, in_utc, has_00_00, has_24_00;
    size_t missing, first_missing_line;
    struct vp_error trailer; /* why a row was no data: an error only if more data follows */
};

static int not_a(const struct vp_cells *row, size_t column, const char *wanted,
                 struct vp_error *err)
{
    return vp_error_set(err, -EINVAL, "line %zu: '%.60s' is not %s", row->line,
                        vp_cell(row, column), wanted);
}

static int refuse_stamp(const struct job *job, struct vp_error *err)
{
    const struct vp_cells *row = &job->layout.table.row;
    const size_t column = job->layout.stamp;
    const double number = strtod(vp_cell(row, column), NULL);
    if (job->series->count)
        return not_a(row, column, "a date or time", err);
    if (number > 20000 && number < 80000)
        return not_a(row, column, "a date, but a spreadsheet's count of days; format it as a date",
                     err);
    return not_a(row, column,
                 "a date or time; save it like 2026-06-21 12:00, set time_column, or set interval "
                 "to do without times",
                 err);
}

static int read_stamp(const struct job *job, struct vp_stamp *stamp, struct vp_error *err)
{
    const struct vp_layout *layout = &job->layout;
    const struct vp_cells *row = &layout->table.row;
    if (!vp_stamp_parse(vp_cell(row, layout->stamp), stamp))
        return refuse_stamp(job, err);
    if (layout->clock == VP_NO_COLUMN)
        return 0;
    struct vp_stamp clock;
    if (!vp_stamp_parse(vp_cell(row, layout->clock), &clock) || clock.has_date)
        return not_a(row, layout->clock, "a time of day", err);
    stamp->time_ms = clock.time_ms;
    stamp->has_offset = clock.has_offset;
    stamp->offset_s = clock.offset_s;
    return 0;
}

static int read_day_of_table(const struct vp_layout *layout, int64_t *day, struct vp_error *err)
{
    const struct vp_cells *row = &layout->table.row;
    int season = 0;
    double weekday;
    while (season < VP_SEASONS &&
           strcasecmp(vp_cell(row, layout->season), vp_season_names[season]) != 0)
        season++;
    if (season == VP_SEASONS)
        return not_a(row, layout->season, "winter, transition or summer", err);
    if (!vp_number_parse(vp_cell(row, layout->weekday), layout->decimal, &weekday) || weekday < 1 ||
        weekday > 7)
        return not_a(row, layout->weekday, "a weekday from 1 to 7", err);
    *day = 7 * season + (int)weekday - 1;
    return 0;
}

static int read_time(struct job *job, struct vp_sample *sample, struct vp_error *err)
{
    const struct vp_layout *layout = &job->layout;
    struct vp_series *series = job->series;
    struct vp_stamp stamp;
    int64_t day = 0;
    if (read_stamp(job, &stamp, err) < 0)
        return -EINVAL;
    if (series->calendar == VP_DATED && !series->count && !stamp.has_date)
        series->calendar = VP_DAILY;
    if (series->calendar == VP_SEASONAL && read_day_of_table(layout, &day, err) < 0)
        return -EINVAL;
    if (series->calendar == VP_DATED && !vp_stamp_day(&stamp, layout->month_first, &day))
        return not_a(&layout->table.row, layout->stamp,
                     !stamp.order_open     ? "a day of the calendar"
                     : layout->month_first ? "a date with the month first; see the option dates"
                                           : "a date with the day first; see the option dates",
                     err);
    job->has_00_00 |= stamp.time_ms == 0;
    job->has_24_00 |= stamp.time_ms == VP_DAY_MS;
    sample->at_ms = day * VP_DAY_MS + stamp.time_ms;
    if (series->calendar == VP_DATED) {
        sample->at_ms -= 1000L * stamp.offset_s;
        sample->local = !stamp.has_offset && !job->in_utc;
    }
    return 0;
}

/* Some exports write "950 W" in one row and "1.2 kW" in the next. */
static int heed_own_unit(struct job *job, struct vp_sample *sample, struct vp_error *err)
{
    const struct vp_cells *row = &job->layout.table.row;
    const struct vp_unit *own = vp_unit_after(vp_cell(row, job->layout.value));
    if (!own)
        return 0;
    if (!job->series->unit)
        job->series->unit = own;
    if (own->measure != job->series->unit->measure)
        return not_a(row, job->layout.value, "in the unit of its column", err);
    sample->value *= own->factor / job->series->unit->factor;
    return 0;
}

static int read_value(struct job *job, struct vp_sample *sample, struct vp_error *err)
{
    const struct vp_layout *layout = &job->layout;
    const struct vp_cells *row = &layout->table.row;
    const char *cell = vp_cell(row, layout->value);
    if (layout->names.count && row->count > layout->names.count &&
        vp_is_number(row->cells[layout->names.count]))
        return vp_error_set(err, -EINVAL,
                            "line %zu has %zu columns, but the header has %zu; put numbers with "
                            "commas in quotes, or part the columns by semicolons",
                            row->line, row->count, layout->names.count);
    if (vp_number_parse(cell, layout->decimal, &sample->value))
        return heed_own_unit(job, sample, err);
    if (!vp_is_missing(cell))
        return not_a(row, layout->value,
                     !vp_is_number(cell) ? "a number"
                     : layout->decimal == '.'
                         ? "a number with a decimal point; see the option decimal"
                         : "a number with a decimal comma; see the option decimal",
                     err);
    sample->value = NAN;
    if (!job->missing++)
        job->first_missing_line = row->line;
    return 0;
}

/* A comment, or the header again where two exports were joined. */
static bool is_aside(const struct vp_layout *layout)
{
    const struct vp_cells *row = &layout->table.row;
    const char *name = vp_cell(&layout->names, layout->value);
    return (row->cells[0][0] == '#' && !vp_is_missing(row->cells[0])) ||
           (*name && strcmp(vp_cell(row, layout->value), name) == 0);
}

/* Totals and legends may follow the data. They begin with a word, which a damaged row does not. */
static int read_row(struct job *job, struct vp_error *err)
{
    struct vp_series *series = job->series;
    const struct vp_cells *row = &job->layout.table.row;
    struct vp_sample sample = {(int64_t)series->count, .line = (uint32_t)row->line};
    const char *lead = vp_cell(row, job->timed ? job->layout.stamp : 0);
    const bool worded = series->count && !isdigit((unsigned char)*lead) &&
                        !vp_is_damaged_number(lead) &&
                        (*lead || !isdigit((unsigned char)row->cells[0][0]));
    if ((job->timed ? read_time(job, &sample, err) : read_value(job, &sample, err)) < 0) {
        if (worded && !job->trailer.text[0])
            job->trailer = *err;
        return worded ? 0 : -EINVAL;
    }
    if (job->trailer.text[0])
        return vp_error_set(err, -EINVAL, "%s", job->trailer.text);
    if (job->timed && read_value(job, &sample, err) < 0)
        return -EINVAL;
    vp_samples_add(series, sample);
    return 0;
}

static int read_rows(struct job *job, struct vp_error *err)
{
    int rc;
    while ((rc = vp_table_next(&job->layout.table, err)) > 0)
        if (vp_layout_selects_row(&job->layout) && !is_aside(&job->layout) &&
            read_row(job, err) < 0)
            return -EINVAL;
    return rc;
}

/* Rows without times are a typical year if they fill one, and else begin when the plant does. */
static int space_evenly(struct job *job, struct vp_error *err)
{
    static const int64_t MINUTES[] = {60, 30, 15, 10, 5, 1};
    struct vp_series *series = job->series;
    const int64_t count = (int64_t)series->count;
    int64_t interval_ms = job->reading.interval_ms;
    for (size_t i = 0; i < VP_COUNT(MINUTES) && !interval_ms; i++)
        if (count * MINUTES[i] == 365 * 1440 || count * MINUTES[i] == 366 * 1440)
            interval_ms = MINUTES[i] * 60000;
    if (!interval_ms)
        return vp_error_set(err, -EINVAL,
                            "line %zu: there are no times, and %zu rows do not make a year; set "
                            "interval=15m or the like",
                            job->layout.data_line + 1, series->count);
    if ((double)interval_ms * (double)count > 1e13)
        return vp_error_set(err, -EINVAL, "at that interval the rows span more than 300 years");
    for (size_t i = 0; i < series->count; i++)
        series->samples[i].at_ms *= interval_ms;
    series->has_leap_day = count * interval_ms == 366 * VP_DAY_MS;
    const bool year = series->has_leap_day || count * interval_ms == 365 * VP_DAY_MS;
    series->calendar = year ? VP_YEARLY : VP_ELAPSED;
    return 0;
}

static void describe_layout(const struct job *job)
{
    const struct vp_layout *layout = &job->layout;
    const char delimiter = layout->table.delimiter;
    const char *name =
        layout->entity_id ? layout->entity_id : vp_cell(&layout->names, layout->value);
    vp_series_describe(job->series, "%s",
                       delimiter == ','   ? "commas"
                       : delimiter == ';' ? "semicolons"
                       : delimiter == '|' ? "bars"
                                          : "tabs");
    vp_series_describe(job->series, "decimal %s", layout->decimal == '.' ? "point" : "comma");
    if (layout->order_open)
        vp_series_describe(job->series, "%s first", layout->month_first ? "month" : "day");
    vp_series_describe(job->series, *name ? "column %zu, '%.80s'" : "column %zu%s",
                       layout->value + 1, name);
}

static void heed_the_header(struct job *job)
{
    const struct vp_layout *layout = &job->layout;
    const char *time_name =
        vp_cell(&layout->names, layout->clock != VP_NO_COLUMN ? layout->clock : layout->stamp);
    const char *utc = strcasestr(time_name, "UTC");
    job->in_utc = utc && !strpbrk(utc, "+-") && !job->reading.zone_is_given;
    job->timed = layout->stamp != VP_NO_COLUMN && !job->reading.interval_ms;
    job->series->calendar = layout->season != VP_NO_COLUMN ? VP_SEASONAL : VP_DATED;
    job->series->unit = job->reading.unit;
    if (!job->series->unit)
        job->series->unit = vp_unit_in_name(vp_cell(&layout->names, layout->value));
}

static void tell_of_rows_left_out(const struct job *job)
{
    struct vp_series *series = job->series;
    if (job->trailer.text[0])
        vp_series_describe(series, "no data after line %u",
                           series->samples[series->count - 1].line);
    for (size_t i = 1; !job->timed && i < series->count && !series->note[0]; i++)
        if (series->samples[i].line > series->samples[i - 1].line + 1)
            snprintf(series->note, sizeof series->note,
                     "line %u: a row without a value takes no time; write NaN for a value that is "
                     "missing",
                     series->samples[i - 1].line + 1);
}

/* In a history, "unavailable" is routine: the sensor was out of reach, and the load went on. */
static void heed_the_rows(struct job *job)
{
    struct vp_reading *reading = &job->reading;
    if (job->has_24_00 && !job->has_00_00 && !reading->stamps_end)
        reading->stamps_end = VP_YES;
    if (!job->layout.entity_id || reading->gaps || !job->missing)
        return;
    reading->gaps = VP_GAPS_HOLD;
    snprintf(job->series->note, sizeof job->series->note,
             "line %zu: the last value holds while the entity is unavailable (%zu row%s); the "
             "option gaps chooses otherwise",
             job->first_missing_line, job->missing, job->missing == 1 ? "" : "s");
}

static int fit_calendar(const struct job *job, struct vp_error *err)
{
    struct vp_series *series = job->series;
    if (!job->timed) {
        series->interval_ms =
            job->reading.interval_ms ? job->reading.interval_ms : series->interval_ms;
        series->end_ms = series->samples[series->count - 1].at_ms + series->interval_ms;
    } else if (series->calendar == VP_DAILY) {
        series->count -= series->count > 1 && series->samples[series->count - 1].at_ms >= VP_DAY_MS;
        series->end_ms = series->samples[0].at_ms + VP_DAY_MS;
    } else if (series->calendar == VP_SEASONAL &&
               (series->begin_ms != 0 || series->end_ms != VP_SEASONS * 7 * VP_DAY_MS)) {
        return vp_error_set(err, -EINVAL, "the table needs every weekday of each of three periods");
    }
    return 0;
}

static int parse(struct job *job, struct vp_error *err)
{
    heed_the_header(job);
    describe_layout(job);
    if (read_rows(job, err) < 0 || (!job->timed && space_evenly(job, err) < 0))
        return -EINVAL;
    tell_of_rows_left_out(job);
    heed_the_rows(job);
    /* The times of a single day are a schedule, with as few rows as it needs. */
    const bool events =
        job->layout.entity_id || (job->series->calendar == VP_DAILY && job->series->count < 24);
    if (vp_samples_arrange(job->series, &job->reading, events, err) < 0 ||
        fit_calendar(job, err) < 0 || vp_samples_complete(job->series, &job->reading, err) < 0)
        return -EINVAL;
    if (job->series->calendar == VP_DAILY) {
        job->series->begin_ms = 0;
        job->series->end_ms = VP_DAY_MS;
    }
    return 0;
}

int vp_data_file_parse(struct vp_series *series, const struct vp_file_text *text,
                       const struct vp_reading *reading, struct vp_error *err)
{
    struct job job = {series, .reading = *reading};
    series->zone = reading->zone;
    int rc = vp_layout_find(&job.layout, text, reading, err);
    if (rc == 0)
        rc = parse(&job, err);
    vp_layout_free(&job.layout);
    return rc;
}
