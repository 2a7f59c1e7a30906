/* vplant.core: links and their faults. */
#include "sim/base/memory.h"
#include "sim/link/faults.h"
#include "sim/script/core.h"

#include <stdlib.h>

/* The table on top of the stack has units, a list of { id, device }. The caller frees the result.
 */
static struct vp_link_unit *read_units(lua_State *L, size_t *count)
{
    lua_getfield(L, -1, "units");
    *count = lua_rawlen(L, -1);
    struct vp_link_unit *units = vp_alloc(*count, sizeof *units);
    for (size_t i = 0; i < *count; i++) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        units[i].id = (uint8_t)vp_field_number(L, "id", 0);
        lua_getfield(L, -1, "device");
        units[i].device = lua_touserdata(L, -1);
        lua_pop(L, 2);
    }
    lua_pop(L, 1);
    return units;
}

static int read_choice(lua_State *L, const char *key, const char *const *names)
{
    lua_getfield(L, -1, key);
    const int choice = luaL_checkoption(L, -1, NULL, names);
    lua_pop(L, 1);
    return choice;
}

static double read_seconds(lua_State *L, const char *key_of_ms)
{
    return vp_field_number(L, key_of_ms, 0) / 1000;
}

/* (table of a link's checked options) -> link */
static int add_link(lua_State *L)
{
    static const char *const kinds[] = {
        [VP_LINK_TCP] = "tcp", [VP_LINK_SERIAL] = "serial", [VP_LINK_UDP] = "udp", NULL};
    static const char *const framings[] = {
        [VP_FRAMING_MBAP] = "mbap", [VP_FRAMING_RTU] = "rtu", [VP_FRAMING_ASCII] = "ascii", NULL};
    luaL_checktype(L, 1, LUA_TTABLE);
    const struct vp_script *script = vp_script_of(L);
    const char *device = vp_field_text(L, "device");
    struct vp_link_config config = {
        .kind = read_choice(L, "kind", kinds),
        .framing = read_choice(L, "framing", framings),
        .name = vp_field_text(L, "name"),
        .elapsed_ms = &script->engine->elapsed_ms,
        .seed = script->seed,
        .pace = vp_field_flag(L, "pace"),
        .habits = {.max_connections = (unsigned)vp_field_number(L, "max_connections", 0),
                   .deaf_for_s = read_seconds(L, "deaf_for"),
                   .idle_timeout_s = read_seconds(L, "idle_timeout"),
                   .min_gap_s = read_seconds(L, "min_gap")},
        .host = vp_field_text(L, "host"),
        .port = (uint16_t)vp_field_number(L, "port", 0),
        .port_may_move = vp_field_flag(L, "port_may_move"),
        .gateway = vp_field_flag(L, "gateway"),
        .timeout_s = read_seconds(L, "timeout"),
        .format = {.baud = (uint32_t)vp_field_number(L, "baud", 0),
                   .parity = (char)vp_field_number(L, "parity", 'N'),
                   .stop_bits = (uint8_t)vp_field_number(L, "stop_bits", 1),
                   .data_bits = (uint8_t)vp_field_number(L, "data_bits", 8)},
        .path = device ? device : vp_field_text(L, "path"),
        .mode = (unsigned)vp_field_number(L, "mode", 0),
        .real_port = device != NULL,
        .rs485 = vp_field_flag(L, "rs485"),
        .local_echo = vp_field_flag(L, "local_echo"),
    };
    config.units = read_units(L, &config.unit_count);
    struct vp_error err;
    struct vp_link *link = vp_link_new(&config, &err);
    free((void *)config.units);
    if (!link)
        return vp_push_refusal(L, &err);
    vp_engine_add_link(script->engine, link);
    lua_pushlightuserdata(L, link);
    return 1;
}

/* (link) -> name, port, path */
static int link_facts(lua_State *L)
{
    const struct vp_link_config *config = vp_link_config(vp_check_handle(L, 1));
    lua_pushstring(L, config->name);
    lua_pushinteger(L, config->port);
    lua_pushstring(L, config->path);
    return 3;
}

/* (link, key, value, key, value, ...) -> id */
static int add_link_fault(lua_State *L)
{
    struct vp_link_option options[VP_LINK_OPTIONS_MAX];
    size_t count = 0;
    for (int at = 2; at < lua_gettop(L) && count < VP_LINK_OPTIONS_MAX; at += 2)
        options[count++] = (struct vp_link_option){
            .key = luaL_checkstring(L, at),
            .text = lua_type(L, at + 1) == LUA_TSTRING ? lua_tostring(L, at + 1) : NULL,
            .number = lua_tonumber(L, at + 1)};
    struct vp_error err;
    const int id = vp_link_add_fault(vp_check_handle(L, 1), options, count, &err);
    if (id < 0)
        return vp_push_refusal(L, &err);
    lua_pushinteger(L, id);
    return 1;
}

static void set_option(lua_State *L, const struct vp_link_option *option)
{
    if (option->text)
        vp_set_text(L, option->key, option->text);
    else if (option->number == (double)(lua_Integer)option->number)
        vp_set_integer(L, option->key, (lua_Integer)option->number);
    else
        vp_set_number(L, option->key, option->number);
}

/* (link) -> list of tables */
static int link_faults(lua_State *L)
{
    struct vp_link *link = vp_check_handle(L, 1);
    struct vp_link_option options[VP_LINK_OPTIONS_MAX];
    lua_newtable(L);
    for (size_t index = 0, count; (count = vp_link_show_fault(link, index, options)); index++) {
        lua_newtable(L);
        for (size_t i = 0; i < count; i++)
            set_option(L, &options[i]);
        vp_append(L);
    }
    return 1;
}

/* (link, id or kind or nil) */
static int clear_link_faults(lua_State *L)
{
    struct vp_link *link = vp_check_handle(L, 1);
    struct vp_error err;
    int rc = 0;
    if (lua_type(L, 2) == LUA_TNUMBER)
        vp_link_clear_fault(link, (int)lua_tointeger(L, 2));
    else
        rc = vp_link_clear_faults(link, lua_tostring(L, 2), &err);
    return vp_push_outcome(L, rc, &err);
}

const luaL_Reg vp_core_links[] = {
    {"add_link", add_link},
    {"link_facts", link_facts},
    {"add_link_fault", add_link_fault},
    {"link_faults", link_faults},
    {"clear_link_faults", clear_link_faults},
    {NULL, NULL},
};
