/* battery.h: cells in series behind a relay: V = OCV + I R, with one temperature for the pack.
 * Only the fullest and the emptiest cell are stepped; the others are placed between them when read.
 * Power and current are positive while charging. */
#ifndef VP_BATTERY_H
#define VP_BATTERY_H
#include "sim/plant/chemistry.h"
#include "sim/plant/quantity.h"
#include "sim/plant/step.h"

enum { VP_BATTERY_CELLS = 1000, VP_BATTERY_MODULES = 100 };

/* An alarm warns and a trip protects. A trip's bit is its alarm's, shifted by VP_TRIP_SHIFT. */
enum vp_battery_condition {
    VP_CELL_OVERVOLTAGE = 1 << 0,
    VP_CELL_UNDERVOLTAGE = 1 << 1,
    VP_PACK_OVERVOLTAGE = 1 << 2,
    VP_PACK_UNDERVOLTAGE = 1 << 3,
    VP_CHARGE_OVERCURRENT = 1 << 4,
    VP_DISCHARGE_OVERCURRENT = 1 << 5,
    VP_CHARGE_HOT = 1 << 6,
    VP_CHARGE_COLD = 1 << 7,
    VP_DISCHARGE_HOT = 1 << 8,
    VP_DISCHARGE_COLD = 1 << 9,
    VP_CELL_IMBALANCE = 1 << 10,
    VP_TEMP_IMBALANCE = 1 << 11,
    VP_LOW_INSULATION = 1 << 12,
    VP_TRIP_SHIFT = 13,
    VP_RELAY_CLOSED = 1 << 26,
    VP_BATTERY_FULL = 1 << 27,
    VP_BATTERY_EMPTY = 1 << 28,
    VP_CHARGE_FORBIDDEN = 1 << 29,
    VP_DISCHARGE_FORBIDDEN = 1 << 30,
};
#define VP_TRIP(alarms) ((uint32_t)(alarms) << VP_TRIP_SHIFT)

/* What the firmware of a BMS device asks of the battery. */
struct vp_bms_intent {
    double relay_closed, charge_pct, discharge_pct;
};

/* A converter's own end of charge: its current falls to 0 over the last span_v before end_v. */
struct vp_taper {
    double end_v, span_v; /* of the pack */
};

struct vp_battery {
    double present, chemistry_kind, capacity_wh, cells, cells_per_module, piles;
    double max_charge_a, max_discharge_a; /* 0: the chemistry's usual rate */
    struct vp_cell_limits limits;
    double soc_pct, soh_pct, cycles, temp_c;
    double imbalance_pct, temp_spread_k, insulation_kohm, connected, heating_w;
    struct vp_bms_intent bms;
    bool has_bms_device;
    struct vp_charger *chargers; /* on its DC bus; not owned */

    const struct vp_chemistry *chemistry;
    double capacity_ah, mean_cell_v, rated_charge_a, rated_discharge_a;
    double high_ocv_v, low_ocv_v, charge_ohm, discharge_ohm; /* per cell */
    struct vp_ocv_piece high_piece, low_piece;
    double half_spread_k;

    double power_w, current_a, voltage_v, cell_max_v, cell_min_v;
    double charge_limit_a, discharge_limit_a; /* both are magnitudes */
    struct vp_counter charged_wh, discharged_wh, charging_s, discharging_s;

    uint32_t conditions;
    double voltage_excess_s, current_excess_s, current_rest_s;
};

extern const struct vp_part_type vp_battery_type, vp_bms_intent_type;

void vp_battery_init(struct vp_battery *battery);

/* Derives amp-hours and currents from the chemistry, the capacity and the number of cells. */
void vp_battery_size(struct vp_battery *battery);

/* Begins a step: finds the voltages, alarms, relay state and limits. Its converter may hold the
 * relay open. Until vp_battery_run, current_a is still that of the step before. */
void vp_battery_prepare(struct vp_battery *battery, bool relay_allowed, const struct vp_step *step);

/* The terminal power at a current. Beyond the point of most power, it is the power there. */
double vp_battery_power_at(const struct vp_battery *battery, double current_a);

/* The charging or discharging power (a magnitude) that keeps to limit_a, and that ends the step no
 * further than soc_pct. The BMS's limits are for the caller to include in limit_a. */
double vp_battery_charge_room_w(const struct vp_battery *battery, double limit_a, double soc_pct,
                                const struct vp_step *step);
double vp_battery_discharge_room_w(const struct vp_battery *battery, double limit_a, double soc_pct,
                                   const struct vp_step *step);

/* Ends the step with a power that lies within that room. */
void vp_battery_run(struct vp_battery *battery, double power_w, const struct vp_step *step);

static inline double vp_battery_ocv_v(const struct vp_battery *battery)
{
    return (battery->high_ocv_v + battery->low_ocv_v) / 2;
}

/* Amp-hours between 0 and 100 %, at its present health. */
static inline double vp_battery_usable_ah(const struct vp_battery *battery)
{
    return battery->capacity_ah * battery->soh_pct * 0.01;
}

/* What a taper leaves of a converter's charging current, which may be infinite. It solves
 * I = limit (end - V) / span for V = OCV + I R. */
static inline double vp_battery_tapered_a(const struct vp_battery *battery, double limit_a,
                                          struct vp_taper taper)
{
    if (taper.end_v >= INFINITY || limit_a <= 0 || battery->charge_ohm <= 0)
        return limit_a;
    const double headroom_v = taper.end_v - battery->cells * vp_battery_ocv_v(battery);
    const double ohm = battery->cells * battery->charge_ohm + taper.span_v / limit_a;
    return vp_clamp(headroom_v / ohm, 0, limit_a);
}
#endif
