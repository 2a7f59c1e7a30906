#include "sim/master/image.h"

#include "sim/base/memory.h"
#include "sim/device/registers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct fetch {
    struct vp_master *master;
    struct vp_page *page;
    enum vp_function function;
    struct vp_error *err;
};

bool vp_space_has(const struct vp_map *map, const struct vp_space *space, enum vp_function function)
{
    return map->space_of[function] == space - map->spaces + 1;
}

enum vp_function vp_space_reader(const struct vp_map *map, const struct vp_space *space)
{
    for (enum vp_function it = VP_READ_COILS; it <= VP_READ_INPUT_REGISTERS; it++)
        if (vp_space_has(map, space, it))
            return it;
    return 0;
}

void vp_image_init(struct vp_image *image, const struct vp_device *device)
{
    *image = (struct vp_image){device, vp_alloc(device->map->space_count, sizeof *image->pages)};
}

void vp_image_free(struct vp_image *image)
{
    for (size_t i = 0; i < image->device->map->space_count; i++)
        free(image->pages[i].pieces);
    free(image->pages);
}

struct vp_page *vp_image_page(const struct vp_image *image, const struct vp_space *space)
{
    return &image->pages[space - image->device->map->spaces];
}

static unsigned least(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

static unsigned longest_read(const struct vp_map *map, const struct vp_space *space)
{
    const bool bits = vp_space_reader(map, space) <= VP_READ_DISCRETE_INPUTS;
    const unsigned most = bits ? VP_READ_BITS_MAX : VP_ROW_WORDS_MAX;
    return space->max_read ? least(space->max_read, most) : most;
}

void vp_image_want(struct vp_image *image, const struct vp_space *space,
                   struct vp_addresses addresses)
{
    struct vp_page *page = vp_image_page(image, space);
    unsigned first = addresses.first, end = first + addresses.count;
    unsigned most = longest_read(image->device->map, space);
    if (first - space->paired.first < space->paired.count && most > 1) {
        first &= ~1U;
        end += end & 1;
        most &= ~1U;
    }
    for (unsigned count; first < end; first += count) {
        count = least(end - first, most);
        if (space->block)
            count = least(count, space->block - first % space->block);
        *VP_APPEND(page->pieces, page->piece_count) = (struct vp_addresses){first, count};
    }
}

static int by_address(const void *a, const void *b)
{
    return (int)((const struct vp_addresses *)a)->first -
           (int)((const struct vp_addresses *)b)->first;
}

/* Sorts the pieces, and keeps the longest of those that start at one address. */
static void tidy(struct vp_page *page)
{
    qsort(page->pieces, page->piece_count, sizeof *page->pieces, by_address);
    size_t kept = 0;
    for (size_t i = 1; i < page->piece_count; i++) {
        if (page->pieces[i].first != page->pieces[kept].first)
            page->pieces[++kept] = page->pieces[i];
        else if (page->pieces[i].count > page->pieces[kept].count)
            page->pieces[kept] = page->pieces[i];
    }
    page->piece_count = kept + 1;
}

static struct vp_addresses span_of(const struct vp_addresses *pieces, size_t count)
{
    const struct vp_addresses last = pieces[count - 1];
    return (struct vp_addresses){pieces->first, last.first + last.count - pieces->first};
}

static int fetch_pieces(const struct fetch *fetch, const struct vp_addresses *pieces, size_t count)
{
    const struct vp_addresses span = span_of(pieces, count);
    const int rc = vp_master_read(fetch->master, fetch->function, span,
                                  fetch->page->words + span.first, fetch->err);
    if (rc < 0 || rc > VP_DEVICE_FAILURE)
        return -EIO;
    if (rc == 0 || rc == VP_ILLEGAL_FUNCTION || count == 1) {
        memset(fetch->page->refusals + span.first, rc, span.count);
        return 0;
    }
    if (fetch_pieces(fetch, pieces, count / 2) < 0)
        return -EIO;
    return fetch_pieces(fetch, pieces + count / 2, count - count / 2);
}

/* How many of the pieces fit into the request that starts with the first. */
static size_t fitting(const struct vp_map *map, const struct vp_space *space,
                      const struct vp_addresses *pieces, size_t count)
{
    const unsigned most = longest_read(map, space);
    struct vp_error unused;
    size_t taken = 1;
    while (taken < count && span_of(pieces, taken + 1).count <= most &&
           vp_registers_check_read(space, span_of(pieces, taken + 1), &unused) == VP_NO_EXCEPTION)
        taken++;
    return taken;
}

int vp_image_fetch(struct vp_image *image, struct vp_master *master, struct vp_error *err)
{
    const struct vp_map *map = image->device->map;
    for (size_t i = 0; i < map->space_count; i++) {
        struct vp_page *page = &image->pages[i];
        const struct fetch fetch = {master, page, vp_space_reader(map, &map->spaces[i]), err};
        if (page->piece_count)
            tidy(page);
        for (size_t done = 0, count; done < page->piece_count; done += count) {
            count = fitting(map, &map->spaces[i], page->pieces + done, page->piece_count - done);
            if (fetch_pieces(&fetch, page->pieces + done, count) < 0)
                return -EIO;
        }
    }
    return 0;
}
