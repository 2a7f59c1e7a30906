/* The place and the wording of a mistake in a profile; declared in compile.h. */
#include "sim/script/compile.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void vp_call_check(lua_State *L, const char *name, int arguments)
{
    lua_getfield(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    lua_getfield(L, -1, "vplant.check");
    lua_getfield(L, -1, name);
    lua_insert(L, -arguments - 3);
    lua_pop(L, 2);
    lua_call(L, arguments, 1);
}

/* Pushes an option of any type as a text, as it stands in this copy of a repeat. */
static const char *push_unchecked(const struct vp_build *build, int table, const char *key,
                                  const char *fallback)
{
    lua_State *L = build->L;
    lua_getfield(L, table, key);
    if (!lua_toboolean(L, -1))
        return fallback;
    const char *text = luaL_tolstring(L, -1, NULL);
    return build->copy ? luaL_gsub(L, text, "#", lua_pushfstring(L, "%d", (int)build->copy)) : text;
}

static const char *push_row(const struct vp_build *build, lua_Integer address, const char *name)
{
    char hex[24];
    snprintf(hex, sizeof hex, "0x%04llX", (unsigned long long)address);
    return lua_pushfstring(build->L, "%s %s (%s)", build->space->name, hex, name);
}

static const char *push_unchecked_row(const struct vp_build *build)
{
    lua_State *L = build->L;
    const char *origin = push_unchecked(build, build->row_table, "origin", NULL);
    const char *name = push_unchecked(build, build->row_table, "name", "no name");
    if (origin)
        return origin;
    lua_getfield(L, build->row_table, "addr");
    return lua_isinteger(L, -1)
               ? push_row(build, luaL_intop(+, build->base, lua_tointeger(L, -1)), name)
               : lua_pushfstring(L, "%s row (%s)", build->space->name, name);
}

/* It may leave anything on the stack. NULL for the profile as a whole. */
static const char *push_part(const struct vp_build *build)
{
    const struct vp_row *row = build->row;
    if (row)
        return row->origin ? row->origin : push_row(build, row->address, row->name);
    if (build->row_table)
        return push_unchecked_row(build);
    if (!build->fault_table)
        return build->part;
    const char *number = lua_pushfstring(build->L, "%d", (int)build->map->fault_count + 1);
    return lua_pushfstring(build->L, "fault %s",
                           push_unchecked(build, build->fault_table, "name", number));
}

const char *vp_build_place(const struct vp_build *build, const char *key)
{
    lua_State *L = build->L;
    const int top = lua_gettop(L);
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    const char *part = push_part(build);
    const char *place =
        lua_pushfstring(L, "profile %s%s%s%s%s", build->map->profile, part ? ": " : "",
                        part ? part : "", key ? ": " : "", key ? key : "");
    lua_insert(L, top + 1);
    lua_settop(L, top + 1);
    return place;
}

void vp_build_fail(const struct vp_build *build, const char *format, ...)
{
    struct vp_error err;
    va_list args;
    va_start(args, format);
    vsnprintf(err.text, sizeof err.text, format, args);
    va_end(args);
    lua_pushliteral(build->L, "%s");
    vp_build_place(build, err.text);
    vp_call_check(build->L, "fail", 2);
    abort();
}

void vp_build_apply(const struct vp_build *build, const char *rule, const char *key)
{
    vp_build_place(build, key);
    vp_call_check(build->L, rule, 2);
}

void vp_build_unknown(const struct vp_build *build, const char *key, const char *noun)
{
    lua_State *L = build->L;
    vp_call_check(L, "sorted_keys", 1);
    vp_build_place(build, key);
    lua_pushstring(L, noun);
    lua_rotate(L, -4, 2); /* place, noun, word, names */
    vp_call_check(L, "unknown", 4);
    abort();
}
