/* vplant.core: time zones and local time. Where a site is nil, the plant's own zone counts. */
#include "sim/base/times.h"
#include "sim/script/core.h"

static const struct vp_zone *zone_of_site(lua_State *L, int index)
{
    const struct vp_place *place = lua_touserdata(L, index);
    return place ? place->site->zone : vp_engine_local_zone(vp_script_of(L)->engine);
}

static int64_t check_instant(lua_State *L, int index)
{
    return vp_script_of(L)->engine->start_ms + luaL_checkinteger(L, index);
}

/* (name) -> zone */
static int find_zone(lua_State *L)
{
    struct vp_error err;
    const struct vp_zone *zone =
        vp_engine_find_zone(vp_script_of(L)->engine, luaL_checkstring(L, 1), &err);
    lua_pushlightuserdata(L, (void *)zone);
    return zone ? 1 : vp_push_refusal(L, &err);
}

/* (site) -> zone */
static int site_zone(lua_State *L)
{
    lua_pushlightuserdata(L, (void *)zone_of_site(L, 1));
    return 1;
}

/* (zone for the sites that are yet to be made) */
static int set_zone(lua_State *L)
{
    vp_script_of(L)->engine->zone = vp_check_handle(L, 1);
    return 0;
}

/* (elapsed milliseconds, site) -> ISO 8601 */
static int format_time(lua_State *L)
{
    const int64_t at_ms = check_instant(L, 1);
    char text[VP_INSTANT_TEXT_MAX];
    vp_instant_format(at_ms, vp_zone_offset_s(zone_of_site(L, 2), at_ms), text);
    lua_pushstring(L, text);
    return 1;
}

/* (elapsed milliseconds, site) -> milliseconds since 1970 on the clock's face */
static int local_ms(lua_State *L)
{
    lua_pushinteger(L, vp_zone_local_ms(zone_of_site(L, 2), check_instant(L, 1)));
    return 1;
}

/* (zone, time on the clock's face) -> the first instant since 1970 UTC, and how many there are */
static int instants(lua_State *L)
{
    int64_t found[2];
    const int count = vp_zone_instants(vp_check_handle(L, 1), luaL_checkinteger(L, 2), found);
    lua_pushinteger(L, found[0]);
    lua_pushinteger(L, count);
    return 2;
}

const luaL_Reg vp_core_zones[] = {
    {"find_zone", find_zone},
    {"site_zone", site_zone},
    {"set_zone", set_zone},
    {"format_time", format_time},
    {"local_ms", local_ms},
    {"instants", instants},
    {NULL, NULL},
};
