/* A firmware's `flash` table as JSON, and back, without loss; declared in script.h.
 * A sequence is an array. In any other table the integer key 3 is written "[3]". */
#include "sim/engine/json.h"
#include "sim/script/core.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { DEPTH_MAX = 16 };

static json_t *encode(lua_State *L, int depth, struct vp_error *err);

static bool is_sequence(lua_State *L)
{
    const lua_Integer length = (lua_Integer)lua_rawlen(L, -1);
    lua_Integer count = 0, others = 0;
    for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1), count++)
        others +=
            !lua_isinteger(L, -2) || lua_tointeger(L, -2) < 1 || lua_tointeger(L, -2) > length;
    return length > 0 && count == length && !others;
}

/* Stack: the table, a key, its value. It is left as it was. */
static int encode_member(lua_State *L, json_t *object, int depth, struct vp_error *err)
{
    char number[32];
    snprintf(number, sizeof number, "[%lld]", (long long)lua_tointeger(L, -2));
    const bool named = lua_type(L, -2) == LUA_TSTRING && *lua_tostring(L, -2) != '[';
    const char *key = named ? lua_tostring(L, -2) : lua_isinteger(L, -2) ? number : NULL;
    json_t *value = key ? encode(L, depth, err) : NULL;
    if (key && !value)
        return vp_error_prefix(err, -EINVAL, "%s", key);
    return json_object_set_new(object, key, value) == 0
               ? 0
               : vp_error_set(err, -EINVAL, "a key must be an integer or a name");
}

static json_t *encode_table(lua_State *L, int depth, struct vp_error *err)
{
    const int top = lua_gettop(L);
    const bool sequence = is_sequence(L);
    json_t *json = sequence ? json_array() : json_object();
    int rc = 0;
    for (lua_Integer i = 1; sequence && rc == 0 && lua_rawgeti(L, top, i) != LUA_TNIL; i++) {
        rc = json_array_append_new(json, encode(L, depth, err));
        lua_pop(L, 1);
    }
    for (lua_pushnil(L); !sequence && rc == 0 && lua_next(L, top); lua_pop(L, 1))
        rc = encode_member(L, json, depth, err);
    lua_settop(L, top);
    if (rc == 0)
        return json;
    json_decref(json);
    return NULL;
}

static json_t *encode(lua_State *L, int depth, struct vp_error *err)
{
    if (lua_isinteger(L, -1))
        return json_integer(lua_tointeger(L, -1));
    if (lua_type(L, -1) == LUA_TNUMBER && isfinite(lua_tonumber(L, -1)))
        return json_real(lua_tonumber(L, -1));
    if (lua_isboolean(L, -1))
        return json_boolean(lua_toboolean(L, -1));
    if (lua_type(L, -1) == LUA_TSTRING)
        return vp_json_of_bytes(lua_tostring(L, -1), lua_rawlen(L, -1));
    if (lua_istable(L, -1) && depth < DEPTH_MAX && lua_checkstack(L, 4))
        return encode_table(L, depth + 1, err);
    vp_error_set(err, -EINVAL,
                 "only finite numbers, texts, booleans and tables to %d deep are kept", DEPTH_MAX);
    return NULL;
}

json_t *vp_script_flash(struct vp_script *script, struct vp_device *device, struct vp_error *err)
{
    lua_State *L = vp_hook_push(script, "flash");
    lua_pushlightuserdata(L, device);
    if (!vp_hook_call(script, 1, 1)) {
        *err = script->engine->failure;
        return NULL;
    }
    json_t *flash = encode(L, 0, err);
    lua_pop(L, 1);
    return flash;
}

static bool decode(lua_State *L, json_t *json, int depth);

static void push_key(lua_State *L, const char *key)
{
    if (*key == '[')
        lua_pushinteger(L, strtoll(key + 1, NULL, 10));
    else
        lua_pushstring(L, key);
}

static bool decode_table(lua_State *L, json_t *json, int depth)
{
    lua_newtable(L);
    for (size_t i = 0; i < json_array_size(json); i++) {
        if (!decode(L, json_array_get(json, i), depth))
            return false;
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    for (void *it = json_object_iter(json); it; it = json_object_iter_next(json, it)) {
        push_key(L, json_object_iter_key(it));
        if (!decode(L, json_object_iter_value(it), depth))
            return false;
        lua_rawset(L, -3);
    }
    return true;
}

/* Pushes the value. After a failure the stack holds what it had made so far. */
static bool decode(lua_State *L, json_t *json, int depth)
{
    size_t length;
    char *bytes = vp_bytes_of_json(json, &length);
    if (bytes)
        lua_pushlstring(L, bytes, length);
    else if (json_is_integer(json))
        lua_pushinteger(L, json_integer_value(json));
    else if (json_is_real(json))
        lua_pushnumber(L, json_real_value(json));
    else if (json_is_boolean(json))
        lua_pushboolean(L, json_is_true(json));
    else
        return !json_is_null(json) && depth < DEPTH_MAX && lua_checkstack(L, 4) &&
               decode_table(L, json, depth + 1);
    free(bytes);
    return true;
}

int vp_script_restore(struct vp_script *script, struct vp_device *device, json_t *flash,
                      json_t *settings, struct vp_error *err)
{
    const int top = lua_gettop(script->lua);
    lua_State *L = vp_hook_push(script, "restore");
    lua_pushlightuserdata(L, device);
    if (!decode_table(L, flash, 1) || !decode_table(L, settings, 1)) {
        lua_settop(L, top);
        return vp_error_set(err, -EINVAL, "flash holds null, or is over %d deep", DEPTH_MAX);
    }
    if (vp_hook_call(script, 3, 0))
        vp_device_update(device);
    if (!script->engine->failed)
        return 0;
    /* The fault is the file's, which the caller knows how to name. */
    script->engine->failed = false;
    return vp_error_set(err, -EINVAL, "its firmware cannot use it: %.400s",
                        script->engine->failure.text);
}
