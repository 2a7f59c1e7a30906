#include "sim/base/memory.h"
#include "sim/script/core.h"
#include "sim/script/modules.h"

#include <lualib.h>
#include <stdlib.h>

static const char HOOKS[] = "vplant.hooks";

enum { HOOK_STACK = 16 };

/* Most plants load within this, and most of it stays alive, so the collector need not look sooner.
 */
enum { UNCOLLECTED_KB = 3072 };

lua_State *vp_hook_push(struct vp_script *script, const char *name)
{
    lua_State *L = script->lua;
    luaL_checkstack(L, HOOK_STACK, name);
    lua_getfield(L, LUA_REGISTRYINDEX, HOOKS);
    lua_getfield(L, -1, "explain"); /* stays below the hook as its message handler */
    lua_getfield(L, -2, name);
    lua_remove(L, -3);
    return L;
}

bool vp_hook_call(struct vp_script *script, int arguments, int results)
{
    lua_State *L = script->lua;
    const int handler = lua_gettop(L) - arguments - 1;
    if (script->depth++ == 0)
        vp_watchdog_restart(&script->watchdog);
    const int status = lua_pcall(L, arguments, results, handler);
    script->depth--;
    if (status == LUA_ERRMEM)
        vp_watchdog_report_refusal(&script->watchdog);
    if (status != LUA_OK) {
        vp_engine_fail(script->engine, lua_tostring(L, -1));
        lua_pop(L, 1);
    }
    lua_remove(L, handler);
    return status == LUA_OK;
}

bool vp_script_call(struct vp_script *script, const char *hook, const char *const *texts,
                    size_t count)
{
    if (script->engine->failed)
        return false;
    lua_State *L = vp_hook_push(script, hook);
    for (size_t i = 0; i < count; i++)
        lua_pushstring(L, texts[i]);
    return vp_hook_call(script, (int)count, 0) && !script->engine->failed;
}

char *vp_script_ask(struct vp_script *script, const char *hook, const char *text)
{
    lua_State *L = vp_hook_push(script, hook);
    lua_pushstring(L, text);
    if (!vp_hook_call(script, 1, 1))
        return vp_strdup("");
    char *answer = vp_strdup(lua_tostring(L, -1));
    lua_pop(L, 1);
    return answer;
}

static void call_at(struct vp_script *script, const char *hook, int64_t elapsed_ms)
{
    lua_pushinteger(vp_hook_push(script, hook), elapsed_ms);
    vp_hook_call(script, 1, 0);
}

static void drive(void *script, int64_t elapsed_ms)
{
    call_at(script, "drive", elapsed_ms);
}

static void wake(void *script, int64_t elapsed_ms)
{
    call_at(script, "wake", elapsed_ms);
}

static void release(void *script, const char *path)
{
    vp_script_call(script, "release", &path, 1);
}

/* A loader for package.preload. */
static int load_module(lua_State *L)
{
    const struct vp_module *module = lua_touserdata(L, lua_upvalueindex(1));
    if (luaL_loadbufferx(L, module->bytes, module->size, module->name, "b") != LUA_OK)
        return lua_error(L);
    lua_call(L, 0, 1);
    return 1;
}

static int open_core(lua_State *L)
{
    const luaL_Reg *const parts[] = {
        vp_core_basics,   vp_core_plant,    vp_core_values,    vp_core_maps,
        vp_core_firmware, vp_core_links,    vp_core_reference, vp_core_files,
        vp_core_series,   vp_core_feeds,    vp_core_zones,     vp_core_review,
        vp_core_sensors,  vp_core_requests, vp_core_bytecode,  vp_core_json};
    lua_newtable(L);
    for (size_t i = 0; i < VP_COUNT(parts); i++)
        luaL_setfuncs(L, parts[i], 0);
    return 1;
}

/* Takes the home folder. */
static int open_modules(lua_State *L)
{
    lua_gc(L, LUA_GCSTEP, -UNCOLLECTED_KB);
    luaL_openlibs(L);
    vp_watchdog_start(&vp_script_of(L)->watchdog);
    luaL_requiref(L, "vplant.core", open_core, false);
    vp_set_text(L, "home", lua_touserdata(L, 1));
    vp_set_integer(L, "seed", (lua_Integer)vp_script_of(L)->seed);

    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, vp_open_digest);
    lua_setfield(L, -2, "vplant.digest");
    for (const struct vp_module *module = vp_modules; module->name; module++) {
        lua_pushlightuserdata(L, (void *)module);
        lua_pushcclosure(L, load_module, 1);
        lua_setfield(L, -2, module->name);
    }
    lua_getglobal(L, "require");
    lua_pushstring(L, HOOKS);
    lua_call(L, 1, 1);
    lua_setfield(L, LUA_REGISTRYINDEX, HOOKS);
    return 0;
}

struct vp_script *vp_script_new(struct vp_engine *engine, const char *home, uint64_t seed)
{
    struct vp_script *script = vp_alloc(1, sizeof *script);
    *script = (struct vp_script){.engine = engine, .seed = seed};
    lua_State *L = script->lua = vp_watchdog_open(&script->watchdog, &script->engine);
    if (!L) {
        vp_engine_fail(engine, "out of memory");
        return script;
    }
    *(struct vp_script **)lua_getextraspace(L) = script;
    engine->scenario = (struct vp_scenario){script, drive, wake, release};
    vp_firmware_bind(script);

    lua_pushcfunction(L, open_modules);
    lua_pushlightuserdata(L, (void *)home);
    if (lua_pcall(L, 1, 0, 0) != LUA_OK)
        vp_engine_fail(engine, lua_tostring(L, -1));
    return script;
}

uint64_t vp_script_seed(const struct vp_script *script)
{
    return script->seed;
}

void vp_script_limit(struct vp_script *script, int64_t time_ms, uint64_t memory_mib)
{
    if (time_ms)
        script->watchdog.time_s = (double)time_ms / 1000;
    if (memory_mib)
        script->watchdog.room = memory_mib << 20;
}

void vp_script_hurry(struct vp_script *script)
{
    vp_watchdog_hurry(&script->watchdog);
}

void vp_script_free(struct vp_script *script)
{
    vp_watchdog_close(&script->watchdog);
    free(script);
}
