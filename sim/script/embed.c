/* A tool of the build, and no part of vplant. Usage: embed TABLE FILE...
 *
 * Prints C source that holds the files as a table of the type declared in modules.h. A Lua file is
 * compiled, with its line numbers, and goes by its module's name. Any other goes by its own. */
#include "sim/base/hash.h"

#include <inttypes.h>
#include <lauxlib.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int print_bytes(lua_State *L, const void *bytes, size_t size, void *total)
{
    (void)L;
    for (const unsigned char *byte = bytes, *end = byte + size; byte < end; byte++)
        printf(++*(size_t *)total % 32 ? "\\%o" : "\\%o\"\n\"", *byte);
    return 0;
}

static void push_file(lua_State *L, const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        luaL_error(L, "cannot open %s", path);
    luaL_Buffer text;
    luaL_buffinit(L, &text);
    for (int byte; (byte = getc(file)) != EOF;)
        luaL_addchar(&text, (char)byte);
    fclose(file);
    luaL_pushresult(&text);
}

/* A profile's file is not looked up by its name, and keeps its path. */
static const char *module_name(lua_State *L, const char *path)
{
    const char *name = luaL_gsub(L, path, "sim/script/lua/", "vplant.");
    return luaL_gsub(L, luaL_gsub(L, name, ".lua", ""), "vplant.init", "vplant");
}

static void print_entry(lua_State *L, const char *path)
{
    size_t size, total = 0;
    push_file(L, path);
    const char *text = lua_tolstring(L, -1, &size), *name = basename(path);
    printf("{.bytes = \"");
    if (strstr(name, ".lua")) {
        /* The "=" keeps vplant's own modules apart from the user's files. */
        name = module_name(L, path);
        const char *chunk_name = lua_pushfstring(L, "=%s", name);
        if (luaL_loadbuffer(L, text, size, chunk_name) != LUA_OK)
            luaL_error(L, "%s: %s", path, lua_tostring(L, -1));
        lua_dump(L, print_bytes, &total, 0);
    } else {
        print_bytes(L, text, size, &total);
    }
    printf("\", .size = %zu, .name = \"%s\", .source_hash = %" PRIu64 "U},\n", total, name,
           vp_hash_bytes(text, size));
}

static int fail(lua_State *L)
{
    fprintf(stderr, "%s\n", lua_tostring(L, -1));
    exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
    lua_State *L = luaL_newstate();
    lua_atpanic(L, fail);
    printf("#include \"sim/script/modules.h\"\nconst struct vp_module %s[] = {\n", argv[1]);
    for (int i = 2; i < argc; i++, lua_settop(L, 0))
        print_entry(L, argv[i]);
    printf("{0}};\n");
    lua_close(L);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
