/* image.h: a copy of some of a device's registers, fetched in as few requests as its map allows. */
#ifndef VP_IMAGE_H
#define VP_IMAGE_H
#include "sim/device/device.h"
#include "sim/master/master.h"

enum { VP_ADDRESSES = 0x10000 };

/* One address space. */
struct vp_page {
    struct vp_addresses *pieces; /* what is wanted; a request is cut only between pieces */
    size_t piece_count;
    uint16_t words[VP_ADDRESSES];
    uint8_t refusals[VP_ADDRESSES]; /* the exception that a wanted address drew, or 0 */
};

struct vp_image {
    const struct vp_device *device; /* a model of the unit, for its map and its word order */
    struct vp_page *pages;          /* one for each space */
};

void vp_image_init(struct vp_image *image, const struct vp_device *device);
void vp_image_free(struct vp_image *image);

struct vp_page *vp_image_page(const struct vp_image *image, const struct vp_space *space);

/* The space must have a read function. */
void vp_image_want(struct vp_image *image, const struct vp_space *space,
                   struct vp_addresses addresses);

/* Reads all that is wanted, and only reads. A request that the unit refuses as illegal is halved
 * until the pieces at fault are known. Returns 0, or a negative errno with err set. */
int vp_image_fetch(struct vp_image *image, struct vp_master *master, struct vp_error *err);

bool vp_space_has(const struct vp_map *map, const struct vp_space *space,
                  enum vp_function function);

/* The lowest function that reads it, or 0. */
enum vp_function vp_space_reader(const struct vp_map *map, const struct vp_space *space);
#endif
