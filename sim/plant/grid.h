/* grid.h: the public grid: a voltage source behind an impedance, which feeds the site's bus. */
#ifndef VP_GRID_H
#define VP_GRID_H
#include "sim/plant/port.h"

struct vp_grid {
    struct vp_port port; /* positive: import */
    struct vp_bus bus;
    double phase_count, nominal_v, nominal_hz;
    double online, phase_online[VP_PHASES], source_v[VP_PHASES], source_hz;
    double resistance_ohm, reactance_ohm, harmonics_pct;
    double installed_w;
    bool resistance_given, reactance_given;
    uint32_t blown;           /* a bit for each phase that the main fuse has opened */
    bool changed;             /* an input or blown was set since it was last energised */
    double live_v[VP_PHASES]; /* the source's, or 0 where that is cut off */
    double drop_v[VP_PHASES]; /* across the impedance, at the last solution */
};

extern const struct vp_part_type vp_grid_type;

void vp_grid_init(struct vp_grid *grid);

/* Fills in what the options left open. */
void vp_grid_commission(struct vp_grid *grid);

/* Counts the rating of more equipment. Unless the scenario gave an impedance, a larger site gets a
 * stiffer grid. */
void vp_grid_install(struct vp_grid *grid, double rated_w);

/* Puts the source on the bus, less the last drop: what equipment sees as a step begins.
 * Unless it has changed, the last solution left just that there. */
void vp_grid_energise(struct vp_grid *grid);

/* Opens or closes the phases of a mask at the main fuse. */
void vp_grid_set_blown(struct vp_grid *grid, uint32_t phases, bool blown);

/* Finds the bus voltage for the power that now flows through the port. */
void vp_grid_solve(struct vp_grid *grid);
#endif
