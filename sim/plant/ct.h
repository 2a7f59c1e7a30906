/* ct.h: a meter's three current transformers, and what it reads when they are fitted wrongly. */
#ifndef VP_CT_H
#define VP_CT_H
#include "sim/plant/port.h"

/* All zero when each is on its own phase, the right way round. */
struct vp_cts {
    uint8_t shift[VP_PHASES]; /* how many phases further on it is clamped; VP_PHASES: on none */
    uint8_t reversed;         /* a bit for each */
};

extern const struct vp_part_type vp_ct_type;

static inline bool vp_cts_miswired(const struct vp_cts *cts)
{
    return cts->shift[0] | cts->shift[1] | cts->shift[2] | cts->reversed;
}

/* Sets the flow in reading to what the CTs make of the flow in source, multiplied by sign. */
void vp_cts_read(const struct vp_cts *cts, const struct vp_port *source, double sign,
                 struct vp_port *reading);
#endif
