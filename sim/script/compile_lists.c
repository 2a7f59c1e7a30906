/* The options that are tables: lists, ranges and enums; declared in compile.h. */
#include "sim/script/compile.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_finite(lua_State *L)
{
    return lua_type(L, -1) == LUA_TNUMBER && isfinite(lua_tonumber(L, -1));
}

static bool is_plain_table(lua_State *L)
{
    if (!lua_getmetatable(L, -1))
        return lua_istable(L, -1);
    lua_pop(L, 1);
    return false;
}

/* Of the table on top of the stack. suits looks at the top of the stack too. */
static bool is_list_of(lua_State *L, bool (*suits)(lua_State *))
{
    const lua_Unsigned length = lua_rawlen(L, -1);
    lua_Unsigned count = 0;
    for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1), count++) {
        if (!lua_isinteger(L, -2) || (lua_Unsigned)lua_tointeger(L, -2) - 1 >= length ||
            !suits(L)) {
            lua_pop(L, 2);
            return false;
        }
    }
    return count == length;
}

size_t vp_check_tables(const struct vp_build *build, const char *key)
{
    if (is_list_of(build->L, is_plain_table))
        return lua_rawlen(build->L, -1);
    vp_build_apply(build, "tables", key);
    vp_build_fail(build, "%s must be a list of plain tables; a metatable's keys would be lost",
                  key);
}

static double number_at(lua_State *L, lua_Integer index)
{
    lua_rawgeti(L, -1, index);
    const double number = lua_tonumber(L, -1);
    lua_pop(L, 1);
    return number;
}

static void read_range(const struct vp_build *build, struct vp_domain *domain)
{
    lua_State *L = build->L;
    lua_getfield(L, -1, "range");
    if (!is_list_of(L, is_finite) || lua_rawlen(L, -1) != 2 || number_at(L, 1) > number_at(L, 2))
        vp_build_apply(build, "range", "range");
    domain->min = number_at(L, 1);
    domain->max = number_at(L, 2);
    lua_pop(L, 1);
}

static size_t count_labels(lua_State *L, int table)
{
    size_t count = 0;
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1))
        count++;
    return count;
}

static void add_labelled(const struct vp_build *build, struct vp_domain *domain, int table)
{
    lua_State *L = build->L;
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
        if (lua_type(L, -2) != LUA_TSTRING) {
            lua_pop(L, 1);
            vp_build_apply(build, "text", "enum: a label");
        }
        const char *label = vp_build_text(build, -2);
        if (!is_finite(L)) {
            struct vp_error key;
            vp_error_set(&key, 0, "enum.%s", label);
            vp_build_apply(build, "finite", key.text);
        }
        domain->choices[domain->choice_count++] = (struct vp_choice){lua_tonumber(L, -1), label};
    }
}

static int by_value(const void *first, const void *second)
{
    const struct vp_choice *a = first, *b = second;
    if (a->value != b->value)
        return a->value < b->value ? -1 : 1;
    return strcmp(a->label ? a->label : "", b->label ? b->label : "");
}

static void read_choices(const struct vp_build *build, struct vp_domain *domain)
{
    lua_State *L = build->L;
    const int labels = lua_getfield(L, -1, "enum") == LUA_TTABLE ? lua_gettop(L) : 0;
    const bool has_allowed = lua_getfield(L, -2, "allowed") == LUA_TTABLE;
    if (has_allowed && !is_list_of(L, is_finite))
        vp_build_apply(build, "numbers", "allowed");
    const size_t allowed_count = has_allowed ? lua_rawlen(L, -1) : 0;
    domain->choices = vp_build_alloc(build, allowed_count + (labels ? count_labels(L, labels) : 0),
                                     sizeof *domain->choices);
    for (size_t i = 1; i <= allowed_count; i++)
        domain->choices[domain->choice_count++].value = number_at(L, (lua_Integer)i);
    if (labels)
        add_labelled(build, domain, labels);
    qsort(domain->choices, domain->choice_count, sizeof *domain->choices, by_value);
    lua_pop(L, 2);
}

struct vp_domain vp_options_domain(const struct vp_build *build, const struct vp_options *options)
{
    struct vp_domain domain = {.min = -INFINITY, .max = INFINITY};
    if (options->range.given)
        read_range(build, &domain);
    if (options->labels.given || options->allowed.given)
        read_choices(build, &domain);
    return domain;
}
