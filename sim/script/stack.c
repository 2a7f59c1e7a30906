/* Moving values to and from the Lua stack; declared in core.h. */
#include "sim/script/core.h"

void *vp_check_handle(lua_State *L, int index)
{
    luaL_checktype(L, index, LUA_TLIGHTUSERDATA);
    return lua_touserdata(L, index);
}

int vp_push_refusal(lua_State *L, const struct vp_error *err)
{
    lua_pushnil(L);
    lua_pushstring(L, err->text);
    return 2;
}

int vp_push_outcome(lua_State *L, int rc, const struct vp_error *err)
{
    if (rc < 0)
        return vp_push_refusal(L, err);
    lua_pushboolean(L, true);
    return 1;
}

void vp_push_datum(lua_State *L, struct vp_datum datum)
{
    switch (datum.type) {
    case VP_DATUM_TEXT:
        lua_pushlstring(L, datum.text, datum.length);
        break;
    case VP_DATUM_BOOLEAN:
        lua_pushboolean(L, datum.number != 0);
        break;
    case VP_DATUM_INTEGER:
        lua_pushinteger(L, (lua_Integer)datum.number);
        break;
    default:
        lua_pushnumber(L, datum.number);
    }
}

double vp_field_number(lua_State *L, const char *key, double fallback)
{
    const double value = lua_getfield(L, -1, key) == LUA_TNUMBER ? lua_tonumber(L, -1) : fallback;
    lua_pop(L, 1);
    return value;
}

bool vp_field_flag(lua_State *L, const char *key)
{
    lua_getfield(L, -1, key);
    const bool value = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return value;
}

const char *vp_field_text(lua_State *L, const char *key)
{
    const char *text = lua_getfield(L, -1, key) == LUA_TSTRING ? lua_tostring(L, -1) : NULL;
    lua_pop(L, 1);
    return text;
}

void vp_append(lua_State *L)
{
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

void vp_set_number(lua_State *L, const char *key, double value)
{
    lua_pushnumber(L, value);
    lua_setfield(L, -2, key);
}

void vp_set_integer(lua_State *L, const char *key, lua_Integer value)
{
    lua_pushinteger(L, value);
    lua_setfield(L, -2, key);
}

void vp_set_flag(lua_State *L, const char *key, bool value)
{
    lua_pushboolean(L, value);
    lua_setfield(L, -2, key);
}

void vp_set_text(lua_State *L, const char *key, const char *text)
{
    lua_pushstring(L, text);
    lua_setfield(L, -2, key);
}

void vp_set_request(lua_State *L, const struct vp_request *request)
{
    const struct vp_addresses addresses = request->write.count ? request->write : request->read;
    vp_set_integer(L, "fn", request->function);
    vp_set_integer(L, "addr", addresses.first);
    vp_set_integer(L, "count", addresses.count);
}
