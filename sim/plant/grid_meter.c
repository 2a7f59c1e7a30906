#include "sim/plant/grid_meter.h"

static bool backwards(const struct vp_grid_meter *meter)
{
    return meter->reversed != meter->inverted;
}

void vp_grid_meter_read(struct vp_grid_meter *meter, const struct vp_port *grid,
                        const struct vp_step *step)
{
    vp_port_clear(&meter->port);
    vp_port_add(&meter->port, grid, backwards(meter) ? -1 : 1);
    vp_port_count(&meter->port, step);
}

double vp_grid_meter_demand_w(const struct vp_grid_meter *meter, double demand_w,
                              double converter_w)
{
    return backwards(meter) ? 2 * converter_w - demand_w : demand_w;
}

#define FIELD(member) .offset = offsetof(struct vp_grid_meter, member)

static const struct vp_quantity quantities[] = {
    {"reversed", "Fitted the wrong way round", FIELD(reversed), VP_SWITCH(INPUT)},
    {"inverted", "The firmware turns its sign", FIELD(inverted), VP_SWITCH(CONTROL)},
    {"imported_wh", "Net of all phases", FIELD(port.forward_wh), VP_TOTAL},
    {"imported_today_wh", "Since midnight", FIELD(port.forward_wh), VP_TODAY},
    {"exported_wh", "Net of all phases", FIELD(port.reverse_wh), VP_TOTAL},
    {"exported_today_wh", "Since midnight", FIELD(port.reverse_wh), VP_TODAY},
    {0},
};

const struct vp_part_type vp_grid_meter_type = {
    "grid meter", "The grid as an inverter sees it and controls it. Positive is import.",
    &vp_port_type, .quantities = quantities};
