/* What a row holds: itself as one field, or several packed ones; declared in compile.h. */
#include "sim/script/compile.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum { MOST_BITS = 64 };

const char *vp_pad_text(const struct vp_build *build, struct vp_literal text, char pad,
                        const char *key)
{
    const size_t size = 2 * build->row->words;
    if (text.given && !text.text) {
        vp_push_literal(build->L, text);
        vp_build_apply(build, "text", key);
    }
    const char *bytes = text.text ? text.text : "";
    if (text.length > size)
        vp_build_fail(build, "%s%s'%s' is over %zu characters", key ? key : "", key ? ": " : "",
                      bytes, size);
    return memcpy(memset(vp_build_alloc(build, size, 1), pad, size), bytes, text.length);
}

/* NAME if the value is "settings.NAME"; else NULL. */
static const char *setting_in(const char *value)
{
    static const char prefix[] = "settings.";
    if (value[0] != prefix[0] || strncmp(value, prefix, strlen(prefix)) != 0)
        return NULL;
    const char *name = value + strlen(prefix), *end = name;
    while (isalnum((unsigned char)*end) || *end == '_')
        end++;
    return *end || end == name ? NULL : name;
}

static void set_source(const struct vp_build *build, struct vp_field *field,
                       const struct vp_options *options)
{
    const bool is_text = build->row->is_text;
    if (options->value.given + options->constant.given + options->setting.given > 1)
        vp_build_fail(build, "give only one of value, const and setting");
    if (options->constant.given && is_text)
        field->constant_text = vp_pad_text(build, options->constant, field->notes.pad, NULL);
    else if (options->constant.given)
        field->constant = vp_finite_literal(build, options->constant, NULL);
    else if (options->value.given)
        field->notes.setting = setting_in(options->value.text);
    else
        field->notes.setting = options->setting.given ? options->setting.text : field->name;
    if (is_text && options->value.given && !field->notes.setting)
        vp_build_fail(build, "a text is a const or a setting");
}

/* The options' table is on top of the stack. */
static struct vp_field *add_field(const struct vp_build *build, struct vp_row *row,
                                  const struct vp_options *options, struct vp_codec codec)
{
    if (options->scale.given && options->scale.number == 0)
        vp_build_fail(build, "scale cannot be 0");
    codec.scale = options->scale.given ? options->scale.number : 1;
    codec.offset = options->offset.number;
    codec.wraps = options->wrap.number;
    struct vp_field *field = &row->fields[row->field_count++];
    field->codec = codec;
    field->name = options->name.text;
    field->domain = vp_options_domain(build, options);
    field->unit = options->unit.text;
    field->exponent = options->exponent.text;
    field->missing = options->missing.given ? options->missing.number : NAN;
    field->notes = (struct vp_field_notes){.value = options->value.text,
                                           .when = options->when.text,
                                           .per = options->per.text,
                                           .help = options->help.text,
                                           .stated_default = options->stated_default,
                                           .pad = options->pad.given ? options->pad.text[0] : '\0',
                                           .has_const = options->constant.given,
                                           .has_scale = options->scale.given,
                                           .has_offset = options->offset.given,
                                           .eeprom = options->eeprom.number,
                                           .stored = options->stored.number,
                                           .fixed = options->fixed.number};
    set_source(build, field, options);
    return field;
}

struct packing {
    const struct vp_build *build;
    struct vp_row *row;
    const struct vp_options *of_row;
    unsigned width;
    uint64_t used;
};

static void claim_bits(struct packing *packing, const char *name, unsigned bit, unsigned width)
{
    const uint64_t mask = UINT64_MAX >> (MOST_BITS - width) << bit;
    if (bit + width > packing->width)
        vp_build_fail(packing->build, "%s lies outside the row", name);
    if (packing->used & mask)
        vp_build_fail(packing->build, "%s overlaps another field", name);
    packing->used |= mask;
}

static void add_packed(const struct packing *packing, const struct vp_options *options,
                       unsigned width)
{
    const struct vp_options *of_row = packing->of_row;
    struct vp_field *field =
        add_field(packing->build, packing->row, options,
                  (struct vp_codec){.width = width, .is_signed = options->is_signed.number});
    field->shift = (uint8_t)options->bit.number;
    if (!field->notes.when)
        field->notes.when = of_row->when.text;
    field->notes.eeprom |= of_row->eeprom.number != 0;
    field->notes.stored |= of_row->stored.number != 0;
    field->notes.fixed |= of_row->fixed.number != 0;
}

/* From the list on top of the stack. */
static void add_listed(struct packing *packing, size_t count)
{
    const struct vp_build *build = packing->build;
    for (size_t i = 1; i <= count; i++, lua_pop(build->L, 1)) {
        struct vp_options options;
        lua_rawgeti(build->L, -1, (lua_Integer)i);
        vp_options_read(build, VP_OF_FIELD, &options);
        vp_options_require(build, options.name, "name");
        vp_options_require(build, options.bit, "bit");
        const unsigned width = options.width.given ? (unsigned)options.width.number : 1;
        claim_bits(packing, options.name.text, (unsigned)options.bit.number, width);
        add_packed(packing, &options, width);
    }
}

/* Sorts the faults of the table on top of the stack by their bits, and returns their number. */
static size_t claim_fault_bits(struct packing *packing, const char *faults[MOST_BITS])
{
    const struct vp_build *build = packing->build;
    struct vp_options options;
    size_t count = 0;
    for (lua_pushnil(build->L); lua_next(build->L, -2); count++) {
        vp_options_read_one(build, VP_OF_BITS, "a fault", &options);
        lua_pushvalue(build->L, -1);
        vp_options_read_one(build, VP_OF_FIELD, "bit", &options);
        claim_bits(packing, options.name.text, (unsigned)options.bit.number, 1);
        faults[(unsigned)options.bit.number] = options.name.text;
    }
    return count;
}

static void add_faults(const struct packing *packing, const char *const faults[MOST_BITS])
{
    static const char prefix[] = "fault.";
    struct vp_options options = {.value.given = true};
    for (unsigned bit = 0; bit < packing->width; bit++) {
        if (!faults[bit])
            continue;
        char *path = vp_build_alloc(packing->build, sizeof prefix + strlen(faults[bit]), 1);
        stpcpy(stpcpy(path, prefix), faults[bit]);
        options.name.text = faults[bit];
        options.value.text = path;
        options.bit.number = bit;
        add_packed(packing, &options, 1);
    }
}

static void read_packed(struct packing *packing)
{
    const struct vp_build *build = packing->build;
    lua_State *L = build->L;
    const char *faults[MOST_BITS] = {0};
    const size_t fault_count =
        lua_getfield(L, -1, "bits") == LUA_TTABLE ? claim_fault_bits(packing, faults) : 0;
    const size_t listed =
        lua_getfield(L, -2, "fields") == LUA_TTABLE ? vp_check_tables(build, "fields") : 0;
    packing->row->fields = vp_build_alloc(build, listed + fault_count, sizeof(struct vp_field));
    add_listed(packing, listed);
    add_faults(packing, faults);
    lua_pop(L, 2);
}

void vp_read_fields(const struct vp_build *build, struct vp_row *row,
                    const struct vp_options *options, struct vp_codec whole)
{
    if (!row->packed) {
        row->fields = vp_build_alloc(build, 1, sizeof *row->fields);
        add_field(build, row, options, whole);
        return;
    }
    if (row->is_text || whole.is_float || options->value.given || options->constant.given)
        vp_build_fail(build, "a row with fields is an integer with no value of its own");
    read_packed(&(struct packing){build, row, options, whole.width, 0});
}
