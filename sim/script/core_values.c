/* vplant.core: reading and setting values. "..." stands for (site, device or nil, path).
 */
#include "sim/script/core.h"

static const char *const AUTHORS[] = {"user", "option", "firmware", NULL};

/* Pushes the table of the paths that were compiled for a map, or with NULL for a site. */
static void push_known_terms(lua_State *L, const struct vp_map *map)
{
    const void *key = map ? (const void *)map : &vp_site_type;
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, key) == LUA_TTABLE)
        return;
    lua_pop(L, 1);
    lua_newtable(L);
    lua_pushvalue(L, -1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, key);
}

/* Firmware asks for the same few paths again and again, so each is compiled only once. */
const struct vp_term *vp_check_term(lua_State *L, int index, const struct vp_map *map,
                                    struct vp_error *err)
{
    const char *path = luaL_checkstring(L, index);
    push_known_terms(L, map);
    lua_pushvalue(L, index);
    lua_rawget(L, -2);
    struct vp_term *known = lua_touserdata(L, -1);
    if (!known) {
        struct vp_term term = {0};
        if ((map ? vp_term_compile(map, path, &term, err)
                 : vp_path_compile(&vp_site_type, path, &term.path, err)) == 0) {
            known = lua_newuserdatauv(L, sizeof term, 0);
            *known = term;
            lua_setfield(L, -3, path);
        }
    }
    lua_pop(L, 2);
    return known;
}

int vp_check_value(lua_State *L, int index, struct vp_value *value, struct vp_error *err)
{
    struct vp_place *place = vp_check_handle(L, index);
    struct vp_device *device = lua_touserdata(L, index + 1);
    const struct vp_term *term = vp_check_term(L, index + 2, device ? device->map : NULL, err);
    /* A path from a site may lead into one of its devices. */
    if (!term)
        return vp_value_find_at(place, device, lua_tostring(L, index + 2), value, err);
    *value = (struct vp_value){place, device, *term};
    return 0;
}

/* Firmware runs within a step, and options before the site is whole. */
static int push_value(lua_State *L, const struct vp_value *value, bool by_user)
{
    if (by_user)
        vp_place_settle(value->place);
    vp_push_datum(L, vp_value_get(value));
    return 1;
}

/* (..., author) -> the value; or nil and nothing more for a part */
static int get(lua_State *L)
{
    struct vp_value value;
    struct vp_error err;
    if (vp_check_value(L, 1, &value, &err) < 0)
        return vp_push_refusal(L, &err);
    if (vp_value_is_part(&value))
        return 0;
    return push_value(L, &value, luaL_checkoption(L, 4, NULL, AUTHORS) == VP_BY_USER);
}

static int datum_at(lua_State *L, int index, struct vp_datum *datum, struct vp_error *err)
{
    *datum = (struct vp_datum){VP_DATUM_NUMBER, .number = lua_tonumber(L, index)};
    switch (lua_type(L, index)) {
    case LUA_TNUMBER:
        return 0;
    case LUA_TBOOLEAN:
        *datum = (struct vp_datum){VP_DATUM_BOOLEAN, .number = lua_toboolean(L, index)};
        return 0;
    case LUA_TSTRING:
        datum->type = VP_DATUM_TEXT;
        datum->text = lua_tolstring(L, index, &datum->length);
        return 0;
    case LUA_TNONE:
    case LUA_TNIL:
        return vp_error_set(err, -1, "cannot be nil");
    default:
        return vp_error_set(err, -1, "cannot be a %s", luaL_typename(L, index));
    }
}

/* (..., author, new value) */
static int set(lua_State *L)
{
    struct vp_value value;
    struct vp_datum datum;
    struct vp_error err;
    int rc = vp_check_value(L, 1, &value, &err);
    if (rc == 0)
        rc = datum_at(L, 5, &datum, &err);
    if (rc == 0)
        rc = vp_value_set(&value, datum, luaL_checkoption(L, 4, NULL, AUTHORS), &err);
    return vp_push_outcome(L, rc, &err);
}

/* (map or nil for a site, path) -> its term and "part", "input" or "value"; or nothing */
static int find_term(lua_State *L)
{
    struct vp_error err;
    const struct vp_term *term = vp_check_term(L, 2, lua_touserdata(L, 1), &err);
    if (!term)
        return 0;
    lua_pushlightuserdata(L, (void *)term);
    const struct vp_quantity *quantity = term->path.quantity;
    if (term->source == VP_SOURCE_QUANTITY && !quantity)
        lua_pushliteral(L, "part");
    else
        lua_pushstring(L, quantity && quantity->role == VP_ROLE_INPUT ? "input" : "value");
    return 2;
}

static struct vp_value value_of_term(lua_State *L)
{
    const struct vp_term *term = lua_touserdata(L, 3);
    return (struct vp_value){lua_touserdata(L, 1), lua_touserdata(L, 2), *term};
}

/* (site, device or false, term of a value, whether the user and not firmware asks) -> the value */
static int read_term(lua_State *L)
{
    const struct vp_value value = value_of_term(L);
    return push_value(L, &value, lua_toboolean(L, 4));
}

/* (the same, new value) -> whether it was set */
static int write_term(lua_State *L)
{
    const struct vp_value value = value_of_term(L);
    const enum vp_author author = lua_toboolean(L, 4) ? VP_BY_USER : VP_BY_FIRMWARE;
    struct vp_datum datum;
    struct vp_error err;
    lua_pushboolean(L, datum_at(L, 5, &datum, &err) == 0 &&
                           vp_value_set(&value, datum, author, &err) == 0);
    return 1;
}

/* (site, device or nil) -> its whole path */
static int path_of(lua_State *L)
{
    const struct vp_place *place = vp_check_handle(L, 1);
    const struct vp_device *device = lua_touserdata(L, 2);
    lua_pushstring(L, device ? device->path : place->site->name);
    return 1;
}

/* (...) -> a number that is lower for an option that must be applied earlier; nothing for a part */
static int rank(lua_State *L)
{
    struct vp_value value;
    struct vp_error err;
    if (vp_check_value(L, 1, &value, &err) < 0)
        return vp_push_refusal(L, &err);
    if (vp_value_is_part(&value))
        return 0;
    /* A table of quantities lists them in that order. */
    const struct vp_quantity *quantity = value.term.path.quantity;
    lua_pushinteger(L, quantity ? (lua_Integer)(uintptr_t)quantity : value.term.index);
    return 1;
}

/* (...) -> { part = its type's name, fitted } for a part, else { input, of, setpoint, min, max } */
static int inspect(lua_State *L)
{
    struct vp_value value;
    struct vp_error err;
    if (vp_check_value(L, 1, &value, &err) < 0)
        return vp_push_refusal(L, &err);
    lua_newtable(L);
    if (vp_value_is_part(&value)) {
        vp_set_text(L, "part", value.term.path.type->name);
        vp_set_flag(L, "fitted", vp_value_part(&value));
        return 1;
    }
    const struct vp_quantity *quantity = value.term.path.quantity;
    vp_set_number(L, "setpoint", vp_value_setpoint(&value));
    if (quantity && quantity->role == VP_ROLE_INPUT) {
        vp_set_flag(L, "input", true);
        vp_set_text(L, "of", value.term.path.type->name);
        vp_set_number(L, "min", quantity->min);
        vp_set_number(L, "max", quantity->max);
    }
    return 1;
}

const luaL_Reg vp_core_values[] = {
    {"get", get},        {"set", set},          {"find_term", find_term},
    {"read", read_term}, {"write", write_term}, {"path_of", path_of},
    {"rank", rank},      {"inspect", inspect},  {NULL, NULL},
};
