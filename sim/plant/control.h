/* control.h: the one control law behind every vendor's modes.
 *
 * The battery moves only as far as it must to keep one point within a band, and stays within its
 * own bounds. Caps on the AC side then win over both: they first cut the battery's power back
 * towards zero, then use the rest of its bounds, and last of all curtail PV. */
#ifndef VP_CONTROL_H
#define VP_CONTROL_H
#include "sim/plant/battery.h"
#include "sim/plant/converter.h"

enum vp_hold { VP_HOLD_GRID, VP_HOLD_AC, VP_HOLD_BATTERY, VP_HOLD_BRIDGE };
enum vp_parallel_role { VP_FREE, VP_MASTER, VP_SLAVE };
enum vp_reactive { VP_REACTIVE_NONE, VP_FIXED_VAR, VP_FIXED_FACTOR, VP_VOLT_VAR, VP_WATT_FACTOR };

/* What firmware asks of an inverter. The quantity table in control.c explains each field. */
struct vp_intent {
    double running, battery_relay, grid_relay;
    double hold, low_w, high_w, deadband_w;
    double battery_min_w, battery_max_w, charge_limit_a, discharge_limit_a;
    double soc_floor_pct, soc_ceiling_pct;
    struct vp_taper taper;
    double export_limit_w, import_limit_w, pv_limit_w, output_limit_w, input_limit_w;
    double reactive, reactive_var, power_factor;
    double per_phase, export_by_phase;
    double backup, island_floor_pct, island_restart_pct, island_hz, island_v, island_shifts;
    double role, group_pv_limit_w;
};

struct vp_range {
    double min, max;
};

struct vp_situation {
    const struct vp_converter *converter;
    double pv_w;               /* on offer */
    double demand_w;           /* what the grid would supply with the converter idle */
    double backup_w;           /* the part of that on the backup port */
    double unbalance_w;        /* output forgone because a phase exports before their sum does */
    struct vp_range battery_w; /* what the battery can do; includes 0 */
    struct vp_range bridge_w;  /* what the converter may do, on its AC side */
};

struct vp_dispatch {
    double pv_w, battery_w;
};

extern const struct vp_part_type vp_intent_type;

/* Self use with no caps. */
void vp_intent_reset(struct vp_intent *intent);

struct vp_dispatch vp_control_dispatch(const struct vp_intent *intent,
                                       const struct vp_situation *situation);

/* Trims a dispatch that was decided a moment ago to what is possible now. */
struct vp_dispatch vp_control_trim(struct vp_dispatch dispatch,
                                   const struct vp_situation *situation);
#endif
