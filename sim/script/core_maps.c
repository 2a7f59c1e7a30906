/* vplant.core: compiling a profile's map from what lua/layout.lua makes of it, and asking of it. */
#include "sim/engine/catalogue.h"
#include "sim/script/compile.h"

#include <string.h>

/* Each read_ function takes the table on top of the stack, and leaves the stack as it was. */

static void read_causes(const struct vp_build *build, struct vp_fault *fault, const char *only)
{
    lua_State *L = build->L;
    if (only) {
        fault->when = vp_build_alloc(build, 1, sizeof *fault->when);
        fault->when[fault->cause_count++] = only;
        return;
    }
    lua_getfield(L, -1, "when");
    vp_build_apply(build, "texts", "when");
    fault->when = vp_build_alloc(build, lua_rawlen(L, -1), sizeof *fault->when);
    for (; lua_rawgeti(L, -1, (lua_Integer)fault->cause_count + 1) == LUA_TSTRING; lua_pop(L, 1))
        fault->when[fault->cause_count++] = vp_build_text(build, -1);
    lua_pop(L, 2);
}

static void read_fault(struct vp_build *build)
{
    struct vp_map *map = build->map;
    struct vp_options options;
    build->fault_table = lua_gettop(build->L);
    vp_options_read(build, VP_OF_FAULT, &options);
    vp_options_require(build, options.name, "name");
    struct vp_fault *fault = &map->faults[map->fault_count];
    *fault = (struct vp_fault){
        .name = options.name.text, .effect = options.effect.text, .help = options.help.text};
    if (options.when.given)
        read_causes(build, fault, options.when.text);
    build->fault_table = 0;

    struct vp_name *slot = vp_names_slot(&map->fault_names, fault->name);
    if (slot->text)
        vp_build_fail(build, "there are two faults named %s", fault->name);
    *slot = (struct vp_name){fault->name, (unsigned)map->fault_count++};
}

static void read_circuit(struct vp_build *build)
{
    build->map->circuits[build->map->circuit_count++] = vp_build_field_text(build, "name");
}

/* Pushes the list of tables under that key, and returns its length. */
static size_t push_list(const struct vp_build *build, const char *key)
{
    lua_getfield(build->L, -1, key);
    return vp_check_tables(build, key);
}

static void pop_list(struct vp_build *build, void (*read)(struct vp_build *))
{
    lua_State *L = build->L;
    for (lua_Integer i = 1; lua_rawgeti(L, -1, i) == LUA_TTABLE; i++, lua_pop(L, 1))
        read(build);
    lua_pop(L, 2);
}

static void read_layout(struct vp_build *build)
{
    struct vp_map *map = build->map;
    map->profile = vp_build_field_text(build, "profile");
    map->least_interval_s = vp_field_number(build->L, "least_interval_ms", 0) / 1000;
    map->eeprom_endurance = (unsigned)vp_field_number(build->L, "eeprom_endurance", 0);
    map->circuits = vp_build_alloc(build, push_list(build, "circuits"), sizeof *map->circuits);
    pop_list(build, read_circuit);
    map->spaces = vp_build_alloc(build, push_list(build, "spaces"), sizeof *map->spaces);
    pop_list(build, vp_read_space);
    vp_gather_settings(build);

    const size_t fault_count = push_list(build, "faults");
    map->faults = vp_build_alloc(build, fault_count, sizeof *map->faults);
    vp_names_init(&map->fault_names, fault_count);
    pop_list(build, read_fault);
    vp_bind_terms(build);
}

/* (layout) -> map. It raises a mistake in the profile. */
static int compile_map(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    const char *kind_name = vp_field_text(L, "kind");
    const struct vp_equipment_kind *const *kind = vp_equipment_kinds;
    while (*kind && strcmp((*kind)->type->name, kind_name) != 0)
        kind++;
    luaL_argcheck(L, *kind, 1, "unknown kind");

    const struct vp_script *script = vp_script_of(L);
    struct vp_build build = {
        .L = L, .map = vp_engine_add_map(script->engine, *kind), .room = script->watchdog.room};
    read_layout(&build);
    lua_pushlightuserdata(L, build.map);
    return 1;
}

/* (map) -> { spaces, registers, faults } */
static int describe_map(lua_State *L)
{
    json_t *catalogue = vp_catalogue_whole(vp_check_handle(L, 1));
    vp_push_json(L, catalogue);
    json_decref(catalogue);
    return 1;
}

/* (map) -> list */
static int describe_settings(lua_State *L)
{
    const struct vp_map *map = vp_check_handle(L, 1);
    lua_newtable(L);
    for (size_t i = 0; i < map->setting_count; i++) {
        json_t *setting = vp_catalogue_setting(&map->settings[i]);
        vp_push_json(L, setting);
        json_decref(setting);
        vp_set_text(L, "name", map->settings[i].name);
        vp_append(L);
    }
    return 1;
}

/* How well a row shows a newcomer that the device lives. 0 if mbpoll cannot read it as a number. */
static int worth_of(const struct vp_row *row)
{
    if (!row->readable || !row->fields || row->words > 2)
        return 0;
    const char *value = row->packed ? NULL : row->fields->notes.value;
    if (!value)
        return 1;
    if (strcmp(value, "battery.soc_pct") == 0 || strcmp(value, "reading.power_w") == 0)
        return 4;
    return strcmp(value, "ac.power_w") == 0 ? 3 : 2;
}

static void push_example(lua_State *L, const struct vp_row *row, uint8_t function)
{
    lua_newtable(L);
    vp_set_integer(L, "fn", function);
    vp_set_text(L, "name", row->name);
    vp_set_integer(L, "addr", row->address);
    vp_set_integer(L, "words", row->words);
    vp_set_flag(L, "float", strcmp(row->type, "f32") == 0);
    vp_set_flag(L, "low_word_first", row->order.low_word_first);
}

/* 03 or 04, whichever reads the space; 0 if neither does. */
static uint8_t read_function(const struct vp_map *map, const struct vp_space *space)
{
    if (vp_map_space(map, VP_READ_HOLDING_REGISTERS) == space)
        return VP_READ_HOLDING_REGISTERS;
    return vp_map_space(map, VP_READ_INPUT_REGISTERS) == space ? VP_READ_INPUT_REGISTERS : 0;
}

/* (map) -> a row worth reading first: { fn, name, addr, words, float, low_word_first }, if any */
static int example_row(lua_State *L)
{
    const struct vp_map *map = vp_check_handle(L, 1);
    int best = 0;
    for (size_t i = 0; i < map->space_count; i++) {
        const struct vp_space *space = &map->spaces[i];
        const uint8_t function = read_function(map, space);
        for (size_t j = 0; function && j < space->row_count; j++) {
            if (worth_of(&space->rows[j]) > best) {
                best = worth_of(&space->rows[j]);
                push_example(L, &space->rows[j], function);
            }
        }
    }
    return best > 0;
}

const luaL_Reg vp_core_maps[] = {
    {"compile_map", compile_map},
    {"describe_map", describe_map},
    {"describe_settings", describe_settings},
    {"example_row", example_row},
    {NULL, NULL},
};
