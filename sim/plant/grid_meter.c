#include "sim/plant/grid_meter.h"

void vp_grid_meter_misread(const struct vp_grid_meter *meter, const struct vp_port *grid,
                           double demand_w[static VP_PHASES])
{
    struct vp_port seen = {.phases = grid->phases};
    vp_cts_read_each(&meter->cts, grid, false, &seen);
    for (int i = 0; i < VP_PHASES; i++)
        demand_w[i] += seen.power_w[i] - grid->power_w[i];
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

static const struct vp_child children[] = {{"ct", &vp_ct_type, FIELD(cts), VP_PHASES}, {0}};

const struct vp_part_type vp_grid_meter_type = {
    "grid meter", "The bus's source as an inverter sees it and controls it. Positive is import.",
    &vp_port_type, .quantities = quantities, .children = children};
