/* clock.h: a device's own clock, which runs with its site's at an offset that a master may set. */
#ifndef VP_CLOCK_H
#define VP_CLOCK_H
#include "sim/plant/quantity.h"

/* Its part is the vp_equipment. */
extern const struct vp_part_type vp_clock_type;
#endif
