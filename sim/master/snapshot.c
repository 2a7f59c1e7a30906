#include "sim/master/snapshot.h"

#include "sim/modbus/parity.h"

#include <stdio.h>

enum { FORMAT_VERSION = 1, WORDS_PER_LINE = 16 };

/* Each row and each gap is a piece of its own, so that no value is torn between two requests. */
static void want_extent(struct vp_image *image, const struct vp_space *space,
                        struct vp_addresses extent)
{
    const unsigned end = extent.first + extent.count;
    for (unsigned at = extent.first, next; at < end; at = next) {
        const struct vp_row *row = vp_space_seek(space, at);
        if (row == space->rows + space->row_count || row->address >= end)
            next = end;
        else
            next = row->address > at ? row->address : row->address + row->words;
        vp_image_want(image, space, (struct vp_addresses){at, next - at});
    }
}

void vp_snapshot_want(struct vp_image *image)
{
    const struct vp_map *map = image->device->map;
    for (size_t i = 0; i < map->space_count; i++) {
        const struct vp_space *space = &map->spaces[i];
        for (size_t j = 0; j < space->extent_count && vp_space_reader(map, space); j++)
            want_extent(image, space, space->extents[j]);
    }
}

/* Adds the line that starts at first, and returns its length. */
static unsigned add_line(json_t *lines, const struct vp_page *page, unsigned first, unsigned end)
{
    char key[16], text[5 * WORDS_PER_LINE + 1];
    unsigned count = 0;
    do {
        snprintf(text + 5 * count, sizeof text - 5 * count, " %04X", page->words[first + count]);
        count++;
    } while (first + count < end && (first + count) % WORDS_PER_LINE &&
             !page->refusals[first + count]);
    snprintf(key, sizeof key, "0x%04X", first);
    json_object_set_new(lines, key, json_string(text + 1));
    return count;
}

static json_t *lines_of(const struct vp_space *space, const struct vp_page *page,
                        struct vp_snapshot_counts *counts)
{
    json_t *lines = json_object();
    for (size_t i = 0; i < space->extent_count; i++) {
        const unsigned end = space->extents[i].first + space->extents[i].count;
        for (unsigned at = space->extents[i].first, count; at < end; at += count) {
            count = page->refusals[at] ? 1 : add_line(lines, page, at, end);
            *(page->refusals[at] ? &counts->refused : &counts->read) += count;
        }
    }
    return lines;
}

static json_t *unless_zero(unsigned number)
{
    return number ? json_integer(number) : NULL;
}

static json_t *content_of(const struct vp_image *image, const struct vp_space *space,
                          struct vp_snapshot_counts *counts)
{
    json_t *functions = json_array();
    for (enum vp_function it = VP_READ_COILS; it <= VP_READ_INPUT_REGISTERS; it++)
        if (vp_space_has(image->device->map, space, it))
            json_array_append_new(functions, json_integer(it));
    const struct vp_addresses paired = space->paired;
    return json_pack("{sssoso*so*so*so}", "name", space->name, "read", functions, "max_read",
                     unless_zero(space->max_read), "block", unless_zero(space->block), "paired",
                     paired.count ? json_pack("[ii]", paired.first, paired.first + paired.count - 1)
                                  : NULL,
                     "words", lines_of(space, vp_image_page(image, space), counts));
}

static json_t *line_of(const struct vp_target *target)
{
    return json_pack("{sisisssi}", "unit", target->unit, "baud", target->baud, "parity",
                     vp_parity_name(target->parity), "stop_bits", target->stop_bits);
}

json_t *vp_snapshot_content(const struct vp_image *image, const struct vp_target *target,
                            const char *time, struct vp_snapshot_counts *counts)
{
    const struct vp_map *map = image->device->map;
    json_t *spaces = json_array();
    *counts = (struct vp_snapshot_counts){0};
    for (size_t i = 0; i < map->space_count; i++)
        if (vp_space_reader(map, &map->spaces[i]))
            json_array_append_new(spaces, content_of(image, &map->spaces[i], counts));
    return json_pack("{siso*sssoso}", "vplant_capture", FORMAT_VERSION, "profile",
                     json_string(map->profile), "time", time, "line", line_of(target), "spaces",
                     spaces);
}
