/* selection.h: the quantities that a recording holds. */
#ifndef VP_SELECTION_H
#define VP_SELECTION_H
#include "sim/engine/value.h"

struct vp_selected {
    char *path;
    struct vp_value value;
};

struct vp_selection {
    struct vp_selected *items;
    size_t count;
};

/* list holds paths parted by commas, in which * stands for every site, or for every device that has
 * the quantity. NULL selects each site's balance and states of charge. Returns 0, or a negative
 * errno with err set. Free it either way. */
int vp_selection_make(struct vp_selection *selection, const struct vp_engine *engine,
                      const char *list, struct vp_error *err);
void vp_selection_free(struct vp_selection *selection);
#endif
