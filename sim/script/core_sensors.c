/* vplant.core: sensor faults. */
#include "sim/device/sensors.h"
#include "sim/script/core.h"

/* Reads a whole number from the table on top of the stack. A double would lose its low bits. */
static bool read_bits(lua_State *L, const char *key, uint64_t *bits)
{
    const bool given = lua_getfield(L, -1, key) != LUA_TNIL;
    *bits = (uint64_t)lua_tointeger(L, -1);
    lua_pop(L, 1);
    return given;
}

/* (site, device, kind, table like a vp_sensor_spec) -> id */
static int add_sensor_fault(lua_State *L)
{
    luaL_checktype(L, 4, LUA_TTABLE);
    struct vp_sensor_spec spec = {.kind = luaL_checkoption(L, 3, NULL, vp_sensor_kinds),
                                  .quantity = vp_field_text(L, "quantity"),
                                  .has_value = vp_field_flag(L, "value"),
                                  .has_by = vp_field_flag(L, "by"),
                                  .value = vp_field_number(L, "value", 0),
                                  .by = vp_field_number(L, "by", 0),
                                  .duration_ms = (int64_t)vp_field_number(L, "duration", 0),
                                  .count = (unsigned)vp_field_number(L, "count", 0),
                                  .chance = vp_field_number(L, "chance", 0)};
    spec.has_raw = read_bits(L, "raw", &spec.raw);
    read_bits(L, "stream", &spec.stream);
    struct vp_error err;
    vp_place_settle(vp_check_handle(L, 1));
    const int id = vp_sensors_add(vp_check_handle(L, 2), &spec, &err);
    if (id < 0)
        return vp_push_refusal(L, &err);
    lua_pushinteger(L, id);
    return 1;
}

/* (device, id or 0 for all) */
static int clear_sensor_fault(lua_State *L)
{
    vp_sensors_clear(vp_check_handle(L, 1), (int)luaL_checkinteger(L, 2));
    return 0;
}

const luaL_Reg vp_core_sensors[] = {
    {"add_sensor_fault", add_sensor_fault},
    {"clear_sensor_fault", clear_sensor_fault},
    {NULL, NULL},
};
