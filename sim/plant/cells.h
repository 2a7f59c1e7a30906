/* cells.h: single cells and modules of a battery, placed between its extremes in a fixed shuffle.
 * Their mean is the pack's. The part is a vp_battery; one that it does not have reads 0. */
#ifndef VP_CELLS_H
#define VP_CELLS_H
#include "sim/plant/quantity.h"

extern const struct vp_part_type vp_cell_type, vp_module_type, vp_extremes_type;

vp_getter vp_battery_modules, vp_battery_temp_max_c, vp_battery_temp_min_c;
#endif
