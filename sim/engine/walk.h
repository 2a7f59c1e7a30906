/* walk.h: visits every quantity under a site, a device or a part, in the order of their tables. */
#ifndef VP_WALK_H
#define VP_WALK_H
#include "sim/engine/value.h"

enum { VP_WALK_FAMILY_MAX = 16 };

/* Paths start at the site or the device, and last only for the call. Parts that are not fitted are
 * visited too. A site's devices are not, nor is a device's site. */
struct vp_walker {
    void *context;
    void (*quantity)(void *context, const char *path, const struct vp_value *value);
    /* Stands for more than VP_WALK_FAMILY_MAX numbered parts, such as cells. May be NULL. */
    void (*family)(void *context, const char *stem, unsigned count);
};

/* path must name a part of the device, or of the site if device is NULL; "" is the whole. */
void vp_walk(struct vp_place *place, struct vp_device *device, const char *path,
             const struct vp_walker *walker);
#endif
