/* vplant.core: what the commands that print reference tables need. */
#include "sim/engine/json.h"
#include "sim/script/core.h"

#include <jansson.h>
#include <stdlib.h>

static void append(lua_State *L)
{
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

static void push_quantity(lua_State *L, const struct vp_quantity *quantity)
{
    lua_newtable(L);
    vp_set_text(L, "name", quantity->name);
    vp_set_text(L, "help", quantity->help);
    vp_set_text(L, "role", vp_role_name(quantity->role));
    vp_set_text(L, "form", vp_form_name(quantity->form));
    vp_set_number(L, "min", quantity->min);
    vp_set_number(L, "max", quantity->max);
    lua_newtable(L);
    for (const char *const *label = quantity->labels; label && *label; label++) {
        lua_pushstring(L, *label);
        append(L);
    }
    lua_setfield(L, -2, "labels");
}

static void push_child(lua_State *L, const struct vp_child *child)
{
    lua_newtable(L);
    vp_set_text(L, "name", child->name);
    vp_set_integer(L, "count", child->count);
    lua_pushlightuserdata(L, (void *)child->type);
    lua_setfield(L, -2, "type");
}

/* (type) -> { name, help, extends, quantities, children } */
static int describe_type(lua_State *L)
{
    const struct vp_part_type *type = vp_check_handle(L, 1);
    lua_newtable(L);
    vp_set_text(L, "name", type->name);
    vp_set_text(L, "help", type->help);
    if (type->extends) {
        lua_pushlightuserdata(L, (void *)type->extends);
        lua_setfield(L, -2, "extends");
    }
    lua_newtable(L);
    for (const struct vp_quantity *q = type->quantities; q && q->name; q++) {
        push_quantity(L, q);
        append(L);
    }
    lua_setfield(L, -2, "quantities");
    lua_newtable(L);
    for (const struct vp_child *child = type->children; child && child->name; child++) {
        push_child(L, child);
        append(L);
    }
    lua_setfield(L, -2, "children");
    return 1;
}

/* () -> the site's type, then that of each kind of device */
static int root_types(lua_State *L)
{
    int count = 1;
    lua_pushlightuserdata(L, (void *)&vp_site_type);
    for (const struct vp_equipment_kind *const *kind = vp_equipment_kinds; *kind; kind++, count++)
        lua_pushlightuserdata(L, (void *)(*kind)->type);
    return count;
}

/* (path of a quantity) -> its unit, or nil */
static int unit_of(lua_State *L)
{
    lua_pushstring(L, vp_unit_of(luaL_checkstring(L, 1)));
    return 1;
}

static json_t *json_of_top(lua_State *L);

/* An empty table becomes a list. */
static json_t *json_of_table(lua_State *L)
{
    luaL_checkstack(L, 3, "nested too deeply");
    json_t *object = json_object(), *list = json_array();
    for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1))
        if (lua_type(L, -2) == LUA_TSTRING)
            json_object_set_new(object, lua_tostring(L, -2), json_of_top(L));
    for (lua_Integer i = 1; i <= (lua_Integer)lua_rawlen(L, -1); i++) {
        lua_rawgeti(L, -1, i);
        json_array_append_new(list, json_of_top(L));
        lua_pop(L, 1);
    }
    const bool is_object = json_object_size(object) > 0;
    json_decref(is_object ? list : object);
    return is_object ? object : list;
}

static json_t *json_of_top(lua_State *L)
{
    json_t *value = NULL;
    if (lua_istable(L, -1))
        value = json_of_table(L);
    else if (lua_isboolean(L, -1))
        value = json_boolean(lua_toboolean(L, -1));
    else if (lua_isinteger(L, -1))
        value = json_integer(lua_tointeger(L, -1));
    else if (lua_type(L, -1) == LUA_TNUMBER)
        value = json_real(lua_tonumber(L, -1));
    else if (lua_isstring(L, -1))
        value = vp_json_text(lua_tostring(L, -1), lua_rawlen(L, -1));
    return value ? value : json_null();
}

static json_t *call_for_json(struct vp_script *script, int arguments)
{
    if (!vp_hook_call(script, arguments, 1))
        return NULL;
    json_t *result = json_of_top(script->lua);
    lua_pop(script->lua, 1);
    return result;
}

json_t *vp_script_describe(struct vp_script *script, const struct vp_device *device)
{
    lua_State *L = vp_hook_push(script, "describe");
    lua_pushstring(L, device->equipment->site->name);
    lua_pushstring(L, device->name);
    return call_for_json(script, 2);
}

json_t *vp_script_lesson(struct vp_script *script, const char *action, const char *text)
{
    if (script->engine->failed)
        return NULL;
    lua_State *L = vp_hook_push(script, "lesson");
    lua_pushstring(L, action);
    lua_pushstring(L, text);
    return call_for_json(script, 2);
}

/* (value) -> JSON. What JSON cannot hold becomes null. */
static int to_json(lua_State *L)
{
    json_t *value = json_of_top(L);
    char *text = json_dumps(value, JSON_INDENT(1) | JSON_SORT_KEYS | JSON_REAL_PRECISION(15));
    json_decref(value);
    lua_pushstring(L, text);
    free(text);
    return 1;
}

const luaL_Reg vp_core_reference[] = {
    {"describe_type", describe_type},
    {"root_types", root_types},
    {"to_json", to_json},
    {"unit_of", unit_of},
    {NULL, NULL},
};
