/* microgrid.h: a site behind a transfer switch. One source at a time forms its bus: the grid, the
 * generator, or its grid-forming inverters together. Everything else follows, and takes that source
 * for the grid. microgrid.c works the switch; island.c carries the bus while it is off the grid. */
#ifndef VP_MICROGRID_H
#define VP_MICROGRID_H
#include "sim/plant/site.h"

struct vp_microgrid {
    struct vp_site *site;
    struct vp_port feeder; /* positive: from the source into the bus */
    struct vp_bus bus;
    const struct vp_bus *incoming; /* what an island would be synchronised with */
    double grid_allowed, closed_transition, transfer_s, return_s, sync_s;

    double position; /* a vp_supply; VP_FROM_NOTHING is open */
    double synchronising, blackouts, surplus_w;
    double shift_hz; /* of an island's frequency, to shed its surplus or to synchronise */
    double grid_fit_s, open_s, matched_s, overload_s, runaway_s;
};

extern const struct vp_part_type vp_transfer_switch_type;

/* Release it with free. */
struct vp_microgrid *vp_microgrid_new(struct vp_site *site);

/* Begins a step, once the grid is energised: runs the generator's controller, moves the switch and
 * puts the source on the bus. */
void vp_microgrid_energise(struct vp_microgrid *microgrid, const struct vp_step *step);

/* Has the source supply what the feeder holds, and solves the grid. Returns whether the site must
 * be solved again, because its source gave up or another has become ready. Sets shortfall_w to the
 * power that a collapsing island failed to supply. */
bool vp_microgrid_supply(struct vp_microgrid *microgrid, double *shortfall_w,
                         const struct vp_step *step);

/* Sets the voltage and frequency of the generator's terminals, and of an island's bus. */
void vp_island_form(struct vp_microgrid *microgrid);

/* Moves an island's frequency towards the incoming source's. Returns whether they may be joined. */
bool vp_island_synchronise(struct vp_microgrid *microgrid, const struct vp_step *step);

/* Has the generator or the inverters carry the feeder. Returns false if they gave up. */
bool vp_island_carry(struct vp_microgrid *microgrid, double *shortfall_w,
                     const struct vp_step *step);
#endif
