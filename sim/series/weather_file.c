#include "sim/series/weather_file.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/series/samples.h"
#include "sim/series/stamp.h"
#include "sim/series/weather_header.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>

enum { LEAP_YEAR = 2000 };

const char *const vp_channel_names[VP_CHANNELS] = {"ghi_w_m2", "dni_w_m2", "dhi_w_m2", "air_temp_c",
                                                   "wind_m_s"};

struct job {
    struct vp_weather_file *file;
    struct vp_weather_header header;
    struct vp_table table;
    bool has_leap_day;
};

/* Hour 1 is the hour after midnight. Minutes count only where an hour has several rows. */
static bool read_epw_stamp(const struct job *job, struct vp_stamp *stamp)
{
    double fields[5];
    for (size_t i = 1; i < VP_COUNT(fields); i++) {
        fields[i] = vp_weather_number(vp_cell(&job->table.row, i));
        if (!(fields[i] >= 0 && fields[i] <= 60))
            return false;
    }
    const double per_hour = job->header.rows_per_hour;
    const double minutes = 60 * (fields[3] - 1) + (per_hour > 1 ? fields[4] - 60 / per_hour : 0);
    *stamp = (struct vp_stamp){
        .month = (int)fields[1], .day = (int)fields[2], .time_ms = llround(minutes * 60000)};
    return minutes >= 0 && minutes < 1440;
}

static bool read_tmy3_stamp(const struct job *job, struct vp_stamp *stamp)
{
    struct vp_stamp clock;
    if (!vp_stamp_parse(vp_cell(&job->table.row, job->header.date_column), stamp) ||
        !vp_stamp_parse(vp_cell(&job->table.row, job->header.time_column), &clock) ||
        clock.has_date)
        return false;
    /* A spreadsheet shows 24:00 as 00:00, and leaves the date. */
    stamp->time_ms = vp_floor_mod(clock.time_ms - VP_HOUR_MS, VP_DAY_MS);
    return true;
}

/* A typical year's months come from different years, so each is placed in one leap year. */
static bool read_start(struct job *job, int64_t *at_ms)
{
    const enum vp_weather_format format = job->header.format;
    struct vp_stamp stamp;
    int64_t day;
    const bool read =
        format == VP_EPW ? read_epw_stamp(job, &stamp)
        : format == VP_TMY3
            ? read_tmy3_stamp(job, &stamp)
            : vp_stamp_parse(vp_cell(&job->table.row, job->header.date_column), &stamp);
    if (format != VP_PVGIS_HOURLY)
        stamp.year = LEAP_YEAR;
    if (!read || !vp_stamp_day(&stamp, !stamp.dotted && format == VP_TMY3, &day))
        return false;
    if (format != VP_PVGIS_HOURLY) {
        day -= vp_day_of((struct vp_date){LEAP_YEAR, 1, 1});
        job->has_leap_day |= day == VP_LEAP_DAY;
    }
    *at_ms = day * VP_DAY_MS + stamp.time_ms;
    return true;
}

/* The formats mark a missing value with nines, such as 9999, 99.9 or -9900. */
static int read_channel(const struct job *job, enum vp_channel channel, double *sum,
                        struct vp_error *err)
{
    static const double LOWEST[VP_CHANNELS] = {-50, -50, -50, -70, 0};
    static const double HIGHEST[VP_CHANNELS] = {2000, 2000, 2000, 70, 98};
    const struct vp_cells *row = &job->table.row;
    const size_t *columns = job->header.columns[channel];
    *sum = 0;
    for (int i = 0; i < VP_CHANNEL_PARTS && columns[i]; i++) {
        const char *cell = vp_cell(row, columns[i] - 1);
        const double value = vp_weather_number(cell);
        if (isnan(value) && !vp_is_missing(cell))
            return vp_error_set(err, -EINVAL, "line %zu: '%.60s' in column %zu is not a number",
                                row->line, cell, columns[i]);
        *sum += value;
    }
    if (!(*sum >= LOWEST[channel] && *sum <= HIGHEST[channel]))
        *sum = NAN;
    else if (*sum < 0 && channel <= VP_DIFFUSE)
        *sum = 0;
    return 0;
}

static int read_rows(struct job *job, struct vp_error *err)
{
    const struct vp_cells *row = &job->table.row;
    int rc;
    while ((rc = vp_table_next(&job->table, err)) > 0) {
        struct vp_sample sample = {.line = (uint32_t)row->line};
        if (!read_start(job, &sample.at_ms)) {
            if (!isdigit((unsigned char)*vp_cell(row, job->header.date_column)))
                continue; /* the legend */
            return vp_error_set(err, -EINVAL, "line %zu: its date or time is not valid", row->line);
        }
        for (int i = 0; i < VP_CHANNELS; i++) {
            if (read_channel(job, i, &sample.value, err) < 0)
                return -EINVAL;
            if (job->header.columns[i][0])
                vp_samples_add(&job->file->channels[i], sample);
        }
    }
    return rc;
}

static void close_leap_day(struct vp_series *series)
{
    for (size_t i = 0; i < series->count; i++)
        series->samples[i].at_ms -=
            series->samples[i].at_ms > VP_LEAP_DAY * VP_DAY_MS ? VP_DAY_MS : 0;
}

/* EPW and TMY3 give the light's mean over an interval, and the air at its end. */
static int64_t delay_ms(const struct job *job, enum vp_channel channel)
{
    const bool light = channel <= VP_DIFFUSE;
    if (job->header.format >= VP_PVGIS_TMY)
        return light ? llround(job->header.light_offset_h * VP_HOUR_MS) : 0;
    return llround(VP_HOUR_MS / job->header.rows_per_hour / (light ? 2 : 1));
}

static int finish_channel(const struct job *job, enum vp_channel channel, enum vp_gaps gaps,
                          struct vp_error *err)
{
    static const char *const FORMATS[] = {"", "EPW", "TMY3", "PVGIS TMY", "PVGIS hourly"};
    const struct vp_weather_header *header = &job->header;
    const struct vp_reading reading = {.gaps = gaps};
    struct vp_series *series = &job->file->channels[channel];
    series->calendar = header->format == VP_PVGIS_HOURLY ? VP_DATED : VP_YEARLY;
    series->has_leap_day = job->has_leap_day;
    series->has_offset = true;
    series->offset_s = (int)lround(3600 * header->utc_offset_h);
    vp_series_describe(series, "%s at latitude %g, longitude %g", FORMATS[header->format],
                       header->latitude_deg, header->longitude_deg);
    vp_series_describe(series, "%s%s", vp_channel_names[channel],
                       channel == VP_GLOBAL && job->file->in_plane ? " in the array's plane" : "");
    if (series->calendar == VP_YEARLY && !job->has_leap_day)
        close_leap_day(series);
    if (vp_samples_arrange(series, &reading, false, err) < 0 ||
        vp_samples_complete(series, &reading, err) < 0)
        return series->count ? vp_error_prefix(err, -EINVAL, "%s", vp_channel_names[channel])
                             : -EINVAL;

    const int64_t past_the_hour_ms = vp_floor_mod(series->begin_ms, series->interval_ms);
    series->begin_ms -= past_the_hour_ms;
    series->end_ms -= past_the_hour_ms;
    for (size_t i = 0; i < series->count; i++)
        series->samples[i].at_ms += delay_ms(job, channel);
    return 0;
}

static int check_header(const struct vp_weather_header *header, struct vp_error *err)
{
    if (!header->format)
        return vp_error_set(
            err, -EINVAL,
            "this is no EPW, TMY3 or PVGIS file; plant.series feeds weather.ghi_w_m2 "
            "or weather.air_temp_c from any CSV file");
    if (!(fabs(header->latitude_deg) <= 90 && fabs(header->longitude_deg) <= 180 &&
          fabs(header->utc_offset_h) <= 14))
        return vp_error_set(err, -EINVAL,
                            "the header lacks a valid latitude, longitude or time zone");
    if (!(header->rows_per_hour >= 1 && header->rows_per_hour <= 60 &&
          fabs(header->light_offset_h) <= 1))
        return vp_error_set(err, -EINVAL, "the header's rows per hour or time offset is not valid");
    return 0;
}

static int parse(struct job *job, enum vp_gaps gaps, struct vp_error *err)
{
    const struct vp_weather_header *header = &job->header;
    if (check_header(header, err) < 0 || read_rows(job, err) < 0)
        return -EINVAL;
    job->file->latitude_deg = header->latitude_deg;
    job->file->longitude_deg = header->longitude_deg;
    job->file->in_plane = header->format == VP_PVGIS_HOURLY && header->slope_deg != 0;
    for (int i = 0; i < VP_CHANNELS; i++)
        if ((i == VP_GLOBAL || header->columns[i][0]) && finish_channel(job, i, gaps, err) < 0)
            return -EINVAL;
    return 0;
}

int vp_weather_file_parse(struct vp_weather_file *file, const struct vp_file_text *text,
                          const struct vp_reading *reading, struct vp_error *err)
{
    struct job job = {.file = file};
    *file = (struct vp_weather_file){0};
    vp_weather_header_read(&job.header, &job.table, text);
    const int rc = parse(&job, reading->gaps, err);
    vp_table_close(&job.table);
    if (rc < 0)
        vp_weather_file_free(file);
    return rc;
}

int vp_weather_file_read(struct vp_weather_file *file, const char *path,
                         const struct vp_reading *reading, struct vp_error *err)
{
    struct vp_file_text text;
    int rc = vp_text_load(&text, path, reading->encoding, err);
    if (rc == 0) {
        rc = vp_weather_file_parse(file, &text, reading, err);
        vp_text_free(&text);
    }
    if (rc < 0)
        return vp_error_prefix(err, rc, "%s", path);
    for (int i = 0; i < VP_CHANNELS; i++)
        file->channels[i].path = vp_strdup(path);
    return 0;
}

void vp_weather_file_free(struct vp_weather_file *file)
{
    for (int i = 0; i < VP_CHANNELS; i++)
        vp_series_free(&file->channels[i]);
}
