/* An address space, and what holds between its rows; declared in compile.h. */
#include "sim/base/memory.h"
#include "sim/script/compile.h"

#include <stdlib.h>
#include <string.h>

static int by_address(const void *a, const void *b)
{
    return (int)((const struct vp_row *)a)->address - (int)((const struct vp_row *)b)->address;
}

static bool is_sorted(const struct vp_space *space)
{
    for (size_t i = 1; i < space->row_count; i++)
        if (space->rows[i].address < space->rows[i - 1].address)
            return false;
    return true;
}

void vp_order_rows(struct vp_build *build)
{
    struct vp_space *space = build->space;
    if (!is_sorted(space))
        qsort(space->rows, space->row_count, sizeof *space->rows, by_address);
    for (size_t i = 1; i < space->row_count; i++) {
        const struct vp_row *row = &space->rows[i], *before = row - 1;
        if (before->address + before->words <= row->address)
            continue;
        build->row = row->origin ? row : NULL;
        vp_build_fail(build, "%s at 0x%04X overlaps %s at 0x%04X", row->name, row->address,
                      before->name, before->address);
    }
}

/* Returns the entry that has the name already, or NULL. */
static const struct vp_name *claim(struct vp_names *names, const char *name, unsigned index)
{
    struct vp_name *slot = vp_names_slot(names, name);
    if (slot->text)
        return slot;
    *slot = (struct vp_name){name, index};
    return NULL;
}

/* A packed field that only shows a value, such as a fault's bit, claims no name. */
static const struct vp_name *claim_names(struct vp_names *names, const struct vp_row *row,
                                         unsigned index)
{
    const struct vp_name *taken = row->fields ? claim(names, row->name, index) : NULL;
    for (size_t i = 0; row->packed && i < row->field_count && !taken; i++)
        if (!row->fields[i].notes.value)
            taken = claim(names, row->fields[i].name, index);
    return taken;
}

static bool can_be_exponent(const struct vp_row *row)
{
    return row->readable && !row->packed && row->fields->notes.has_const &&
           strcmp(row->type, "s16") == 0;
}

/* The first exponent of the row's fields that its space does not publish, or NULL. */
static const char *missing_exponent(const struct vp_space *space, const struct vp_names *names,
                                    const struct vp_row *row)
{
    for (size_t i = 0; i < row->field_count; i++) {
        const char *exponent = row->fields[i].exponent;
        const struct vp_name *found = exponent ? vp_names_slot(names, exponent) : NULL;
        if (found && !(found->text && can_be_exponent(&space->rows[found->number])))
            return exponent;
    }
    return NULL;
}

/* Returns the row that has a mistake, with err set, or NULL. names has room for all. */
static const struct vp_row *find_bad_name(const struct vp_space *space, struct vp_names *names,
                                          struct vp_error *err)
{
    const struct vp_row *end = space->rows + space->row_count;
    for (const struct vp_row *row = space->rows; row < end; row++) {
        const struct vp_name *taken = claim_names(names, row, row - space->rows);
        if (taken) {
            vp_error_set(err, 0, "the name %s is taken at 0x%04X", taken->text,
                         space->rows[taken->number].address);
            return row;
        }
    }
    for (const struct vp_row *row = space->rows; row < end; row++) {
        const char *exponent = missing_exponent(space, names, row);
        if (exponent) {
            vp_error_set(err, 0, "exponent: its space has no constant s16 row named %s", exponent);
            return row;
        }
    }
    return NULL;
}

static void check_names(struct vp_build *build)
{
    const struct vp_space *space = build->space;
    size_t most = space->row_count;
    for (size_t i = 0; i < space->row_count; i++)
        most += space->rows[i].packed ? space->rows[i].field_count : 0;
    struct vp_names names;
    struct vp_error err;
    vp_names_init(&names, most);
    build->row = find_bad_name(space, &names, &err);
    vp_names_free(&names);
    if (build->row)
        vp_build_fail(build, "%s", err.text);
}

static struct vp_addresses pop_addresses(lua_State *L)
{
    const struct vp_addresses addresses = {(unsigned)vp_field_number(L, "first", 0),
                                           (unsigned)vp_field_number(L, "count", 0)};
    lua_pop(L, 1);
    return addresses;
}

/* They come in the order of their first addresses. */
static void add_extent(struct vp_space *space, struct vp_addresses more)
{
    struct vp_addresses *next = space->extents + space->extent_count;
    if (!space->extent_count || more.first > next[-1].first + next[-1].count)
        space->extents[space->extent_count++] = more;
    else if (more.first + more.count > next[-1].first + next[-1].count)
        next[-1].count = more.first + more.count - next[-1].first;
}

static void add_row_extents(struct vp_space *space, size_t *next, unsigned up_to)
{
    for (; *next < space->row_count && space->rows[*next].address <= up_to; ++*next)
        add_extent(space,
                   (struct vp_addresses){space->rows[*next].address, space->rows[*next].words});
}

/* The addresses that may be read: those of the rows and the spans, joined where they touch. */
static void set_extents(const struct vp_build *build)
{
    lua_State *L = build->L;
    struct vp_space *space = build->space;
    lua_getfield(L, -1, "spans");
    space->extents =
        vp_build_alloc(build, space->row_count + lua_rawlen(L, -1), sizeof *space->extents);
    size_t next_row = 0;
    for (lua_Integer i = 1; lua_rawgeti(L, -1, i) == LUA_TTABLE; i++) {
        const struct vp_addresses span = pop_addresses(L);
        add_row_extents(space, &next_row, span.first);
        add_extent(space, span);
    }
    add_row_extents(space, &next_row, UINT16_MAX);
    lua_pop(L, 2);
}

/* Returns whether there are any. */
static bool claim_functions(const struct vp_build *build, const char *key)
{
    lua_State *L = build->L;
    lua_Integer count = 0;
    for (lua_getfield(L, -1, key); lua_rawgeti(L, -1, count + 1) == LUA_TNUMBER; count++) {
        build->map->space_of[lua_tointeger(L, -1)] = (uint8_t)build->map->space_count;
        lua_pop(L, 1);
    }
    lua_pop(L, 2);
    return count > 0;
}

static void read_limits(lua_State *L, struct vp_space *space)
{
    space->max_read = (unsigned)vp_field_number(L, "max_read", 0);
    space->max_write = (unsigned)vp_field_number(L, "max_write", 0);
    space->block = (unsigned)vp_field_number(L, "block", 0);
    space->partial_write = (uint8_t)vp_field_number(L, "partial_write", VP_MERGE);
    space->aligned = vp_field_flag(L, "aligned");
    lua_getfield(L, -1, "paired");
    space->paired = pop_addresses(L);
}

void vp_read_space(struct vp_build *build)
{
    lua_State *L = build->L;
    struct vp_space *space = build->space = &build->map->spaces[build->map->space_count++];
    build->part = space->name = vp_build_field_text(build, "name");
    read_limits(L, space);
    build->readable = claim_functions(build, "read");
    build->writable = claim_functions(build, "write");
    build->of_bits = vp_field_flag(L, "of_bits");
    build->order =
        (struct vp_order){vp_field_flag(L, "low_word_first"), vp_field_flag(L, "low_byte_first")};

    space->rows = vp_grow(NULL, 0, sizeof *space->rows); /* so that no rows still have an end */
    lua_getfield(L, -1, "rows");
    vp_read_rows(build);
    lua_pop(L, 1);
    vp_order_rows(build);
    check_names(build);
    set_extents(build);
    build->part = NULL;
}

void vp_each_row(struct vp_build *build, vp_row_visitor *visit, void *context)
{
    for (size_t i = 0; i < build->map->space_count; i++) {
        struct vp_space *space = build->space = &build->map->spaces[i];
        for (size_t j = 0; j < space->row_count; j++) {
            build->row = &space->rows[j];
            visit(build, &space->rows[j], context);
        }
    }
    build->row = NULL;
}
