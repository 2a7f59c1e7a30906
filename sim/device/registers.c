#include "sim/device/registers.h"

#include "sim/device/sensors.h"

#include <string.h>

static unsigned end_of(struct vp_addresses addresses)
{
    return addresses.first + addresses.count;
}

static bool has_row_before(const struct vp_space *space, const struct vp_row *row, unsigned end)
{
    return row < space->rows + space->row_count && row->address < end;
}

/* The part of a row that a request covers, counted from the row's start and from the request's. */
struct overlap {
    unsigned in_row, in_request, count;
};

static struct overlap overlap_of(const struct vp_row *row, struct vp_addresses addresses)
{
    const unsigned row_end = row->address + row->words;
    const unsigned first = row->address > addresses.first ? row->address : addresses.first;
    const unsigned end = row_end < end_of(addresses) ? row_end : end_of(addresses);
    return (struct overlap){first - row->address, first - addresses.first, end - first};
}

/* The value that lies across the boundary before address, or NULL. */
static const struct vp_row *row_across(const struct vp_space *space, unsigned address)
{
    const struct vp_row *row = vp_space_seek(space, address);
    return has_row_before(space, row, address) && row->field_count ? row : NULL;
}

const struct vp_row *vp_registers_split(const struct vp_space *space, struct vp_addresses addresses)
{
    const struct vp_row *row = row_across(space, addresses.first);
    return row ? row : row_across(space, end_of(addresses));
}

static int check_whole_values(const struct vp_space *space, struct vp_addresses addresses,
                              int exception, struct vp_error *err)
{
    const struct vp_row *row = vp_registers_split(space, addresses);
    if (!row)
        return VP_NO_EXCEPTION;
    return vp_error_set(err, exception, "the request covers only part of %s (0x%04X, %u registers)",
                        row->name, row->address, row->words);
}

static int check_size(const struct vp_space *space, struct vp_addresses addresses, unsigned most,
                      struct vp_error *err)
{
    if (most && addresses.count > most)
        return vp_error_set(err, VP_ILLEGAL_ADDRESS,
                            "a count of %u is over this device's limit of %u", addresses.count,
                            most);
    if (space->block && addresses.first / space->block != (end_of(addresses) - 1) / space->block)
        return vp_error_set(err, VP_ILLEGAL_ADDRESS, "the request crosses a block of %u addresses",
                            space->block);
    return VP_NO_EXCEPTION;
}

static int unmapped(const struct vp_space *space, unsigned address, struct vp_error *err)
{
    return vp_error_set(err, VP_ILLEGAL_ADDRESS, "the %s map has nothing at 0x%04X", space->name,
                        address);
}

int vp_registers_check_read(const struct vp_space *space, struct vp_addresses addresses,
                            struct vp_error *err)
{
    const int exception = check_size(space, addresses, space->max_read, err);
    if (exception)
        return exception;
    unsigned covered = addresses.first;
    for (size_t i = 0; i < space->extent_count && space->extents[i].first <= covered; i++)
        if (end_of(space->extents[i]) > covered)
            covered = end_of(space->extents[i]);
    if (covered < end_of(addresses))
        return unmapped(space, covered, err);
    const bool paired =
        addresses.first >= space->paired.first && addresses.first < end_of(space->paired);
    if (paired && (addresses.first | addresses.count) & 1)
        return vp_error_set(err, VP_ILLEGAL_ADDRESS, "the start and the count must be even");
    return space->aligned ? check_whole_values(space, addresses, VP_ILLEGAL_ADDRESS, err) : 0;
}

int vp_registers_check_write(const struct vp_space *space, struct vp_addresses addresses,
                             struct vp_error *err)
{
    const int exception = check_size(space, addresses, space->max_write, err);
    if (exception)
        return exception;
    const struct vp_row *row = vp_space_seek(space, addresses.first);
    for (unsigned next = addresses.first; next < end_of(addresses); row++) {
        if (!has_row_before(space, row, next + 1))
            return unmapped(space, next, err);
        if (!row->writable)
            return vp_error_set(err, VP_ILLEGAL_ADDRESS, "0x%04X (%s) cannot be written", next,
                                row->name);
        next = row->address + row->words;
    }
    if (space->partial_write == VP_MERGE)
        return VP_NO_EXCEPTION;
    return check_whole_values(space, addresses, space->partial_write, err);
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

static void encode_text(const struct vp_device *device, const struct vp_row *row, uint16_t *words)
{
    const struct vp_setting *setting = vp_field_setting(device->map, row->fields);
    const char *text = setting ? device->texts + setting->text_offset : row->fields->constant_text;
    if (gate_shut(device, row->fields))
        memset(words, 0, row->words * sizeof *words);
    else
        vp_words_from_text(text, row->order, words, row->words);
}

struct vp_order vp_row_order(const struct vp_device *device, const struct vp_row *row)
{
    struct vp_order order = row->order;
    order.low_word_first ^= device->swaps_floats && row->fields->codec.is_float;
    return order;
}

static void encode_row(const struct vp_device *device, const struct vp_row *row, uint16_t *words)
{
    if (row->is_text) {
        encode_text(device, row, words);
        return;
    }
    uint64_t raw = 0;
    for (size_t i = 0; i < row->field_count; i++) {
        const struct vp_field *field = &row->fields[i];
        uint64_t sentinel;
        if (device->sensor_faults && vp_sensors_sentinel(device, field, &sentinel))
            raw |= sentinel << field->shift;
        else if (!gate_shut(device, field))
            raw |= vp_codec_encode(&field->codec, field_value(device, field)) << field->shift;
    }
    vp_words_from_raw(raw, vp_row_order(device, row), words, row->words);
}

/* What encode_row makes of a plain row, in a third of the time. */
static void encode_plain_row(const struct vp_device *device, const struct vp_row *row,
                             uint16_t *words)
{
    const struct vp_field *field = row->fields;
    const double value = vp_path_get(&field->terms->path, device->equipment);
    vp_words_from_raw(vp_codec_encode(&field->codec, value), row->order, words, row->words);
}

void vp_registers_read(const struct vp_device *device, const struct vp_space *space,
                       struct vp_addresses addresses, uint16_t *words)
{
    const bool healthy = !device->sensor_faults && !device->swaps_floats;
    const struct vp_row *last = space->rows + space->row_count;
    const unsigned end = end_of(addresses);
    memset(words, 0, addresses.count * sizeof *words);
    for (const struct vp_row *row = vp_space_seek(space, addresses.first);
         row < last && row->address < end; row++) {
        if (row->plain && healthy && row->address >= addresses.first &&
            row->address + row->words <= end) {
            encode_plain_row(device, row, words + (row->address - addresses.first));
            continue;
        }
        if (!row->readable || !row->field_count)
            continue;
        const struct overlap overlap = overlap_of(row, addresses);
        if (overlap.count == row->words) {
            encode_row(device, row, words + overlap.in_request);
        } else {
            uint16_t whole[VP_ROW_WORDS_MAX];
            encode_row(device, row, whole);
            memcpy(words + overlap.in_request, whole + overlap.in_row,
                   overlap.count * sizeof *words);
        }
    }
}

static int decode_numbers(const struct vp_device *device, const struct vp_row *row,
                          const uint16_t *words, struct vp_pending *pending, struct vp_error *err)
{
    const uint64_t raw = vp_words_to_raw(words, row->words, vp_row_order(device, row));
    for (size_t i = 0; i < row->field_count; i++) {
        const struct vp_field *field = &row->fields[i];
        if (!field->assignable)
            continue;
        const double value = vp_codec_decode(&field->codec, raw >> field->shift);
        const struct vp_quantity *quantity = field->terms->path.quantity;
        if (vp_domain_check(&field->domain, value, err) < 0 ||
            (quantity && vp_quantity_check(quantity, value, err) < 0))
            return vp_error_prefix(err, VP_ILLEGAL_VALUE, "%s (0x%04X)", field->name, row->address);
        if (pending->change_count == VP_WRITE_BITS_MAX)
            return vp_error_set(err, VP_DEVICE_FAILURE, "the write holds too many fields");
        pending->changes[pending->change_count++] =
            (struct vp_change){field->terms, field->name, .number = value};
    }
    return VP_NO_EXCEPTION;
}

static void decode_text(const struct vp_row *row, const uint16_t *words, struct vp_pending *pending)
{
    char *text = pending->texts + pending->text_size;
    vp_words_to_text(words, row->words, row->order, text);
    pending->text_size += 2 * row->words;
    pending->changes[pending->change_count++] =
        (struct vp_change){row->fields->terms, row->fields->name, .text = text};
}

int vp_registers_decode(const struct vp_device *device, const struct vp_space *space,
                        struct vp_addresses addresses, const uint16_t *words,
                        struct vp_pending *pending, struct vp_error *err)
{
    int exception = VP_NO_EXCEPTION;
    pending->change_count = pending->text_size = 0;
    for (const struct vp_row *row = vp_space_seek(space, addresses.first);
         !exception && has_row_before(space, row, end_of(addresses)); row++) {
        if (!row->field_count)
            continue;
        const struct overlap overlap = overlap_of(row, addresses);
        uint16_t whole[VP_ROW_WORDS_MAX];
        if (overlap.count < row->words)
            encode_row(device, row, whole);
        memcpy(whole + overlap.in_row, words + overlap.in_request, overlap.count * sizeof *words);
        if (row->is_text)
            decode_text(row, whole, pending);
        else
            exception = decode_numbers(device, row, whole, pending, err);
    }
    return exception;
}
