/* descriptors.h: the limit on open files, against which every port and every client counts. */
#ifndef VP_DESCRIPTORS_H
#define VP_DESCRIPTORS_H
#include "sim/base/error.h"

#include <stdbool.h>
#include <stddef.h>

/* Raises the limit as far as is allowed. A child inherits it, so with only_if_short it stays as it
 * is while it has room for the links and a client on each. */
void vp_descriptors_raise(size_t link_count, bool only_if_short);

/* Logs a warning if not every link can have a client. */
void vp_descriptors_warn(size_t link_count);

/* Says what to do when the links could not all be opened. Returns -EMFILE. */
int vp_descriptors_explain(size_t link_count, struct vp_error *err);
#endif
