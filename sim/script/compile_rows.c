/* Rows, and the repeats that stand for several; declared in compile.h. */
#include "sim/base/memory.h"
#include "sim/script/compile.h"

#include <string.h>

enum { ADDRESSES = 0x10000, MOST_DEPTH = 16 };

static void set_access(const struct vp_build *build, struct vp_row *row, const char *access)
{
    row->readable = access ? access[0] == 'r' : build->readable;
    row->writable = access ? strchr(access, 'w') != NULL : !build->readable;
    if (row->writable && !build->writable)
        vp_build_fail(build, "its space has no write function");
}

/* Returns the codec of the row as a whole. A number's type is a letter and its bits. */
static struct vp_codec set_type(const struct vp_build *build, struct vp_row *row,
                                const struct vp_options *options)
{
    if (build->of_bits && (options->type.given || row->packed))
        vp_build_fail(build, "a coil or discrete input is one bit, with no type or fields");
    const char *type = options->type.given ? options->type.text : "u16";
    const bool is_text = type[0] == 't';
    if (is_text != options->words.given)
        vp_build_fail(build, "'words' goes with type \"text\"");
    row->type = build->of_bits ? "bit" : type;
    row->is_text = is_text && !options->reserved.given;
    row->words = options->reserved.given ? (unsigned)options->reserved.number
                 : is_text               ? (unsigned)options->words.number
                                         : (10U * (type[1] - '0') + type[2] - '0') / 16;
    if (row->address + row->words > ADDRESSES)
        vp_build_fail(build, "it runs past address 0xFFFF");
    return (struct vp_codec){.width = build->of_bits    ? 1
                                      : row->words >= 4 ? 64
                                                        : 16 * row->words,
                             .is_signed = type[0] == 's',
                             .is_float = type[0] == 'f'};
}

static bool is_low_first(struct vp_literal order, bool fallback)
{
    return order.given ? strcmp(order.text, "low_first") == 0 : fallback;
}

/* Reads the row on top of the stack. The later copies of one that repeats itself start from the
 * options of the copy before. */
static void read_options(struct vp_build *build, unsigned kinds, struct vp_options *options)
{
    build->row_table = lua_gettop(build->L);
    if (kinds & VP_OF_REPEAT && build->copy > 1)
        vp_options_renumber(build, options);
    else
        vp_options_read(build, kinds, options);
    vp_options_require(build, options->addr, "addr");
    if (!options->reserved.given)
        vp_options_require(build, options->name, "name");
    build->row_table = 0;
}

/* Its table is on top of the stack. Returns its number of words. */
static unsigned add_row(struct vp_build *build, const struct vp_options *options)
{
    struct vp_space *space = build->space;
    struct vp_row *row = VP_APPEND(space->rows, space->row_count);
    *row =
        (struct vp_row){.address = build->base + (unsigned)options->addr.number,
                        .order = {is_low_first(options->word_order, build->order.low_word_first),
                                  is_low_first(options->byte_order, build->order.low_byte_first) &&
                                      !build->of_bits},
                        .on_read = options->on_read.number,
                        .packed = options->fields.given || options->bits.given,
                        .name = options->name.given ? options->name.text : "reserved",
                        .origin = options->origin.text};
    build->row = row;
    set_access(build, row, options->access.text);
    const struct vp_codec whole = set_type(build, row, options);
    if (!options->reserved.given)
        vp_read_fields(build, row, options, whole);
    build->row = NULL;
    if (space->row_count > ADDRESSES)
        vp_order_rows(build); /* which fails, for some must overlap */
    return row->words;
}

static void single_row(struct vp_build *build)
{
    struct vp_options options;
    read_options(build, VP_OF_ROW, &options);
    add_row(build, &options);
}

/* A row with a count. Its stride is its own size, unless it gives one. */
static void repeat_row(const struct vp_build *build)
{
    struct vp_options repeat = {0}, options;
    lua_getfield(build->L, -1, "count");
    vp_options_read_one(build, VP_OF_REPEAT, "count", &repeat);
    struct vp_build inner = *build;
    for (inner.copy = 1; inner.copy <= repeat.count.number; inner.copy++) {
        read_options(&inner, VP_OF_ROW | VP_OF_REPEAT, &options);
        const unsigned words = add_row(&inner, &options);
        inner.base += options.stride.given ? (unsigned)options.stride.number : words;
    }
}

static void repeat_rows(const struct vp_build *build)
{
    struct vp_options repeat;
    struct vp_build inner = *build;
    inner.copy = 0;
    vp_options_read(&inner, VP_OF_REPEAT, &repeat);
    vp_options_require(build, repeat.addr, "addr");
    vp_options_require(build, repeat.count, "count");
    vp_options_require(build, repeat.stride, "stride");
    vp_options_require(build, repeat.rows, "rows");
    if (++inner.depth > MOST_DEPTH)
        vp_build_fail(build, "repeats lie at most %d deep within each other", MOST_DEPTH);
    lua_getfield(build->L, -1, "rows");
    inner.base += (unsigned)repeat.addr.number;
    const size_t before = build->space->row_count;
    for (inner.copy = 1; inner.copy <= repeat.count.number; inner.copy++) {
        vp_read_rows(&inner);
        if (build->space->row_count == before)
            break;
        inner.base += (unsigned)repeat.stride.number;
    }
    lua_pop(build->L, 1);
}

void vp_read_rows(struct vp_build *build)
{
    lua_State *L = build->L;
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    const size_t count = vp_check_tables(build, "rows");
    for (size_t i = 1; i <= count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i);
        if (vp_field_flag(L, "rows"))
            repeat_rows(build);
        else if (vp_field_flag(L, "count"))
            repeat_row(build);
        else
            single_row(build);
    }
}
