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

static inline void vp_quadrants_add(struct vp_quadrants *quadrants, double power_w,
                                    double reactive_var, double apparent_va, double dt_h)
{
    if (power_w >= 0)
        quadrants->forward_vah += apparent_va * dt_h;
    else
        quadrants->reverse_vah += apparent_va * dt_h;
    if (reactive_var > 0)
        quadrants->varh[power_w >= 0 ? 0 : 1] += reactive_var * dt_h;
    else if (reactive_var < 0)
        quadrants->varh[power_w >= 0 ? 3 : 2] -= reactive_var * dt_h;
}
#endif
