/* dc_bus.h: a battery's terminals, as a bus that chargers feed and one inverter may draw from.
 *
 * Chargers give all that the inverter and the battery will take, so the limits of the battery hold
 * for their sum, and whatever caps the inverter curtails them once the battery has no room. */
#ifndef VP_DC_BUS_H
#define VP_DC_BUS_H
#include "sim/plant/battery.h"

/* Its part is the battery. */
extern const struct vp_part_type vp_dc_bus_type;

/* What the chargers could give in this step. */
double vp_dc_bus_offer_w(const struct vp_battery *battery);

/* Runs the chargers for a step, in which the inverter draws draw_w (negative while it charges) and
 * the battery has room for room_w. Returns what they give. */
double vp_dc_bus_feed(struct vp_battery *battery, double draw_w, double room_w,
                      const struct vp_step *step);

/* The current for a power on the bus. */
static inline double vp_dc_bus_amps(const struct vp_battery *battery, double power_w)
{
    return battery->voltage_v > 0 ? power_w / battery->voltage_v : 0;
}
#endif
