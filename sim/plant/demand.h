/* demand.h: a meter's demand values: means over a window that slides on by the minute. */
#ifndef VP_DEMAND_H
#define VP_DEMAND_H
#include "sim/plant/port.h"

enum vp_demand_channel {
    VP_DEMAND_IMPORT,
    VP_DEMAND_EXPORT,
    VP_DEMAND_APPARENT,
    VP_DEMAND_REACTIVE,
    VP_DEMAND_NEUTRAL,
    VP_DEMAND_CURRENT,
    VP_DEMAND_NET = VP_DEMAND_CURRENT + VP_PHASES, /* import less export */
    VP_DEMAND_CHANNELS,
};

struct vp_demand {
    _Alignas(16) double minute_sum[VP_DEMAND_NET]; /* the minute under way */
    double minute_s, period_min, elapsed_min;
    double mean[VP_DEMAND_CHANNELS], peak[VP_DEMAND_CHANNELS];
    float (*minutes)[VP_DEMAND_NET]; /* a ring of period_min, apart because few steps need it */
    unsigned newest;
};

extern const struct vp_part_type vp_demand_type;

/* With a period of 15 minutes. */
void vp_demand_init(struct vp_demand *demand);
void vp_demand_release(struct vp_demand *demand);

/* Takes in values that held for dt_s. */
void vp_demand_add(struct vp_demand *demand, const double values[static VP_DEMAND_CHANNELS],
                   double dt_s);
#endif
