/* load.h: a constant-power load. It draws what it demands from each phase that is live. */
#ifndef VP_LOAD_H
#define VP_LOAD_H
#include "sim/plant/port.h"

struct vp_load {
    struct vp_port port;     /* positive: consuming */
    struct vp_phases supply; /* the phases of its bus */
    bool resting;            /* it was found to want nothing, and has not been set since */
    struct vp_load *next;    /* on the same bus */
    double demand_w[VP_PHASES];
    double fixed_var, var_per_w, harmonics_pct, phase;
    double switched_on, limit_w;
};

extern const struct vp_part_type vp_load_type;

void vp_load_init(struct vp_load *load, const struct vp_bus *bus, struct vp_phases supply);

/* Moves the load and those after it to a supply with other phases, keeping their demand. */
void vp_loads_rewire(struct vp_load *first, struct vp_phases supply);

/* Sets total to what the load and those after it draw from the bus. */
void vp_loads_draw(struct vp_load *first, const struct vp_bus *bus, struct vp_port *total);

/* The same for a bus that is live on every phase: that is how a source learns what it is about to
 * carry. Their voltages mean nothing until they draw from a real bus again. */
void vp_loads_foresee(struct vp_load *first, struct vp_port *total);

/* Sets the demand on each phase. A load on one phase takes it all there. */
void vp_load_set_phases(struct vp_load *load, const double demand_w[static VP_PHASES]);

/* Whether the load or one after it wants power from a phase that gives none. */
bool vp_loads_unsupplied(const struct vp_load *first);

/* Counts the energy of the load and of those after it. */
static inline void vp_loads_count(struct vp_load *first, const struct vp_step *step)
{
    for (struct vp_load *load = first; load; load = load->next)
        if (!load->resting)
            vp_port_count(&load->port, step);
}
#endif
