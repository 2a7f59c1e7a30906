/* vplant.core: signals, and the inputs that they feed. Each maker starts with a site. */
#include "sim/base/memory.h"
#include "sim/engine/feed.h"
#include "sim/script/core.h"

#include <math.h>

static const char SIGNAL[] = "vplant.signal";

static struct vp_site *check_site(lua_State *L)
{
    return ((struct vp_place *)vp_check_handle(L, 1))->site;
}

/* Applies the options scale, annual_kwh, min and max from the table on top of the stack. */
static int push_signal(lua_State *L, struct vp_signal signal, double annual_wh)
{
    const double wanted_kwh = vp_field_number(L, "annual_kwh", NAN);
    if (!isnan(wanted_kwh) && !(annual_wh > 1e-100)) {
        struct vp_error err;
        vp_error_set(&err, -1, "annual_kwh cannot scale values whose mean is not above 0");
        return vp_push_refusal(L, &err);
    }
    signal.scale =
        vp_field_number(L, "scale", 1) * (isnan(wanted_kwh) ? 1 : 1000 * wanted_kwh / annual_wh);
    signal.min = vp_field_number(L, "min", signal.min);
    signal.max = vp_field_number(L, "max", signal.max);
    *(struct vp_signal *)lua_newuserdatauv(L, sizeof signal, 0) = signal;
    luaL_newmetatable(L, SIGNAL);
    lua_setmetatable(L, -2);
    return 1;
}

/* (site, series' data, options) -> signal */
static int play(lua_State *L)
{
    const struct vp_playback playback = {vp_check_series(L, 2), vp_script_of(L)->engine->start_ms,
                                         vp_field_flag(L, "interpolate"), vp_field_flag(L, "loop"),
                                         vp_field_flag(L, "dynamic")};
    return push_signal(L, vp_signal_play(playback, check_site(L)->zone),
                       vp_playback_annual_wh(&playback));
}

/* (site, kind, stream, phase from 1 or 0 for all, options) -> signal */
static int seeded_load(lua_State *L)
{
    static const char *const kinds[] = {"household", "office", "factory", NULL};
    const struct vp_seeded_load load = {luaL_checkinteger(L, 3),
                                        luaL_checkoption(L, 2, NULL, kinds),
                                        (int)luaL_checkinteger(L, 4) - 1};
    return push_signal(L, vp_signal_load(load, check_site(L)->zone),
                       vp_seeded_load_annual_wh(load.kind));
}

/* (site, quantity's name, stream, options) -> signal */
static int seeded_weather(lua_State *L)
{
    static const char *const elements[] = {"cloud_pct", "air_temp_c", "wind_m_s", NULL};
    const struct vp_site *site = check_site(L);
    const struct vp_seeded_weather weather = {
        luaL_checkinteger(L, 3),
        luaL_checkoption(L, 2, NULL, elements),
        (float)site->latitude_deg,
        (float)site->longitude_deg,
        (float)vp_field_number(L, lua_tostring(L, 2), NAN),
        (float)vp_field_number(L, "seasonal_swing_k", NAN),
        (float)vp_field_number(L, "daily_swing_k", NAN),
    };
    return push_signal(L, vp_signal_weather(weather), 0);
}

/* (signal, seconds since the start) -> number */
static int signal_at(lua_State *L)
{
    struct vp_signal *signal = luaL_checkudata(L, 1, SIGNAL);
    const int64_t at_ms =
        vp_script_of(L)->engine->start_ms + llround(1000 * luaL_checknumber(L, 2));
    struct vp_error err;
    double value;
    if (!vp_signal_at(signal, at_ms, &value))
        return vp_push_outcome(L, vp_signal_explain(signal, at_ms, &err), &err);
    lua_pushnumber(L, value);
    return 1;
}

/* (site, device or nil, path of an input, kind, signal...) */
static int add_feed(lua_State *L)
{
    static const char *const kinds[] = {"quantity", "phases", "sky", "plane", NULL};
    struct vp_signal signals[VP_FEED_SIGNALS];
    size_t count = 0;
    for (; count < VP_COUNT(signals) && (!count || !lua_isnoneornil(L, 5 + (int)count)); count++)
        signals[count] = *(struct vp_signal *)luaL_checkudata(L, 5 + (int)count, SIGNAL);
    struct vp_value input;
    struct vp_error err;
    int rc = vp_check_value(L, 1, &input, &err);
    if (rc == 0)
        rc = vp_feed_add(&input, luaL_checkoption(L, 4, NULL, kinds), signals, count, &err);
    return vp_push_outcome(L, rc, &err);
}

/* (site, device or nil, path of an input) */
static int stop_feed(lua_State *L)
{
    struct vp_value input;
    struct vp_error err;
    if (vp_check_value(L, 1, &input, &err) == 0)
        vp_feed_stop(&input);
    return 0;
}

/* (site, latitude, longitude) */
static int move_site(lua_State *L)
{
    vp_site_move(check_site(L), luaL_checknumber(L, 2), luaL_checknumber(L, 3));
    return 0;
}

const luaL_Reg vp_core_feeds[] = {
    {"play", play},
    {"seeded_load", seeded_load},
    {"seeded_weather", seeded_weather},
    {"signal_at", signal_at},
    {"add_feed", add_feed},
    {"stop_feed", stop_feed},
    {"move_site", move_site},
    {NULL, NULL},
};
