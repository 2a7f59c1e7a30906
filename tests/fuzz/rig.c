#include "tests/fuzz/rig.h"

#include "sim/base/hash.h"
#include "sim/base/memory.h"
#include "sim/device/registers.h"
#include "sim/script/core.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

/* Lua keeps something of every plant, and each file that is read as a profile. */
enum { PLANTS_PER_LUA_STATE = 2000, MAP_BYTES_PER_LUA_STATE = 64 << 20 };

static const char FUNCTIONS[] = "fuzz.rig";
static struct rig rig;

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
/* The compiler cannot instrument Lua, so libFuzzer is told of the lines that run. */
__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t lines_run[1 << 16];

static void count_line(lua_State *L, lua_Debug *frame)
{
    lua_getinfo(L, "S", frame);
    lines_run[(vp_hash_text(frame->short_src) + frame->currentline) % sizeof lines_run] = 1;
}
#endif

static void require_lua(lua_State *L, int status)
{
    if (status != LUA_OK)
        vp_engine_fail(rig.engine, lua_tostring(L, -1));
    rig_require_health();
}

static void open_script(void)
{
    rig.script = vp_script_new(rig.engine, ".", 1);
    lua_State *L = rig.script->lua;
    require_lua(L, luaL_dofile(L, "tests/fuzz/rig.lua"));
    lua_setfield(L, LUA_REGISTRYINDEX, FUNCTIONS);
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    vp_watchdog_stop(&rig.script->watchdog); /* it would take the hook */
    lua_sethook(L, count_line, LUA_MASKLINE, 0);
#endif
}

static void inherit(struct vp_engine *old)
{
    struct vp_engine *engine = rig.script->engine = rig.engine;
    engine->scenario = old->scenario;
    for (; old->map_count; old->map_count--)
        *VP_APPEND(engine->maps, engine->map_count) = old->maps[old->map_count - 1];
    for (; old->zone_count > 1; old->zone_count--) /* each engine makes its first itself */
        *VP_APPEND(engine->zones, engine->zone_count) = old->zones[old->zone_count - 1];
}

static size_t size_of_maps(const struct vp_engine *engine)
{
    size_t size = 0;
    for (size_t i = 0; i < engine->map_count; i++) {
        const struct vp_map *map = engine->maps[i];
        size += map->arena.size;
        for (size_t j = 0; j < map->space_count; j++)
            size += map->spaces[j].row_count * sizeof(struct vp_row);
    }
    return size;
}

const struct rig *rig_renew(void)
{
    static unsigned plants;
    struct vp_engine *old = rig.engine;
    rig.engine = vp_engine_new();
    if (plants++ % PLANTS_PER_LUA_STATE && size_of_maps(old) < MAP_BYTES_PER_LUA_STATE) {
        inherit(old);
    } else {
        if (rig.script)
            vp_script_free(rig.script);
        open_script();
    }
    if (old)
        vp_engine_free(old);
    return &rig;
}

bool rig_call(const char *function, const char *text)
{
    lua_State *L = rig.script->lua;
    vp_watchdog_restart(&rig.script->watchdog);
    lua_getfield(L, LUA_REGISTRYINDEX, FUNCTIONS);
    lua_getfield(L, -1, function);
    lua_pushstring(L, text);
    require_lua(L, lua_pcall(L, 1, 1, 0));
    const bool result = lua_toboolean(L, -1);
    lua_pop(L, 2);
    return result;
}

void rig_require_health(void)
{
    if (!rig.engine->failed)
        return;
    fprintf(stderr, "the plant failed: %s\n", rig.engine->failure.text);
    abort();
}

void rig_step(int64_t step_ms, unsigned count)
{
    rig.engine->step_ms = step_ms;
    while (count--)
        vp_engine_step(rig.engine, 0, SIZE_MAX);
    rig_require_health();
}

static void read_space(const struct vp_device *device, const struct vp_space *space)
{
    uint16_t words[VP_ROW_WORDS_MAX];
    for (size_t i = 0; i < space->row_count; i++) {
        const struct vp_row *row = &space->rows[i];
        if (row->field_count)
            vp_registers_read(device, space, (struct vp_addresses){row->address, row->words},
                              words);
    }
}

void rig_read_all(void)
{
    const struct vp_device *device = rig.engine->devices[0];
    for (size_t i = 0; i < device->map->space_count; i++)
        read_space(device, &device->map->spaces[i]);
}
