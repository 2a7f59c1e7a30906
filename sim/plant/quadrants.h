/* quadrants.h: reactive and apparent energy, sorted by the directions in which power flowed. */
#ifndef VP_QUADRANTS_H
#define VP_QUADRANTS_H
#include "sim/plant/quantity.h"

/* Quadrant 1 has both powers positive, and the others follow anticlockwise. */
struct vp_quadrants {
    double varh[4];
    double forward_vah, reverse_vah;
};

extern const struct vp_part_type vp_quadrants_type;

void vp_quadrants_add(struct vp_quadrants *quadrants, double power_w, double reactive_var,
                      double apparent_va, double dt_h);
#endif
