/* overload.h: how much a source that forms a voltage can carry, and for how long. */
#ifndef VP_OVERLOAD_H
#define VP_OVERLOAD_H
#include "sim/plant/port.h"

/* The share of its rating beyond which a source gives up at once. */
#define VP_SURGE 1.5

/* A port's apparent power against a rating. One phase of three may carry half of it. */
double vp_load_share(const struct vp_port *port, double rated_va);

/* Whether a source gives up: at a surge, or after 10 s above its rating, timed in elapsed_s. */
bool vp_gives_up(double share, double *elapsed_s, const struct vp_step *step);
#endif
