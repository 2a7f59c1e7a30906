#include "sim/device/readout.h"

#include "sim/device/plan.h"
#include "sim/device/sensors.h"

#include <string.h>
#include <sys/param.h>

/* A read may begin and end within rows, which are encoded whole into the margins. */
enum { MARGIN = VP_ROW_WORDS_MAX };

struct readout {
    const struct vp_device *device;
    unsigned first, end;
    uint16_t *words; /* those of first to end, with a margin on each side */
};

static uint16_t *word_at(struct readout out, unsigned address)
{
    return out.words + ((ptrdiff_t)address - out.first);
}

static bool gate_shut(const struct vp_device *device, const struct vp_field *field)
{
    return field->gate && !vp_term_holds(field->gate, device);
}

static double field_value(const struct vp_device *device, const struct vp_field *field)
{
    double sum = field->constant;
    for (size_t i = 0; i < field->term_count; i++) {
        const struct vp_term *term = &field->terms[i];
        const double value = vp_term_get(term, device);
        sum +=
            term->factor * (device->sensor_faults ? vp_sensors_show(device, term, value) : value);
    }
    if (field->per)
        sum /= vp_term_get(field->per, device);
    return field->codes ? field->codes[(int)sum] : sum;
}

struct vp_order vp_row_order(const struct vp_device *device, const struct vp_row *row)
{
    struct vp_order order = row->order;
    order.low_word_first ^= device->swaps_floats && row->fields->codec.is_float;
    return order;
}

/* Its bits, at their place in the row. */
static uint64_t field_bits(const struct vp_device *device, const struct vp_field *field)
{
    uint64_t raw;
    if (!device->sensor_faults || !vp_sensors_sentinel(device, field, &raw))
        raw = gate_shut(device, field) ? 0
                                       : vp_codec_encode(&field->codec, field_value(device, field));
    return raw << field->shift;
}

static void read_text(const struct vp_device *device, const struct vp_row *row, uint16_t *words)
{
    const struct vp_setting *setting = vp_field_setting(device->map, row->fields);
    const char *text = setting ? device->texts + setting->text_offset : row->fields->constant_text;
    if (gate_shut(device, row->fields))
        memset(words, 0, row->words * sizeof *words);
    else
        vp_words_from_text(text, row->order, words, row->words);
}

void vp_row_read(const struct vp_device *device, const struct vp_row *row, uint16_t *words)
{
    if (row->is_text) {
        read_text(device, row, words);
        return;
    }
    uint64_t raw = 0;
    for (size_t i = 0; i < row->field_count; i++)
        raw |= field_bits(device, &row->fields[i]);
    vp_words_from_raw(raw, vp_row_order(device, row), words, row->words);
}

/* NULL if the part is not fitted. */
static const void *place_of(const struct vp_device *device, const struct vp_plan_item *item)
{
    const char *part = (const char *)device->equipment;
    if (item->hop)
        part = *(const char *const *)(part + item->hop);
    return part ? part + item->offset : NULL;
}

static void add_field(struct readout out, const struct vp_plan_item *item)
{
    const uint64_t raw = field_bits(out.device, item->field);
    if (!raw)
        return;
    uint16_t words[sizeof raw / sizeof(uint16_t)];
    vp_words_from_raw(raw, item->row->order, words, item->row->words);
    for (unsigned i = 0; i < item->row->words; i++)
        *word_at(out, item->address + i) |= words[i];
}

static void put_series(struct readout out, const struct vp_plan_item *item)
{
    const unsigned first = MAX(out.first, item->low_at), end = MIN(out.end, item->high_at + 1U);
    const void *part = place_of(out.device, item);
    double values[VP_READ_BITS_MAX];
    if (part)
        item->field->terms->path.quantity->get_series(
            part, (int)(item->index + first - item->low_at), (int)(end - first), values);
    else
        memset(values, 0, (end - first) * sizeof *values);
    vp_codec_encode_words(&item->field->codec, values, end - first, word_at(out, first));
}

static inline void put_number(struct readout out, const struct vp_plan_item *item, double value)
{
    const uint64_t raw = vp_codec_round(&item->field->codec, &item->rounding, value);
    *word_at(out, item->high_at) = (uint16_t)(raw >> 16);
    *word_at(out, item->low_at) = (uint16_t)raw; /* last, in case they are the same */
}

static void put_bits(struct readout out, const struct vp_plan_item *item, bool set)
{
    if (set)
        *word_at(out, item->low_at) |= item->bits;
}

static void put_item(struct readout out, const struct vp_plan_item *item)
{
    const struct vp_device *device = out.device;
    const void *place;
    switch ((enum vp_item_kind)item->kind) {
    case VP_ITEM_STORED:
        place = place_of(device, item);
        put_number(out, item, place ? *(const double *)place : 0);
        break;
    case VP_ITEM_DERIVED:
        place = place_of(device, item);
        put_number(out, item, place ? item->get(place, (int)item->index) : 0);
        break;
    case VP_ITEM_SETTING:
        put_number(out, item, vp_device_setting(device, item->index));
        break;
    case VP_ITEM_SUM:
        if (!gate_shut(device, item->field))
            put_number(out, item, field_value(device, item->field));
        break;
    case VP_ITEM_SERIES:
        put_series(out, item);
        break;
    case VP_ITEM_CONSTANT:
        put_bits(out, item, true);
        break;
    case VP_ITEM_FAULT:
        put_bits(out, item, device->faults[item->index] & VP_FAULT_ACTIVE);
        break;
    case VP_ITEM_CONDITION:
        place = place_of(device, item);
        put_bits(out, item, place && *(const uint32_t *)place & item->index);
        break;
    case VP_ITEM_FIELD:
        add_field(out, item);
        break;
    case VP_ITEM_TEXT:
        read_text(device, item->row, word_at(out, item->address));
        break;
    }
}

static void read_rows(struct readout out, const struct vp_space *space, const struct vp_row *row)
{
    for (; vp_space_has_row(space, row, out.end); row++)
        if (row->readable && row->field_count)
            vp_row_read(out.device, row, word_at(out, row->address));
}

static void follow_plan(struct readout out, const struct vp_plan_item *item)
{
    for (; item->address < out.end; item++)
        put_item(out, item);
}

void vp_registers_read(const struct vp_device *device, const struct vp_space *space,
                       struct vp_addresses addresses, uint16_t *words)
{
    uint16_t room[MARGIN + VP_READ_BITS_MAX + MARGIN];
    const struct readout out = {device, addresses.first, vp_addresses_end(addresses),
                                room + MARGIN};
    const struct vp_row *row = vp_space_seek(space, addresses.first);
    memset(out.words, 0, addresses.count * sizeof *words);
    /* The plan is that of the map, and knows nothing of what sets one device apart. */
    if (device->sensor_faults || device->swaps_floats)
        read_rows(out, space, row);
    else if (vp_space_has_row(space, row, out.end))
        follow_plan(out, &space->items[row->first_item]);
    memcpy(words, out.words, addresses.count * sizeof *words);
}
