/* columns.h: the quantities that a recording holds. */
#ifndef VP_COLUMNS_H
#define VP_COLUMNS_H
#include "sim/engine/selection.h"

/* list is as vp_selection_add takes it. NULL selects each site's balance and states of charge.
 * Returns 0, or a negative errno with err set. Free the selection either way. */
int vp_columns_select(struct vp_selection *selection, const struct vp_engine *engine,
                      const char *list, struct vp_error *err);
#endif
