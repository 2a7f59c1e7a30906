/* vplant.core: users' text, CSV and JSON files. lua/files.lua wraps these. */
#include "sim/script/core.h"
#include "sim/series/table.h"

#include <errno.h>
#include <jansson.h>

/* (path) -> its text as UTF-8 */
static int read_text(lua_State *L)
{
    struct vp_file_text text;
    struct vp_error err;
    if (vp_text_load(&text, luaL_checkstring(L, 1), NULL, &err) < 0)
        return vp_push_refusal(L, &err);
    lua_pushlstring(L, text.bytes, text.size);
    vp_text_free(&text);
    return 1;
}

static void push_row(lua_State *L, const struct vp_cells *row)
{
    lua_createtable(L, (int)row->count, 1);
    vp_set_integer(L, "line", (lua_Integer)row->line);
    for (size_t i = 0; i < row->count; i++) {
        lua_pushstring(L, row->cells[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

/* (text from read_text) -> list of rows, delimiter */
static int split_rows(lua_State *L)
{
    struct vp_file_text text = {0};
    text.bytes = luaL_checklstring(L, 1, &text.size);
    const char found = vp_table_find_delimiter(&text), delimiter = found ? found : ',';
    struct vp_table table;
    struct vp_error err;
    int rc;
    vp_table_open(&table, &text, delimiter);
    lua_newtable(L);
    for (lua_Integer i = 1; (rc = vp_table_next(&table, &err)) > 0; i++) {
        push_row(L, &table.row);
        lua_rawseti(L, -2, i);
    }
    vp_table_close(&table);
    lua_pushlstring(L, &delimiter, 1);
    return rc < 0 ? vp_push_refusal(L, &err) : 2;
}

/* (name, name) -> boolean */
static int names_match(lua_State *L)
{
    lua_pushboolean(L, vp_names_match(luaL_checkstring(L, 1), luaL_checkstring(L, 2)));
    return 1;
}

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
            lua_rawseti(L, -2, (lua_Integer)i + 1);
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

const luaL_Reg vp_core_files[] = {
    {"from_json", from_json},
    {"read_text", read_text},
    {"split_rows", split_rows},
    {"names_match", names_match},
    {NULL, NULL},
};
