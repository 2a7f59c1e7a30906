/* protection.h: the BMS inside every battery. From the cells it derives alarms, trips, the relay's
 * state and the current limits. docs/physics.md lists the thresholds. */
#ifndef VP_PROTECTION_H
#define VP_PROTECTION_H
#include "sim/plant/battery.h"

void vp_protection_update(struct vp_battery *battery, bool relay_allowed,
                          const struct vp_step *step);
#endif
