/* kept.h: which values of a plant are kept. Shared by capture.c and restore.c. */
#ifndef VP_STATE_KEPT_H
#define VP_STATE_KEPT_H
#include "sim/engine/value.h"
#include "sim/state/content.h"

struct vp_kept_quantity {
    char *path;
    struct vp_term term;
};

/* The kept quantities of every site, or of every device of one map. They are in the order of their
 * tables, in which a total comes before its share of today. */
struct vp_kept_list {
    const struct vp_map *map;
    struct vp_kept_quantity *quantities;
    size_t count;
};

/* A device's settings as the scenario made them. */
struct vp_commissioned {
    double *settings;
    char *texts;
};

struct vp_content {
    struct vp_engine *engine;
    struct vp_script *script;
    struct vp_kept_list *lists;
    size_t list_count;
    struct vp_commissioned *commissioned; /* site by site, in the order of their devices */
    size_t device_count;
};

/* device is NULL for a site's own. */
const struct vp_kept_list *vp_kept_list(const struct vp_content *content,
                                        const struct vp_device *device);

/* False if the part is not fitted, or is a battery that is absent or another device's. */
bool vp_kept_is_own(const struct vp_value *value);

/* Which model of its profile it is: its rated_w, or 0 if it has none. */
double vp_kept_rating_w(struct vp_device *device);
#endif
