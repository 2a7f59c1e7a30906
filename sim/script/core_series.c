/* vplant.core: series and weather files. lua/readings.lua checks the options first. */
#include "sim/base/times.h"
#include "sim/script/core.h"
#include "sim/series/weather_file.h"

#include <stdio.h>
#include <string.h>

static const char SERIES[] = "vplant.series";

const struct vp_series *vp_check_series(lua_State *L, int index)
{
    return luaL_checkudata(L, index, SERIES);
}

static int free_series(lua_State *L)
{
    vp_series_free(luaL_checkudata(L, 1, SERIES));
    return 0;
}

/* Pushes { data, note, ... }, of which data takes over the series. */
static void push_series(lua_State *L, struct vp_series *series)
{
    static const char *const measures[] = {"plain", "power", "energy"};
    lua_newtable(L);
    vp_set_text(L, "note", series->note[0] ? series->note : NULL);
    vp_set_text(L, "measure", series->unit ? measures[series->unit->measure] : NULL);
    vp_set_flag(L, "has_local_times", series->has_local_times);
    vp_set_flag(L, "by_day", series->calendar != VP_DATED && series->calendar != VP_ELAPSED);
    *(struct vp_series *)lua_newuserdatauv(L, sizeof *series, 0) = *series;
    *series = (struct vp_series){0};
    if (luaL_newmetatable(L, SERIES)) {
        lua_pushcfunction(L, free_series);
        lua_setfield(L, -2, "__gc");
    }
    lua_setmetatable(L, -2);
    lua_setfield(L, -2, "data");
}

static enum vp_said field_said(lua_State *L, const char *key)
{
    const bool said = lua_getfield(L, -1, key) != LUA_TNIL;
    lua_pop(L, 1);
    return !said ? VP_UNSAID : vp_field_flag(L, key) ? VP_YES : VP_NO;
}

static char field_character(lua_State *L, const char *key)
{
    const char *text = vp_field_text(L, key);
    return text ? *text : 0;
}

/* From the table on top of the stack. */
static struct vp_reading field_reading(lua_State *L)
{
    const char *unit = vp_field_text(L, "unit");
    return (struct vp_reading){
        .column = vp_field_text(L, "column"),
        .time_column = vp_field_text(L, "time_column"),
        .encoding = vp_field_text(L, "encoding"),
        .unit = unit ? vp_unit_find(unit, strlen(unit)) : NULL,
        .zone_is_given = vp_field_text(L, "timezone") != NULL,
        .as_written = vp_field_flag(L, "as_written"),
        .delimiter = field_character(L, "delimiter"),
        .decimal = field_character(L, "decimal"),
        .month_first = field_said(L, "dates"),
        .counter = field_said(L, "counter"),
        .stamps_end = field_said(L, "stamps"),
        .gaps = (enum vp_gaps)vp_field_number(L, "gaps", 0),
        .interval_ms = (int64_t)vp_field_number(L, "interval", 0),
    };
}

/* (text) -> boolean */
static int is_unit(lua_State *L)
{
    size_t length;
    const char *name = luaL_checklstring(L, 1, &length);
    lua_pushboolean(L, vp_unit_find(name, length) != NULL);
    return 1;
}

/* (path, zone or nil, reading) -> series */
static int read_series(lua_State *L)
{
    struct vp_reading reading = field_reading(L);
    reading.zone = lua_touserdata(L, 2);
    struct vp_series series;
    struct vp_error err;
    const char *path = luaL_checkstring(L, 1);
    vp_watchdog_pause(&vp_script_of(L)->watchdog);
    const int rc = vp_series_read(&series, path, &reading, &err);
    vp_watchdog_restart(&vp_script_of(L)->watchdog);
    if (rc < 0)
        return vp_push_refusal(L, &err);
    push_series(L, &series);
    return 1;
}

/* (path, reading) -> { latitude, longitude, in_plane, and a series for each channel that it has }
 */
static int read_weather(lua_State *L)
{
    const struct vp_reading reading = field_reading(L);
    struct vp_weather_file file;
    struct vp_error err;
    const char *path = luaL_checkstring(L, 1);
    vp_watchdog_pause(&vp_script_of(L)->watchdog);
    const int rc = vp_weather_file_read(&file, path, &reading, &err);
    vp_watchdog_restart(&vp_script_of(L)->watchdog);
    if (rc < 0)
        return vp_push_refusal(L, &err);
    lua_newtable(L);
    vp_set_number(L, "latitude", file.latitude_deg);
    vp_set_number(L, "longitude", file.longitude_deg);
    vp_set_flag(L, "in_plane", file.in_plane);
    for (int i = 0; i < VP_CHANNELS; i++) {
        if (!file.channels[i].count)
            continue;
        push_series(L, &file.channels[i]);
        lua_setfield(L, -2, vp_channel_names[i]);
    }
    vp_weather_file_free(&file);
    return 1;
}

static void push_description(lua_State *L, const struct vp_series *series)
{
    static const char *const calendars[] = {"", " s from the plant's start", " of a typical year",
                                            " of every day", " of a table of seasons"};
    const double hours = (double)(series->end_ms - series->begin_ms) / 3.6e6;
    char first[VP_INSTANT_TEXT_MAX], last[VP_INSTANT_TEXT_MAX], figures[160];
    vp_series_format_time(series, series->samples[0].at_ms, series->zone, first);
    vp_series_format_time(series, series->samples[series->count - 1].at_ms, series->zone, last);
    const int used = snprintf(figures, sizeof figures, "%.7g to %.7g, mean %.7g",
                              series->samples[series->lowest].value,
                              series->samples[series->highest].value, series->mean);
    if (series->unit && series->unit->measure != VP_PLAIN)
        snprintf(figures + used, sizeof figures - used, " W, in all %.7g kWh",
                 series->mean * hours / 1000);
    const bool open_zone = series->has_local_times && !series->zone;
    lua_pushfstring(L, "%s; from %s to %s%s%s; %s", series->description, first, last,
                    calendars[series->calendar], open_zone ? " in the site's time zone" : "",
                    figures);
}

/* (series' data) prints it as CSV -> what was understood */
static int print_series(lua_State *L)
{
    const struct vp_series *series = vp_check_series(L, 1);
    char time[VP_INSTANT_TEXT_MAX];
    puts("time,value");
    for (size_t i = 0; i < series->count && !ferror(stdout); i++) {
        vp_series_format_time(series, series->samples[i].at_ms, series->zone, time);
        printf("%s,%.12g\n", time, series->samples[i].value);
    }
    fflush(stdout);
    push_description(L, series);
    return 1;
}

const luaL_Reg vp_core_series[] = {
    {"is_unit", is_unit},
    {"read_series", read_series},
    {"read_weather", read_weather},
    {"print_series", print_series},
    {NULL, NULL},
};
