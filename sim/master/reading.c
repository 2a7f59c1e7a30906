#include "sim/master/reading.h"

#include "sim/device/registers.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXPONENT_MAX = 10, FLOAT_DIGITS = 7 };

const struct vp_row *vp_point_exponent(const struct vp_point *point)
{
    const char *name = point->field ? point->field->exponent : NULL;
    for (size_t i = 0; name && i < point->space->row_count; i++)
        if (strcmp(point->space->rows[i].name, name) == 0)
            return &point->space->rows[i];
    return NULL;
}

static bool shows_faults(const struct vp_map *map, const struct vp_space *space,
                         const struct vp_row *row)
{
    for (size_t i = 0; i < row->field_count; i++)
        if (vp_field_fault(map, &row->fields[i]))
            return row->readable && vp_space_reader(map, space);
    return false;
}

/* Moves to the next row with a fault in it. Start with a zeroed point. */
static bool next_fault_row(const struct vp_map *map, struct vp_point *at)
{
    size_t next = at->row ? (size_t)(at->row - at->space->rows) + 1 : 0;
    for (at->space = at->space ? at->space : map->spaces;
         at->space < map->spaces + map->space_count; at->space++, next = 0) {
        for (; next < at->space->row_count; next++) {
            at->row = &at->space->rows[next];
            if (shows_faults(map, at->space, at->row))
                return true;
        }
    }
    return false;
}

static void want_row(struct vp_image *image, const struct vp_space *space, const struct vp_row *row)
{
    if (row)
        vp_image_want(image, space, (struct vp_addresses){row->address, row->words});
}

void vp_point_want(const struct vp_point *point, struct vp_image *image)
{
    want_row(image, point->space, point->row);
    want_row(image, point->space, vp_point_exponent(point));
    struct vp_point at = {0};
    while (point->kind == VP_POINT_ALL_FAULTS && next_fault_row(image->device->map, &at))
        want_row(image, at.space, at.row);
}

static int refusal_of(const struct vp_image *image, const struct vp_space *space,
                      const struct vp_row *row)
{
    int refusal = 0;
    for (unsigned i = 0; row && i < row->words && !refusal; i++)
        refusal = vp_image_page(image, space)->refusals[row->address + i];
    return refusal;
}

static uint64_t raw_of(const struct vp_image *image, const struct vp_space *space,
                       const struct vp_row *row)
{
    return vp_words_to_raw(vp_image_page(image, space)->words + row->address, row->words,
                           vp_row_order(image->device, row));
}

uint64_t vp_point_raw(const struct vp_point *point, const struct vp_image *image)
{
    return raw_of(image, point->space, point->row);
}

bool vp_point_codec(const struct vp_point *point, const struct vp_image *image,
                    struct vp_codec *codec)
{
    const struct vp_row *row = vp_point_exponent(point);
    *codec = point->field->codec;
    if (!row)
        return true;
    const double exponent = vp_codec_decode(&row->fields->codec, raw_of(image, point->space, row));
    if (refusal_of(image, point->space, row) || fabs(exponent) > EXPONENT_MAX)
        return false;
    codec->scale *= pow(10, exponent - row->fields->constant);
    return true;
}

/* Bytes that are not printable ASCII are spelt out, so that a unit cannot steer the terminal. */
static json_t *text_of(const struct vp_point *point, const struct vp_image *image)
{
    const struct vp_row *row = point->row;
    char bytes[2 * VP_ROW_WORDS_MAX], shown[4 * sizeof bytes + 1];
    vp_words_to_text(vp_image_page(image, point->space)->words + row->address, row->words,
                     row->order, bytes);
    size_t length = 2 * row->words, used = 0;
    while (length && (bytes[length - 1] == '\0' || bytes[length - 1] == ' '))
        length--;
    for (size_t i = 0; i < length; i++) {
        const unsigned char byte = bytes[i];
        used += snprintf(shown + used, sizeof shown - used, isprint(byte) ? "%c" : "\\x%02X", byte);
    }
    return json_stringn(shown, used);
}

static json_t *json_of_number(double value, int digits)
{
    char text[32];
    snprintf(text, sizeof text, "%.*g", digits, value);
    value = strtod(text, NULL);
    if (!isfinite(value))
        return json_null();
    const bool whole = value == floor(value) && fabs(value) < 0x1p63;
    return whole ? json_integer((json_int_t)value) : json_real(value);
}

static json_t *number_of(const struct vp_point *point, const struct vp_image *image)
{
    const struct vp_field *field = point->field;
    const uint64_t raw = vp_point_raw(point, image) >> field->shift;
    struct vp_codec codec;
    if (vp_field_is_missing(field, raw) || !vp_point_codec(point, image, &codec))
        return json_null();
    const double value = vp_codec_decode(&codec, raw);
    return json_of_number(value, codec.is_float ? FLOAT_DIGITS : fabs(value) < 1e15 ? 15 : 20);
}

static const char *label_of(const struct vp_domain *domain, const json_t *value)
{
    return json_is_number(value) ? vp_domain_label(domain, json_number_value(value)) : NULL;
}

static void add_once(json_t *names, json_t *name)
{
    bool listed = false;
    for (size_t i = 0; i < json_array_size(names); i++)
        listed |= json_equal(json_array_get(names, i), name);
    if (!listed)
        json_array_append(names, name);
    json_decref(name);
}

/* A bit that is set and has no name is listed by its number. */
static void add_faults(json_t *names, const struct vp_point *at, const struct vp_image *image)
{
    const struct vp_row *row = at->row;
    const uint64_t raw = raw_of(image, at->space, row);
    uint64_t unnamed = raw;
    for (const struct vp_field *it = row->fields; it < row->fields + row->field_count; it++) {
        const struct vp_fault *fault = vp_field_fault(image->device->map, it);
        const uint64_t mask = vp_field_mask(it);
        unnamed &= ~mask;
        if (fault && raw & mask)
            add_once(names, json_string(fault->name));
    }
    for (unsigned bit = 0; unnamed; bit++, unnamed >>= 1)
        if (unnamed & 1)
            add_once(names, json_sprintf("%s.bit%u", row->name, bit));
}

static json_t *refused(int code)
{
    return json_pack("{snso}", "value", "error",
                     json_sprintf("exception %02X (%s)", code, vp_exception_name(code)));
}

static json_t *read_all_faults(const struct vp_image *image)
{
    json_t *names = json_array();
    struct vp_point at = {0};
    int refusal = 0;
    while (!refusal && next_fault_row(image->device->map, &at)) {
        refusal = refusal_of(image, at.space, at.row);
        add_faults(names, &at, image);
    }
    json_t *reading = refusal ? refused(refusal) : json_pack("{sO}", "value", names);
    json_decref(names);
    return reading;
}

json_t *vp_point_read(const struct vp_point *point, const struct vp_image *image)
{
    if (point->kind == VP_POINT_ALL_FAULTS)
        return read_all_faults(image);
    int refusal = refusal_of(image, point->space, point->row);
    if (!refusal)
        refusal = refusal_of(image, point->space, vp_point_exponent(point));
    if (refusal)
        return refused(refusal);
    if (point->kind == VP_POINT_FAULT_ROW) {
        json_t *names = json_array();
        add_faults(names, point, image);
        return json_pack("{so}", "value", names);
    }
    json_t *value = point->row->is_text ? text_of(point, image) : number_of(point, image);
    return json_pack("{soss*ss*}", "value", value, "unit", point->field->unit, "label",
                     label_of(&point->field->domain, value));
}
