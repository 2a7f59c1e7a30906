/* vplant.core: compiling a profile's map from what lua/layout.lua makes of it, and asking of it. */
#include "sim/engine/catalogue.h"
#include "sim/script/compile.h"

#include <string.h>

/* Each read_ function takes the table on top of the stack, and leaves the stack as it was. */

static void read_causes(const struct vp_build *build, struct vp_fault *fault, const char *only)
{
    lua_State *L = build->L;
    fault->cause_count = lua_getfield(L, -1, "when") == LUA_TTABLE ? lua_rawlen(L, -1) : 1;
    fault->when = vp_build_alloc(build, fault->cause_count, sizeof *fault->when);
    for (size_t i = 0; !only && i < fault->cause_count; i++, lua_pop(L, 1)) {
        if (lua_rawgeti(L, -1, (lua_Integer)i + 1) != LUA_TSTRING)
            vp_build_apply(build, "text", "when");
        fault->when[i] = vp_build_text(build, -1);
    }
    if (only)
        fault->when[0] = only;
    lua_pop(L, 1);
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

    struct vp_build build = {.L = L, .map = vp_engine_add_map(vp_script_of(L)->engine, *kind)};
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
        lua_rawseti(L, -2, (lua_Integer)i + 1);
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

/* (map) -> a register worth reading first: { fn, name, addr, words, float, low_word_first }, or nil
 */
static int example_row(lua_State *L)
{
    const struct vp_map *map = vp_check_handle(L, 1);
    int best = 0;
    lua_pushnil(L);
    for (const struct vp_space *space = map->spaces; space < map->spaces + map->space_count;
         space++) {
        const uint8_t function = vp_map_space(map, VP_READ_HOLDING_REGISTERS) == space
                                     ? VP_READ_HOLDING_REGISTERS
                                     : VP_READ_INPUT_REGISTERS;
        for (size_t i = 0; vp_map_space(map, function) == space && i < space->row_count; i++) {
            if (worth_of(&space->rows[i]) > best) {
                best = worth_of(&space->rows[i]);
                push_example(L, &space->rows[i], function);
            }
        }
    }
    return 1;
}

const luaL_Reg vp_core_maps[] = {
    {"compile_map", compile_map},
    {"describe_map", describe_map},
    {"describe_settings", describe_settings},
    {"example_row", example_row},
    {NULL, NULL},
};
