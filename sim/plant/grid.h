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
    double drop_v[VP_PHASES]; /* across the impedance, at the last solution */
};

extern const struct vp_part_type vp_grid_type;

void vp_grid_init(struct vp_grid *grid);

/* Fills in what the options left open. Returns 0, or -EINVAL with err set. */
int vp_grid_commission(struct vp_grid *grid, struct vp_error *err);

/* Counts the rating of more equipment. Unless the scenario gave an impedance, a larger site gets a
 * stiffer grid. */
void vp_grid_install(struct vp_grid *grid, double rated_w);

/* Puts the source on the bus, less the last drop: what equipment sees as a step begins. */
void vp_grid_energise(struct vp_grid *grid);

/* Finds the bus voltage for the power that now flows through the port. */
void vp_grid_solve(struct vp_grid *grid);
#endif
