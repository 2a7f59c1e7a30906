/* bms.h: a BMS that answers for a battery: another device's, or one of its own.
 * Its own battery hangs on the site through an ideal charger, which the scenario drives. */
#ifndef VP_BMS_H
#define VP_BMS_H
#include "sim/plant/equipment.h"

extern const struct vp_equipment_kind vp_bms_kind;

/* Makes it answer for that battery in place of its own. Returns 0, or -EEXIST with err set. */
int vp_bms_share(struct vp_equipment *bms, struct vp_battery *battery, struct vp_error *err);
#endif
