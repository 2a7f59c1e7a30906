#include "sim/series/series.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/series/data_file.h"
#include "sim/series/json_lines.h"
#include "sim/series/table.h"
#include "sim/series/weather_file.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

const char *const vp_season_names[VP_SEASONS] = {"winter", "transition", "summer"};

static int parse_weather(struct vp_series *series, const struct vp_file_text *text,
                         const struct vp_reading *reading, struct vp_error *err)
{
    struct vp_weather_file file;
    if (vp_weather_file_parse(&file, text, reading, err) < 0)
        return -EINVAL;
    char list[80] = "";
    for (int i = 0; i < VP_CHANNELS && !series->count; i++) {
        if (!file.channels[i].count)
            continue;
        snprintf(list + strlen(list), sizeof list - strlen(list), " %s", vp_channel_names[i]);
        if (!reading->column || vp_names_match(reading->column, vp_channel_names[i])) {
            *series = file.channels[i];
            file.channels[i] = (struct vp_series){0};
        }
    }
    vp_weather_file_free(&file);
    return series->count
               ? 0
               : vp_error_set(err, -EINVAL, "unknown column '%s'; this weather file has:%s",
                              reading->column, list);
}

static int parse_recording(struct vp_series *series, const struct vp_file_text *text,
                           const struct vp_reading *reading, struct vp_error *err)
{
    struct vp_file_text csv;
    if (vp_json_lines_to_csv(&csv, text, err) < 0)
        return -EINVAL;
    const int rc = vp_data_file_parse(series, &csv, reading, err);
    vp_text_free(&csv);
    return rc;
}

int vp_series_parse(struct vp_series *series, const struct vp_file_text *text,
                    const struct vp_reading *reading, struct vp_error *err)
{
    *series = (struct vp_series){0};
    const bool json =
        vp_text_starts(text, "{") || vp_text_starts(text, "[{") || vp_text_starts(text, "[\n");
    const int rc = json                       ? parse_recording(series, text, reading, err)
                   : vp_is_weather_file(text) ? parse_weather(series, text, reading, err)
                                              : vp_data_file_parse(series, text, reading, err);
    if (rc < 0)
        vp_series_free(series);
    else
        vp_series_describe(series, "%s", text->encoding);
    return rc;
}

int vp_series_read(struct vp_series *series, const char *path, const struct vp_reading *reading,
                   struct vp_error *err)
{
    struct vp_file_text text;
    int rc = vp_text_load(&text, path, reading->encoding, err);
    if (rc == 0) {
        rc = vp_series_parse(series, &text, reading, err);
        vp_text_free(&text);
    }
    if (rc < 0)
        return vp_error_prefix(err, rc, "%s", path);
    series->path = vp_strdup(path);
    return 0;
}

void vp_series_free(struct vp_series *series)
{
    free(series->path);
    free(series->samples);
    *series = (struct vp_series){0};
}

void vp_series_describe(struct vp_series *series, const char *format, ...)
{
    char clause[sizeof series->description / 2];
    va_list args;
    va_start(args, format);
    vsnprintf(clause, sizeof clause, format, args);
    va_end(args);
    const size_t used = strlen(series->description);
    snprintf(series->description + used, sizeof series->description - used, "%s%s",
             used ? "; " : "", clause);
}

/* A typical year is shown as 2026, or as 2028 if it has a leap day. */
void vp_series_format_time(const struct vp_series *series, int64_t at_ms,
                           const struct vp_zone *zone, char text[static VP_INSTANT_TEXT_MAX])
{
    const int day = (int)(at_ms / VP_DAY_MS);
    const int second = (int)(vp_floor_mod(at_ms, VP_DAY_MS) / 1000);
    bool shows_offset = zone || !series->has_local_times;
    int used = 0;
    switch (series->calendar) {
    case VP_ELAPSED:
        snprintf(text, VP_INSTANT_TEXT_MAX, "%.15g", (double)at_ms / 1000);
        return;
    case VP_SEASONAL:
        used = snprintf(text, 24, "%s %d ", vp_season_names[day / 7 % VP_SEASONS], day % 7 + 1);
        /* fall through */
    case VP_DAILY:
        snprintf(text + used, 24, "%02d:%02d:%02d", second / 3600, second / 60 % 60, second % 60);
        return;
    case VP_YEARLY:
        at_ms += VP_DAY_MS * vp_day_of((struct vp_date){series->has_leap_day ? 2028 : 2026, 1, 1});
        vp_instant_format(at_ms - 1000L * series->offset_s, series->offset_s, text);
        shows_offset = series->has_offset;
        break;
    default:
        vp_instant_format(at_ms, vp_zone_offset_s(zone, at_ms), text);
    }
    if (!shows_offset)
        text[strlen(text) - strlen("+00:00")] = '\0';
}
