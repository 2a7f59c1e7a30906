#include "sim/device/registers.h"

#include <string.h>

/* The part of a row that a request covers, counted from the row's start and from the request's. */
struct overlap {
    unsigned in_row, in_request, count;
};

static struct overlap overlap_of(const struct vp_row *row, struct vp_addresses addresses)
{
    const unsigned row_end = row->address + row->words;
    const unsigned first = row->address > addresses.first ? row->address : addresses.first;
    const unsigned end =
        row_end < vp_addresses_end(addresses) ? row_end : vp_addresses_end(addresses);
    return (struct overlap){first - row->address, first - addresses.first, end - first};
}

/* The value that lies across the boundary before address, or NULL. */
static const struct vp_row *row_across(const struct vp_space *space, unsigned address)
{
    const struct vp_row *row = vp_space_seek(space, address);
    return vp_space_has_row(space, row, address) && row->field_count ? row : NULL;
}

const struct vp_row *vp_registers_split(const struct vp_space *space, struct vp_addresses addresses)
{
    const struct vp_row *row = row_across(space, addresses.first);
    return row ? row : row_across(space, vp_addresses_end(addresses));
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
    if (space->block &&
        addresses.first / space->block != (vp_addresses_end(addresses) - 1) / space->block)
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
        if (vp_addresses_end(space->extents[i]) > covered)
            covered = vp_addresses_end(space->extents[i]);
    if (covered < vp_addresses_end(addresses))
        return unmapped(space, covered, err);
    const bool paired =
        addresses.first >= space->paired.first && addresses.first < vp_addresses_end(space->paired);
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
    for (unsigned next = addresses.first; next < vp_addresses_end(addresses); row++) {
        if (!vp_space_has_row(space, row, next + 1))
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
         !exception && vp_space_has_row(space, row, vp_addresses_end(addresses)); row++) {
        if (!row->field_count)
            continue;
        const struct overlap overlap = overlap_of(row, addresses);
        uint16_t whole[VP_ROW_WORDS_MAX];
        if (overlap.count < row->words)
            vp_row_read(device, row, whole);
        memcpy(whole + overlap.in_row, words + overlap.in_request, overlap.count * sizeof *words);
        if (row->is_text)
            decode_text(row, whole, pending);
        else
            exception = decode_numbers(device, row, whole, pending, err);
    }
    return exception;
}
