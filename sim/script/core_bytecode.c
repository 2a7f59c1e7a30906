/* vplant.core: the shipped profiles as the build compiled them, since parsing them would be a third
 * of every start. The file still decides: bytecode is found by the hash of the file's text, so one
 * that was edited since is parsed as any other. */
#include "sim/base/hash.h"
#include "sim/script/core.h"
#include "sim/script/modules.h"
#include "sim/series/text.h"

#include <limits.h>
#include <string.h>

static const struct vp_module *find_bytecode(const char *path)
{
    struct vp_file_text text;
    struct vp_error err;
    if (vp_text_load(&text, path, NULL, &err) < 0)
        return NULL;
    const uint64_t hash = vp_hash_bytes(text.bytes, text.size);
    vp_text_free(&text);
    const struct vp_module *module = vp_profiles;
    while (module->name && module->source_hash != hash)
        module++;
    return module->name ? module : NULL;
}

/* Bytecode starts with the name of its chunk, which errors show, but the build cannot know where
 * the file will lie. So the start comes from an empty chunk that has the right name. */
struct splice {
    char start[PATH_MAX + 256];
    size_t start_size;
    const char *rest;
    size_t rest_size;
};

static int add_to_start(lua_State *L, const void *bytes, size_t size, void *context)
{
    (void)L;
    struct splice *splice = context;
    if (size > sizeof splice->start - splice->start_size)
        return 1;
    memcpy(splice->start + splice->start_size, bytes, size);
    splice->start_size += size;
    return 0;
}

static const char *read_splice(lua_State *L, void *context, size_t *size)
{
    (void)L;
    struct splice *splice = context;
    size_t *left = splice->start_size ? &splice->start_size : &splice->rest_size;
    *size = *left;
    *left = 0;
    return left == &splice->start_size ? splice->start : splice->rest;
}

static size_t end_of_name(const char *bytecode, size_t size, const char *name)
{
    return (const char *)memmem(bytecode, size, name, strlen(name)) + strlen(name) - bytecode;
}

/* (path) -> the file's chunk; or nothing, if the build did not compile that text */
static int precompiled(lua_State *L)
{
    const struct vp_module *module = find_bytecode(luaL_checkstring(L, 1));
    const char *name = lua_pushfstring(L, "@%s", lua_tostring(L, 1));
    struct splice splice;
    splice.start_size = 0;
    if (!module || luaL_loadbuffer(L, "", 0, name) != LUA_OK ||
        lua_dump(L, add_to_start, &splice, false) != 0)
        return 0;
    const size_t skipped = end_of_name(module->bytes, module->size, module->name);
    splice.start_size = end_of_name(splice.start, splice.start_size, name);
    splice.rest = module->bytes + skipped;
    splice.rest_size = module->size - skipped;
    return lua_load(L, read_splice, &splice, name, "b") == LUA_OK;
}

const luaL_Reg vp_core_bytecode[] = {{"precompiled", precompiled}, {NULL, NULL}};
