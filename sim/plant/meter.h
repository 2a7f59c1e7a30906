/* meter.h: an energy meter on one port of a site. Import is power that flows from the grid's side
 * into what it measures, so a generating inverter shows as export. */
#ifndef VP_METER_H
#define VP_METER_H
#include "sim/plant/equipment.h"

extern const struct vp_equipment_kind vp_meter_kind;
extern const struct vp_part_type vp_meter_type;

/* Moves the meter from the grid to a part of that type. Returns 0, or -EINVAL if it is no port. */
int vp_meter_place(struct vp_equipment *meter, const struct vp_part_type *type, const void *part,
                   struct vp_error *err);
#endif
