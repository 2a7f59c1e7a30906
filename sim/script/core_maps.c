/* vplant.core: building a map from the plain tables that lua/layout.lua makes of a profile.
 * Each read_ function takes the table on top of the stack and leaves the stack as it was. */
#include "sim/base/memory.h"
#include "sim/script/core.h"

#include <errno.h>
#include <math.h>
#include <string.h>

struct build {
    lua_State *L;
    struct vp_map *map;
    struct vp_error err;
};

typedef int reader(struct build *build, void *into);

/* Calls read for each table in the list under key, if there is one. Stops at a failure. */
static int read_list(struct build *build, const char *key, reader *read, void *into)
{
    lua_State *L = build->L;
    luaL_checkstack(L, 4, key);
    int rc = 0;
    const size_t count = lua_getfield(L, -1, key) == LUA_TTABLE ? lua_rawlen(L, -1) : 0;
    for (size_t i = 1; i <= count && rc == 0; i++) {
        lua_rawgeti(L, -1, (lua_Integer)i);
        rc = read(build, into);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return rc;
}

static char *copy_name(lua_State *L, const char *key)
{
    const char *text = vp_field_text(L, key);
    return text ? vp_strdup(text) : NULL;
}

/* A register's text may hold NULs, and is already padded to its size. */
static char *copy_bytes(lua_State *L, const char *key, size_t size)
{
    const char *text = vp_field_text(L, key);
    return text ? memcpy(vp_alloc(size, 1), text, size) : NULL;
}

static int read_choice(struct build *build, void *into)
{
    struct vp_domain *domain = into;
    *VP_APPEND(domain->choices, domain->choice_count) =
        (struct vp_choice){vp_field_number(build->L, "value", 0), copy_name(build->L, "label")};
    return 0;
}

static void read_domain(struct build *build, struct vp_domain *domain)
{
    domain->min = vp_field_number(build->L, "min", -INFINITY);
    domain->max = vp_field_number(build->L, "max", INFINITY);
    read_list(build, "choices", read_choice, domain);
}

static int read_setting(struct build *build, void *into)
{
    struct vp_map *map = into;
    lua_State *L = build->L;
    const size_t size = (size_t)vp_field_number(L, "size", 0);
    struct vp_setting *setting = VP_APPEND(map->settings, map->setting_count);
    *setting = (struct vp_setting){.name = copy_name(L, "name"),
                                   .initial = vp_field_number(L, "initial", 0),
                                   .initial_text = copy_bytes(L, "initial", size),
                                   .text_offset = map->text_size,
                                   .text_size = size,
                                   .pad = (char)vp_field_number(L, "pad", 0),
                                   .writable = vp_field_flag(L, "writable"),
                                   .eeprom = vp_field_flag(L, "eeprom"),
                                   .stored = vp_field_flag(L, "stored"),
                                   .kept = vp_field_flag(L, "kept")};
    map->text_size += size;
    read_domain(build, &setting->domain);
    return 0;
}

static int read_term(struct build *build, struct vp_term *term)
{
    const char *path = vp_field_text(build->L, "path");
    if (vp_term_compile(build->map, path, term, &build->err) < 0)
        return vp_error_prefix(&build->err, -ENOENT, "'%s'", path);
    if (term->source == VP_SOURCE_QUANTITY && !term->path.quantity)
        return vp_error_set(&build->err, -EINVAL, "'%s' is a part, not a quantity", path);
    term->negated = vp_field_flag(build->L, "negated");
    term->factor = vp_field_number(build->L, "factor", 1);
    return 0;
}

static int read_cause(struct build *build, void *into)
{
    struct vp_fault *fault = into;
    struct vp_term *cause = VP_APPEND(fault->causes, fault->cause_count);
    const int rc = read_term(build, cause);
    if (rc < 0)
        return rc;
    const struct vp_quantity *quantity = cause->path.quantity;
    if (quantity && quantity->form == VP_FORM_CONDITION)
        return 0;
    return vp_error_set(&build->err, -EINVAL, "'%s' is not a condition; raise the fault in update",
                        vp_field_text(build->L, "path"));
}

static int read_fault(struct build *build, void *into)
{
    struct vp_map *map = into;
    struct vp_fault *fault = VP_APPEND(map->faults, map->fault_count);
    fault->name = copy_name(build->L, "name");
    const int rc = read_list(build, "causes", read_cause, fault);
    return rc < 0 ? vp_error_prefix(&build->err, rc, "fault %s", fault->name) : 0;
}

static int read_field_term(struct build *build, void *into)
{
    struct vp_field *field = into;
    return read_term(build, VP_APPEND(field->terms, field->term_count));
}

static int read_gate(struct build *build, void *into)
{
    struct vp_field *field = into;
    field->gate = vp_alloc(1, sizeof *field->gate);
    return read_term(build, field->gate);
}

static int read_divisor(struct build *build, void *into)
{
    struct vp_field *field = into;
    field->per = vp_alloc(1, sizeof *field->per);
    return read_term(build, field->per);
}

/* Gives each label of a quantity the code that the field's enum has for it. */
static int find_codes(struct build *build, struct vp_field *field, const char *const *labels)
{
    for (size_t count = 0; labels[count];) {
        const char *label = labels[count];
        size_t i = 0;
        while (
            i < field->domain.choice_count &&
            (!field->domain.choices[i].label || strcmp(field->domain.choices[i].label, label) != 0))
            i++;
        if (i == field->domain.choice_count)
            return vp_error_set(&build->err, -EINVAL, "its enum needs a code for '%s'", label);
        *VP_APPEND(field->codes, count) = field->domain.choices[i].value;
    }
    return 0;
}

static bool is_alone(const struct vp_field *field)
{
    return field->term_count == 1 && field->terms[0].factor == 1 && field->constant == 0 &&
           !field->per;
}

/* Settles what follows from the field's quantities: wrapping, codes and whether it can be written.
 */
static int bind_terms(struct build *build, struct vp_field *field)
{
    const bool alone = is_alone(field);
    for (size_t i = 0; i < field->term_count; i++) {
        const struct vp_quantity *quantity = field->terms[i].path.quantity;
        if (!quantity)
            continue;
        field->codec.wraps |= i == 0 && quantity->role == VP_ROLE_COUNTER;
        if (quantity->labels)
            return alone
                       ? find_codes(build, field, quantity->labels)
                       : vp_error_set(&build->err, -EINVAL, "%s cannot be summed", quantity->name);
        field->assignable =
            alone && quantity->role != VP_ROLE_RESULT && quantity->role != VP_ROLE_OPTION;
    }
    field->assignable |= alone && field->terms[0].source == VP_SOURCE_SETTING;
    return 0;
}

static int read_field(struct build *build, void *into)
{
    struct vp_row *row = into;
    lua_State *L = build->L;
    struct vp_field *field = VP_APPEND(row->fields, row->field_count);
    *field =
        (struct vp_field){.codec = {.scale = vp_field_number(L, "scale", 1),
                                    .offset = vp_field_number(L, "offset", 0),
                                    .width = (uint8_t)vp_field_number(L, "width", 16),
                                    .is_signed = vp_field_flag(L, "signed"),
                                    .is_float = vp_field_flag(L, "float"),
                                    .wraps = vp_field_flag(L, "wrap")},
                          .shift = (uint8_t)vp_field_number(L, "bit", 0),
                          .constant = vp_field_number(L, "const", vp_field_number(L, "addend", 0)),
                          .constant_text = copy_bytes(L, "const", 2 * row->words),
                          .name = copy_name(L, "name"),
                          .unit = copy_name(L, "unit"),
                          .exponent = copy_name(L, "exponent"),
                          .missing = vp_field_number(L, "missing", NAN)};
    read_domain(build, &field->domain);
    int rc = read_list(build, "terms", read_field_term, field);
    if (rc == 0)
        rc = read_list(build, "gate", read_gate, field);
    if (rc == 0)
        rc = read_list(build, "divisor", read_divisor, field);
    return rc < 0 ? rc : bind_terms(build, field);
}

static bool takes_writes(const struct vp_row *row)
{
    bool assignable = !row->field_count;
    for (size_t i = 0; i < row->field_count; i++)
        assignable |= row->fields[i].assignable;
    return assignable;
}

static int read_row(struct build *build, void *into)
{
    struct vp_space *space = into;
    lua_State *L = build->L;
    struct vp_row *row = VP_APPEND(space->rows, space->row_count);
    *row = (struct vp_row){
        .address = (unsigned)vp_field_number(L, "addr", 0),
        .words = (unsigned)vp_field_number(L, "words", 1),
        .order = {vp_field_flag(L, "low_word_first"), vp_field_flag(L, "low_byte_first")},
        .is_text = vp_field_flag(L, "is_text"),
        .readable = vp_field_flag(L, "readable"),
        .writable = vp_field_flag(L, "writable"),
        .on_read = vp_field_flag(L, "on_read"),
        .name = copy_name(L, "name")};
    if (row->on_read)
        space->on_read_end = row->address + row->words;
    int rc = read_list(build, "fields", read_field, row);
    if (rc == 0 && row->writable && !takes_writes(row))
        rc = vp_error_set(&build->err, -EINVAL, "it is writable, but holds no setting or input");
    const char *origin = vp_field_text(L, "origin");
    if (rc < 0 && origin)
        vp_error_prefix(&build->err, rc, "%s", origin);
    else if (rc < 0)
        vp_error_prefix(&build->err, rc, "%s 0x%04X (%s)", space->name, row->address, row->name);
    return rc;
}

static int read_extent(struct build *build, void *into)
{
    struct vp_space *space = into;
    *VP_APPEND(space->extents, space->extent_count) =
        (struct vp_addresses){(unsigned)vp_field_number(build->L, "first", 0),
                              (unsigned)vp_field_number(build->L, "count", 0)};
    return 0;
}

static int read_function(struct build *build, void *into)
{
    struct vp_map *map = into;
    map->space_of[lua_tointeger(build->L, -1)] = (uint8_t)map->space_count;
    return 0;
}

static int read_space(struct build *build, void *into)
{
    struct vp_map *map = into;
    lua_State *L = build->L;
    struct vp_space *space = VP_APPEND(map->spaces, map->space_count);
    *space =
        (struct vp_space){.name = copy_name(L, "name"),
                          .max_read = (unsigned)vp_field_number(L, "max_read", 0),
                          .max_write = (unsigned)vp_field_number(L, "max_write", 0),
                          .block = (unsigned)vp_field_number(L, "block", 0),
                          .partial_write = (uint8_t)vp_field_number(L, "partial_write", VP_MERGE),
                          .paired = {(unsigned)vp_field_number(L, "paired_first", 0),
                                     (unsigned)vp_field_number(L, "paired_count", 0)},
                          .aligned = vp_field_flag(L, "aligned")};
    read_list(build, "read", read_function, map);
    read_list(build, "write", read_function, map);
    read_list(build, "extents", read_extent, space);
    space->rows = vp_grow(NULL, 0, sizeof *space->rows); /* so that no rows still have an end */
    const int rc = read_list(build, "rows", read_row, space);
    if (rc == 0)
        vp_space_finish(space);
    return rc;
}

static int read_circuit(struct build *build, void *into)
{
    struct vp_map *map = into;
    *VP_APPEND(map->circuits, map->circuit_count) = copy_name(build->L, "name");
    return 0;
}

/* (layout) -> map */
static int compile_map(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    const char *kind_name = vp_field_text(L, "kind");
    const struct vp_equipment_kind *const *kind = vp_equipment_kinds;
    while (*kind && strcmp((*kind)->type->name, kind_name) != 0)
        kind++;
    luaL_argcheck(L, *kind, 1, "unknown kind");

    struct build build = {.L = L, .map = vp_engine_add_map(vp_script_of(L)->engine, *kind)};
    build.map->profile = copy_name(L, "profile");
    build.map->least_interval_s = vp_field_number(L, "least_interval_ms", 0) / 1000;
    build.map->eeprom_endurance = (unsigned)vp_field_number(L, "eeprom_endurance", 0);
    read_list(&build, "circuits", read_circuit, build.map);
    read_list(&build, "settings", read_setting, build.map);
    if (read_list(&build, "faults", read_fault, build.map) < 0 ||
        read_list(&build, "spaces", read_space, build.map) < 0)
        return vp_push_refusal(L, &build.err);
    lua_pushlightuserdata(L, build.map);
    return 1;
}

/* (map, path) -> whether it is a quantity that is fixed once its device is made */
static int is_option(lua_State *L)
{
    struct vp_term term;
    struct vp_error err;
    const bool found =
        vp_term_compile(vp_check_handle(L, 1), luaL_checkstring(L, 2), &term, &err) == 0;
    lua_pushboolean(L, found && term.path.quantity && term.path.quantity->role == VP_ROLE_OPTION);
    return 1;
}

const luaL_Reg vp_core_maps[] = {
    {"compile_map", compile_map}, {"is_option", is_option}, {NULL, NULL}};
