/* grid_meter.h: the meter through which an inverter sees the grid. Fitted or set the wrong way
 * round, it turns the control loop's feedback positive, and the inverter runs away as it does on
 * site. */
#ifndef VP_GRID_METER_H
#define VP_GRID_METER_H
#include "sim/plant/ct.h"

struct vp_grid_meter {
    struct vp_port port; /* positive: import, as the inverter sees it */
    double reversed, inverted;
    struct vp_cts cts;
};

extern const struct vp_part_type vp_grid_meter_type;

static inline bool vp_grid_meter_backwards(const struct vp_grid_meter *meter)
{
    return meter->reversed != meter->inverted;
}

/* Takes the step's readings from the grid, once that is solved. */
static inline void vp_grid_meter_read(struct vp_grid_meter *meter, const struct vp_port *grid,
                                      const struct vp_step *step)
{
    meter->port.bus = grid->bus;
    vp_cts_read(&meter->cts, grid, vp_grid_meter_backwards(meter), &meter->port);
    vp_port_count(&meter->port, step);
}

/* Adds to each phase's demand the error that misplaced CTs make of the grid's present flow. */
void vp_grid_meter_misread(const struct vp_grid_meter *meter, const struct vp_port *grid,
                           double demand_w[static VP_PHASES]);

/* What a converter that gives converter_w takes demand_w to be: the meter's reading plus its own
 * power. */
static inline double vp_grid_meter_demand_w(const struct vp_grid_meter *meter, double demand_w,
                                            double converter_w)
{
    return vp_grid_meter_backwards(meter) ? 2 * converter_w - demand_w : demand_w;
}
#endif
