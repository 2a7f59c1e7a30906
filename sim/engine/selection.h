/* selection.h: the values that a list of paths names. A * in place of a site's or a device's name
 * stands for each one that has the rest. */
#ifndef VP_SELECTION_H
#define VP_SELECTION_H
#include "sim/engine/json.h"

struct vp_selected {
    char *path;
    struct vp_value value;
};

/* Set the first three, and leave the rest at 0. */
struct vp_selection {
    size_t most;
    /* A part stands for every quantity that is fitted under it, and DEVICE.settings and
     * DEVICE.fault for all of those. Otherwise they are errors. */
    bool expands;
    json_t *families; /* if it is an array, it gets the numbered parts that were left out */

    struct vp_selected *items;
    size_t count;
    bool overflowed;
};

/* list has commas between its paths. Returns 0; or, with err set, -ENOENT if one names nothing and
 * -E2BIG past the most. Free the selection either way. */
int vp_selection_add(struct vp_selection *selection, const struct vp_engine *engine,
                     const char *list, struct vp_error *err);

/* Likewise for one path that starts at a site. */
int vp_selection_add_at(struct vp_selection *selection, struct vp_place *place, const char *path,
                        struct vp_error *err);

/* An object of the present values, by path. */
json_t *vp_selection_json(const struct vp_selection *selection);

void vp_selection_free(struct vp_selection *selection);
#endif
