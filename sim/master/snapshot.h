/* snapshot.h: a device's readable registers as a capture file, which docs/master.md describes. */
#ifndef VP_SNAPSHOT_H
#define VP_SNAPSHOT_H
#include "sim/master/image.h"

#include <jansson.h>

struct vp_snapshot_counts {
    unsigned read, refused; /* addresses */
};

/* Asks for every address that the map can read. */
void vp_snapshot_want(struct vp_image *image);

/* The file's content, from an image that was fetched. What was refused is left out. */
json_t *vp_snapshot_content(const struct vp_image *image, const struct vp_target *target,
                            const char *time, struct vp_snapshot_counts *counts);
#endif
