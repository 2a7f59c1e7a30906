/* vplant.core: links. */
#include "sim/script/core.h"

/* The table on top of the stack has units, which maps ids to devices. */
static size_t read_units(lua_State *L, struct vp_link_unit units[static UINT8_MAX + 1])
{
    size_t count = 0;
    lua_getfield(L, -1, "units");
    for (int id = 0; id <= UINT8_MAX; id++) {
        if (lua_geti(L, -1, id) == LUA_TLIGHTUSERDATA)
            units[count++] = (struct vp_link_unit){(uint8_t)id, lua_touserdata(L, -1)};
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return count;
}

/* (table like a vp_link_config) -> link */
static int add_link(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    struct vp_link_unit units[UINT8_MAX + 1];
    const struct vp_link_config config = {.kind = vp_field_flag(L, "serial") ? VP_LINK_SERIAL
                                                                             : VP_LINK_TCP,
                                          .name = vp_field_text(L, "name"),
                                          .units = units,
                                          .unit_count = read_units(L, units),
                                          .elapsed_ms = &vp_script_of(L)->engine->elapsed_ms,
                                          .pace = vp_field_flag(L, "pace"),
                                          .host = vp_field_text(L, "host"),
                                          .port = (uint16_t)vp_field_number(L, "port", 0),
                                          .path = vp_field_text(L, "path"),
                                          .baud = (uint32_t)vp_field_number(L, "baud", 0),
                                          .parity = (char)vp_field_number(L, "parity", 'N'),
                                          .stop_bits = (uint8_t)vp_field_number(L, "stop_bits", 1),
                                          .mode = (unsigned)vp_field_number(L, "mode", 0)};
    struct vp_error err;
    struct vp_link *link = vp_link_new(&config, &err);
    if (!link)
        return vp_push_refusal(L, &err);
    vp_engine_add_link(vp_script_of(L)->engine, link);
    lua_pushlightuserdata(L, link);
    return 1;
}

/* (link) -> port, path */
static int link_address(lua_State *L)
{
    const struct vp_link_config *config = vp_link_config(vp_check_handle(L, 1));
    lua_pushinteger(L, config->port);
    lua_pushstring(L, config->path);
    return 2;
}

const luaL_Reg vp_core_links[] = {
    {"add_link", add_link}, {"link_address", link_address}, {NULL, NULL}};
