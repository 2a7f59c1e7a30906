/* vplant.core: reading and setting values. Each function starts with (site, device or nil, path).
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

/* (..., author) -> the value; or nil and nothing more for a part */
static int get(lua_State *L)
{
    struct vp_value value;
    struct vp_error err;
    if (vp_check_value(L, 1, &value, &err) < 0)
        return vp_push_refusal(L, &err);
    if (vp_value_is_part(&value))
        return 0;
    /* Firmware runs within a step, and options before the site is whole. */
    if (luaL_checkoption(L, 4, NULL, AUTHORS) == VP_BY_USER)
        vp_place_settle(value.place);
    vp_push_datum(L, vp_value_get(&value));
    return 1;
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

/* (...) -> { part = its type's name } for a part, else { order, input, of, setpoint, min, max } */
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
    /* A table of quantities lists them in the order in which options must be applied. */
    vp_set_integer(L, "order", quantity ? (lua_Integer)(uintptr_t)quantity : value.term.index);
    vp_set_number(L, "setpoint", vp_value_setpoint(&value));
    if (quantity && quantity->role == VP_ROLE_INPUT) {
        vp_set_flag(L, "input", true);
        vp_set_text(L, "of", value.term.path.type->name);
        vp_set_number(L, "min", quantity->min);
        vp_set_number(L, "max", quantity->max);
    }
    return 1;
}

const luaL_Reg vp_core_values[] = {{"get", get}, {"set", set}, {"inspect", inspect}, {NULL, NULL}};
