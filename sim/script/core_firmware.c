/* vplant.core: what firmware may ask of its device. Each function starts with the device. */
#include "sim/script/core.h"

static int update(lua_State *L)
{
    vp_device_update(vp_check_handle(L, 1));
    return 0;
}

static int reset_intent(lua_State *L)
{
    struct vp_equipment *equipment = ((struct vp_device *)vp_check_handle(L, 1))->equipment;
    if (equipment->kind->reset_intent)
        equipment->kind->reset_intent(equipment);
    return 0;
}

/* (..., path, kind, threshold) -> whether the threshold is reached */
static int watch(lua_State *L)
{
    static const char *const kinds[] = {"above", "below", "value", NULL};
    struct vp_device *device = vp_check_handle(L, 1);
    const enum vp_watch_kind kind = luaL_checkoption(L, 3, NULL, kinds);
    struct vp_error err;
    const struct vp_term *term = vp_check_term(L, 2, device->map, &err);
    if (!term)
        return vp_push_refusal(L, &err);
    if (term->source == VP_SOURCE_QUANTITY && !term->path.quantity)
        return vp_push_outcome(L, vp_error_set(&err, -1, "is a part, not a quantity"), &err);
    const int reached = vp_device_watch(device, term, kind, luaL_optnumber(L, 4, 0));
    if (reached < 0) {
        vp_error_set(&err, -1, "a device watches at most %d quantities", VP_WATCHES_MAX);
        return vp_push_refusal(L, &err);
    }
    lua_pushboolean(L, reached);
    return 1;
}

/* (..., seconds) */
static int wake_in(lua_State *L)
{
    vp_device_wake_in(vp_check_handle(L, 1), luaL_checknumber(L, 2));
    return 0;
}

static unsigned check_fault_flags(lua_State *L)
{
    return lua_toboolean(L, 2) ? VP_FAULT_FORCED : VP_FAULT_ACTIVE;
}

/* (..., whether only the forced ones) -> list of names */
static int active_faults(lua_State *L)
{
    const struct vp_device *device = vp_check_handle(L, 1);
    const unsigned flags = check_fault_flags(L);
    lua_newtable(L);
    for (size_t i = 0; i < device->map->fault_count; i++) {
        if (device->faults[i] & flags) {
            lua_pushstring(L, device->map->faults[i].name);
            vp_append(L);
        }
    }
    return 1;
}

/* (..., whether only of the forced faults) -> set of names */
static int active_effects(lua_State *L)
{
    const struct vp_device *device = vp_check_handle(L, 1);
    const unsigned flags = check_fault_flags(L);
    lua_newtable(L);
    for (size_t i = 0; i < device->map->fault_count; i++)
        if (device->faults[i] & flags && device->map->faults[i].effect)
            vp_set_flag(L, device->map->faults[i].effect, true);
    return 1;
}

/* (..., whether to keep what is in EEPROM) */
static int restore_defaults(lua_State *L)
{
    vp_device_restore_defaults(vp_check_handle(L, 1), lua_toboolean(L, 2));
    return 0;
}

/* (..., table of numbers); what it leaves out stays as it is */
static int set_line(lua_State *L)
{
    struct vp_device *device = vp_check_handle(L, 1);
    struct vp_line_settings *line = &device->line;
    luaL_checktype(L, 2, LUA_TTABLE);
    line->reply_delay_s = vp_field_number(L, "reply_delay_s", line->reply_delay_s);
    line->baud = (uint32_t)vp_field_number(L, "baud", line->baud);
    line->unit = (uint8_t)vp_field_number(L, "unit", line->unit);
    line->stop_bits = (uint8_t)vp_field_number(L, "stop_bits", line->stop_bits);
    line->parity = (char)vp_field_number(L, "parity", line->parity);
    line->takes_broadcast = vp_field_number(L, "broadcast", line->takes_broadcast) != 0;
    line->any_unit = vp_field_number(L, "any_unit", line->any_unit) != 0;
    lua_getfield(L, 2, "tcp_write_reply");
    line->tcp_write_reply =
        luaL_checkoption(L, -1, vp_write_reply_names[line->tcp_write_reply], vp_write_reply_names);
    lua_pop(L, 1);
    device->silent = vp_field_number(L, "silent", device->silent) != 0;
    device->swaps_floats = vp_field_number(L, "swap_floats", device->swaps_floats) != 0;
    return 0;
}

const luaL_Reg vp_core_firmware[] = {
    {"update", update},
    {"reset_intent", reset_intent},
    {"watch", watch},
    {"wake_in", wake_in},
    {"active_faults", active_faults},
    {"active_effects", active_effects},
    {"restore_defaults", restore_defaults},
    {"set_line", set_line},
    {NULL, NULL},
};
