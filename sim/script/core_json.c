/* vplant.core: Lua values as JSON and back, and the hooks that answer in JSON. */
#include "sim/engine/json.h"
#include "sim/script/core.h"

#include <errno.h>
#include <stdlib.h>

enum { DEEPEST_STACK = 200 };

/* jansson limits the depth. */
void vp_push_json(lua_State *L, json_t *value)
{
    luaL_checkstack(L, 3, "nested too deeply");
    if (json_is_string(value)) {
        lua_pushlstring(L, json_string_value(value), json_string_length(value));
    } else if (json_is_integer(value)) {
        lua_pushinteger(L, json_integer_value(value));
    } else if (json_is_real(value)) {
        lua_pushnumber(L, json_real_value(value));
    } else if (json_is_array(value) || json_is_object(value)) {
        lua_newtable(L);
        for (size_t i = 0; i < json_array_size(value); i++) {
            vp_push_json(L, json_array_get(value, i));
            vp_append(L);
        }
        for (void *it = json_object_iter(value); it; it = json_object_iter_next(value, it)) {
            vp_push_json(L, json_object_iter_value(it));
            lua_setfield(L, -2, json_object_iter_key(it));
        }
    } else {
        lua_pushboolean(L, json_is_true(value));
    }
}

/* (text) -> table */
static int from_json(lua_State *L)
{
    json_error_t problem;
    json_t *value = json_loads(luaL_checkstring(L, 1), JSON_REJECT_DUPLICATES, &problem);
    if (!value) {
        struct vp_error err;
        vp_error_set(&err, -EINVAL, "line %d: %s", problem.line, problem.text);
        return vp_push_refusal(L, &err);
    }
    vp_push_json(L, value);
    json_decref(value);
    return 1;
}

static json_t *json_of_top(lua_State *L);

/* The tables that hold the one on top lie below it on the stack. */
static bool is_endless(lua_State *L)
{
    const int top = lua_gettop(L);
    for (int i = 1; i < top; i++)
        if (lua_rawequal(L, i, top))
            return true;
    return top > DEEPEST_STACK;
}

/* An empty table becomes a list. NULL for one that lies within itself, or too deep. */
static json_t *json_of_table(lua_State *L)
{
    if (is_endless(L))
        return NULL;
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

const luaL_Reg vp_core_json[] = {{"from_json", from_json}, {"to_json", to_json}, {NULL, NULL}};
