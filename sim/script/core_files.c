/* vplant.core: users' text and CSV files. lua/files.lua wraps these. */
#include "sim/script/core.h"
#include "sim/series/table.h"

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
        vp_append(L);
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

const luaL_Reg vp_core_files[] = {
    {"read_text", read_text},
    {"split_rows", split_rows},
    {"names_match", names_match},
    {NULL, NULL},
};
