/* compile.h: shared by the files that check a profile's rows, settings and faults, and build its
 * map. docs/profiles.md gives the format. core_maps.c has the order of the steps.
 *
 * A mistake is raised as a Lua error through lua/check.lua, which adds the user's file and line.
 * The engine owns the map from the start, so nothing leaks then. A map has thousands of rows and
 * every start compiles it, so no words are put together before a mistake is found. Unless it says
 * otherwise, a function leaves the Lua stack as it was. */
#ifndef VP_COMPILE_H
#define VP_COMPILE_H
#include "sim/script/core.h"

struct vp_build {
    lua_State *L;
    struct vp_map *map;
    size_t room;            /* bytes that the map may take */
    struct vp_space *space; /* that is being read or bound */
    struct vp_order order;  /* the default of its rows */
    bool of_bits, readable, writable;
    unsigned base, copy; /* within a repeat: its address, and the number that # stands for */
    unsigned depth;      /* of repeats */

    /* An error names the first of these that is set. */
    const struct vp_row *row;
    int row_table, fault_table; /* stack indexes of options that are not checked yet */
    const char *part;           /* of the profile, such as "keeps" */
};

/* compile_errors.c */

/* Pushes and returns the place, such as "profile P: holding 0x0001 (soc)", with ": KEY" if any. */
const char *vp_build_place(const struct vp_build *build, const char *key);

_Noreturn void vp_build_fail(const struct vp_build *build, const char *format, ...) VP_PRINTF(2);

/* Calls check.NAME with that many arguments from the stack, and leaves its result. */
void vp_call_check(lua_State *L, const char *name, int arguments);

/* Puts the value on top of the stack through check.RULE, which fails or replaces it. */
void vp_build_apply(const struct vp_build *build, const char *rule, const char *key);

/* Fails with the nearest of the names. They are the keys of the table on top of the stack, and the
 * word lies below it. */
_Noreturn void vp_build_unknown(const struct vp_build *build, const char *key, const char *noun);

/* compile_options.c */

enum vp_options_of {
    VP_OF_ROW = 1,
    VP_OF_FIELD = 2,
    VP_OF_REPEAT = 4,
    VP_OF_FAULT = 8,
    VP_OF_BITS = 16
};

/* Texts are the map's. A flag is a number. Of a table, this tells
 * only that it was given. */
struct vp_options {
    struct vp_literal addr, name, value, scale, offset, unit, help, wrap, constant, setting, when,
        per, stated_default, range, allowed, labels, eeprom, stored, fixed, exponent, missing, bit,
        width, is_signed, type, words, pad, word_order, byte_order, access, on_read, reserved,
        fields, bits, origin, count, stride, rows, effect;
    uint64_t numbered; /* a bit for each key whose text has a # */
};

/* Checks the table on top of the stack. It may have the keys of any of the kinds. */
void vp_options_read(const struct vp_build *build, unsigned kinds, struct vp_options *options);

/* Turns the options of one copy of that table into those of the build's. */
void vp_options_renumber(const struct vp_build *build, struct vp_options *options);

/* Checks the one value on top of the stack, which it pops. */
void vp_options_read_one(const struct vp_build *build, enum vp_options_of kind, const char *key,
                         struct vp_options *options);

void vp_options_require(const struct vp_build *build, struct vp_literal option, const char *key);

void vp_push_literal(lua_State *L, struct vp_literal literal);

/* Fails unless it is a finite number, or a text that spells one. key may be NULL. */
double vp_finite_literal(const struct vp_build *build, struct vp_literal literal, const char *key);

/* compile_lists.c */

/* The range and choices, from the table that the options were read from: the top of the stack. */
struct vp_domain vp_options_domain(const struct vp_build *build, const struct vp_options *options);

/* Fails unless the value on top of the stack is a list of tables that have no metatables. Returns
 * its length. */
size_t vp_check_tables(const struct vp_build *build, const char *key);

/* compile_rows.c and compile_fields.c */

/* Adds the list of rows and repeats on top of the stack to the space. */
void vp_read_rows(struct vp_build *build);

/* Gives a row the fields that its options, on top of the stack, describe. whole is its codec. */
void vp_read_fields(const struct vp_build *build, struct vp_row *row,
                    const struct vp_options *options, struct vp_codec whole);

/* The text, filled to the size of the row. key is for errors, and may be NULL. */
const char *vp_pad_text(const struct vp_build *build, struct vp_literal text, char pad,
                        const char *key);

/* compile_spaces.c */

/* Reads the space on top of the stack, which lua/layout.lua has checked but for its rows. */
void vp_read_space(struct vp_build *build);

/* Sorts the rows of the space, and fails if any overlap. */
void vp_order_rows(struct vp_build *build);

/* Visits every row of the map, with the build's space and row set. */
typedef void vp_row_visitor(struct vp_build *build, struct vp_row *row, void *context);
void vp_each_row(struct vp_build *build, vp_row_visitor *visit, void *context);

/* compile_settings.c */

/* Makes the settings of the layout on top of the stack, once all its spaces are read. */
void vp_gather_settings(struct vp_build *build);

/* compile_terms.c */

/* Compiles the paths of all faults and fields, once the settings are known. The map is then whole.
 */
void vp_bind_terms(struct vp_build *build);

/* Repeats make much of few words, and Lua's watchdog does not see this memory. */
static inline void *vp_build_alloc(const struct vp_build *build, size_t count, size_t size)
{
    if (build->map->arena.size + count * size > build->room)
        vp_build_fail(build, "its map needs more than %zu MiB of memory; see --lua-memory",
                      build->room >> 20);
    return vp_arena_alloc(&build->map->arena, count, size);
}

/* A copy, for the map, of the text at a stack index. */
static inline const char *vp_build_text(const struct vp_build *build, int index)
{
    size_t length;
    const char *text = lua_tolstring(build->L, index, &length);
    return vp_arena_text(&build->map->arena, text, length);
}

/* The same for a field of the table on top of the stack, which must be a text. */
static inline const char *vp_build_field_text(const struct vp_build *build, const char *key)
{
    lua_getfield(build->L, -1, key);
    const char *text = vp_build_text(build, -1);
    lua_pop(build->L, 1);
    return text;
}
#endif
