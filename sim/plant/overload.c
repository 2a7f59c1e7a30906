#include "sim/plant/overload.h"

#include "sim/base/maths.h"

static const double TRIP_S = 10;

double vp_load_share(const struct vp_port *port, double rated_va)
{
    double most_va = vp_port_apparent_va(port, 0);
    if (vp_phase_count(port->phases) == VP_PHASES)
        for (int i = 0; i < VP_PHASES; i++)
            most_va = vp_max(most_va, 2 * vp_phase_apparent_va(port, i));
    return most_va / rated_va;
}

bool vp_gives_up(double share, double *elapsed_s, const struct vp_step *step)
{
    *elapsed_s = share > 1 ? *elapsed_s + step->dt_s : 0;
    if (share <= VP_SURGE && *elapsed_s < TRIP_S)
        return false;
    *elapsed_s = 0;
    return true;
}
