/* ct.h: a meter's three current transformers, and what it reads when they are fitted wrongly. */
#ifndef VP_CT_H
#define VP_CT_H
#include "sim/plant/port.h"

#include <string.h>

/* All zero when each is on its own phase, the right way round. */
struct vp_cts {
    uint8_t shift[VP_PHASES]; /* how many phases further on it is clamped; VP_PHASES: on none */
    uint8_t reversed;         /* a bit for each */
};

extern const struct vp_part_type vp_ct_type;

static inline bool vp_cts_miswired(const struct vp_cts *cts)
{
    return memcmp(cts, &(struct vp_cts){0}, sizeof *cts) != 0;
}

/* Sets the flow on each of reading's phases to what its CT makes of the flow in source. */
void vp_cts_read_each(const struct vp_cts *cts, const struct vp_port *source, bool reversed,
                      struct vp_port *reading);

/* The same, and quicker for sound CTs on all three phases. */
static inline void vp_cts_read(const struct vp_cts *cts, const struct vp_port *source,
                               bool reversed, struct vp_port *reading)
{
    if (vp_cts_miswired(cts) || vp_phase_count(reading->phases) < VP_PHASES)
        vp_cts_read_each(cts, source, reversed, reading);
    else if (reversed)
        vp_port_copy_reversed(reading, source);
    else
        vp_port_copy(reading, source);
}
#endif
