/* vplant.core: time, random numbers, spelling, the log and the run itself. */
#include "sim/base/log.h"
#include "sim/base/random.h"
#include "sim/base/spelling.h"
#include "sim/base/times.h"
#include "sim/script/core.h"

#include <glob.h>
#include <time.h>

/* (seconds or text) -> milliseconds */
static int duration(lua_State *L)
{
    struct vp_error err;
    int64_t ms;
    const int rc = lua_type(L, 1) == LUA_TNUMBER
                       ? vp_duration_from_seconds(lua_tonumber(L, 1), &ms, &err)
                       : vp_duration_parse(luaL_tolstring(L, 1, NULL), &ms, &err);
    if (rc < 0)
        return vp_push_refusal(L, &err);
    lua_pushinteger(L, ms);
    return 1;
}

/* (ISO 8601, or nil for now) -> milliseconds since 1970, UTC offset in seconds */
static int instant(lua_State *L)
{
    struct vp_error err;
    int64_t ms;
    int utc_offset_s;
    if (lua_isnoneornil(L, 1)) {
        const time_t now_s = time(NULL);
        struct tm local;
        ms = (int64_t)now_s * 1000;
        utc_offset_s = (int)localtime_r(&now_s, &local)->tm_gmtoff;
    } else if (vp_instant_parse(luaL_checkstring(L, 1), &ms, &utc_offset_s, &err) < 0) {
        return vp_push_refusal(L, &err);
    }
    lua_pushinteger(L, ms);
    lua_pushinteger(L, utc_offset_s);
    return 2;
}

/* (table of changes) -> { start_ms, step_ms, speed } */
static int set_clock(lua_State *L)
{
    struct vp_engine *engine = vp_script_of(L)->engine;
    luaL_checktype(L, 1, LUA_TTABLE);
    vp_engine_set_start(engine, (int64_t)vp_field_number(L, "start_ms", (double)engine->start_ms));
    engine->step_ms = (int64_t)vp_field_number(L, "step_ms", (double)engine->step_ms);
    const double duration_ms = vp_field_number(L, "duration_ms", -1);
    if (duration_ms >= 0)
        engine->duration_ms = (int64_t)duration_ms;
    engine->speed = vp_field_number(L, "speed", engine->speed);
    lua_newtable(L);
    vp_set_integer(L, "start_ms", engine->start_ms);
    vp_set_integer(L, "step_ms", engine->step_ms);
    vp_set_number(L, "speed", engine->speed);
    return 1;
}

static int elapsed_ms(lua_State *L)
{
    lua_pushinteger(L, vp_script_of(L)->engine->elapsed_ms);
    return 1;
}

static int started(lua_State *L)
{
    lua_pushboolean(L, vp_script_of(L)->engine->started);
    return 1;
}

/* (elapsed milliseconds at which to call the wake hook) */
static int wake_at(lua_State *L)
{
    vp_script_of(L)->engine->wake_ms = luaL_checkinteger(L, 1);
    return 0;
}

/* (whether to call the drive hook for every step) */
static int set_driving(lua_State *L)
{
    vp_script_of(L)->engine->driving = lua_toboolean(L, 1);
    return 0;
}

static int stop(lua_State *L)
{
    vp_script_of(L)->engine->stopped = true;
    return 0;
}

static int stopped(lua_State *L)
{
    lua_pushboolean(L, vp_script_of(L)->engine->stopped);
    return 1;
}

/* (reason) ends the run in a way that no pcall can catch */
static int fail(lua_State *L)
{
    vp_engine_fail(vp_script_of(L)->engine, luaL_checkstring(L, 1));
    return 0;
}

static int log_line(lua_State *L)
{
    vp_log("%s", luaL_checkstring(L, 1));
    return 0;
}

/* (name) -> stream */
static int random_stream(lua_State *L)
{
    lua_pushinteger(L,
                    (lua_Integer)vp_random_stream(vp_script_of(L)->seed, luaL_checkstring(L, 1)));
    return 1;
}

/* (stream, place) -> number */
static int random_normal(lua_State *L)
{
    lua_pushnumber(L, vp_random_normal(luaL_checkinteger(L, 1), luaL_checkinteger(L, 2)));
    return 1;
}

/* (stream, place) -> number from 0 up to 1 */
static int random_uniform(lua_State *L)
{
    lua_pushnumber(L, vp_random_uniform(luaL_checkinteger(L, 1), luaL_checkinteger(L, 2)));
    return 1;
}

/* (word, list of names) -> the nearest name */
static int nearest(lua_State *L)
{
    struct vp_spelling spelling = {.word = luaL_checkstring(L, 1)};
    for (lua_Integer i = 1; lua_geti(L, 2, i) == LUA_TSTRING; i++) {
        vp_spelling_offer(&spelling, lua_tostring(L, -1));
        lua_pop(L, 1);
    }
    lua_pushstring(L, spelling.nearest);
    return 1;
}

/* (shell pattern) -> sorted list of paths */
static int find_files(lua_State *L)
{
    glob_t found = {0};
    glob(luaL_checkstring(L, 1), 0, NULL, &found);
    lua_newtable(L);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        lua_pushstring(L, found.gl_pathv[i]);
        vp_append(L);
    }
    globfree(&found);
    return 1;
}

const luaL_Reg vp_core_basics[] = {
    {"duration", duration},
    {"instant", instant},
    {"set_clock", set_clock},
    {"elapsed_ms", elapsed_ms},
    {"started", started},
    {"wake_at", wake_at},
    {"set_driving", set_driving},
    {"stop", stop},
    {"stopped", stopped},
    {"fail", fail},
    {"log", log_line},
    {"random_stream", random_stream},
    {"random_normal", random_normal},
    {"random_uniform", random_uniform},
    {"nearest", nearest},
    {"find_files", find_files},
    {NULL, NULL},
};
