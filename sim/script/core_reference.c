/* vplant.core: what the commands that print reference tables need. */
#include "sim/script/core.h"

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
        vp_append(L);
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
        vp_append(L);
    }
    lua_setfield(L, -2, "quantities");
    lua_newtable(L);
    for (const struct vp_child *child = type->children; child && child->name; child++) {
        push_child(L, child);
        vp_append(L);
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

/* () -> list of the names of the kinds of device */
static int device_kinds(lua_State *L)
{
    lua_newtable(L);
    for (const struct vp_equipment_kind *const *kind = vp_equipment_kinds; *kind; kind++) {
        lua_pushstring(L, (*kind)->type->name);
        vp_append(L);
    }
    return 1;
}

/* (path of a quantity) -> its unit, or nil */
static int unit_of(lua_State *L)
{
    lua_pushstring(L, vp_unit_of(luaL_checkstring(L, 1)));
    return 1;
}

const luaL_Reg vp_core_reference[] = {
    {"describe_type", describe_type},
    {"root_types", root_types},
    {"device_kinds", device_kinds},
    {"unit_of", unit_of},
    {NULL, NULL},
};
