#include "sim/plant/protection.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"

static const double VOLTAGE_TRIP_S = 2, CURRENT_TRIP_S = 0.32, CURRENT_RETRY_S = 60;
static const double TEMP_MARGIN_K = 5, TAPER_PCT = 5, NEARLY_FULL_PCT = 95;

enum {
    VOLTAGES =
        VP_CELL_OVERVOLTAGE | VP_CELL_UNDERVOLTAGE | VP_PACK_OVERVOLTAGE | VP_PACK_UNDERVOLTAGE,
    CURRENTS = VP_CHARGE_OVERCURRENT | VP_DISCHARGE_OVERCURRENT,
    ALARMS = (1 << VP_TRIP_SHIFT) - 1,
    /* These trips leave the relay closed, so that the battery can still discharge. */
    CHARGE_ONLY = VP_CHARGE_HOT | VP_CHARGE_COLD,
};

static uint32_t when(bool holds, uint32_t mask)
{
    return holds ? mask : 0;
}

/* As a branch, this is passed over sooner than a bit is computed. */
static inline void note(uint32_t *found, bool holds, uint32_t mask)
{
    if (VP_SELDOM(holds))
        *found |= mask;
}

/* Where the battery lies beyond its alarm thresholds (severity 0) or its trip thresholds (1). */
static VP_SPECIALISED uint32_t beyond(const struct vp_battery *battery, double severity)
{
    const struct vp_cell_limits *limits = &battery->limits;
    /* An alarm lies a third of the way from the working limit to the trip. */
    const double way = (1 + 2 * severity) / 3;
    const double high_v = limits->charge_v + way * (limits->overvoltage_v - limits->charge_v);
    const double low_v = limits->discharge_v + way * (limits->undervoltage_v - limits->discharge_v);
    const double overcurrent = 1.05 + 0.15 * severity, current_a = battery->current_a;
    const double margin_k = battery->half_spread_k + TEMP_MARGIN_K * (1 - severity);
    const double hot_c = battery->temp_c + margin_k, cold_c = battery->temp_c - margin_k;

    /* The pack's voltage can be beyond only if a cell's is. */
    uint32_t found = 0;
    if (VP_SELDOM(battery->cell_max_v > high_v))
        found |= VP_CELL_OVERVOLTAGE |
                 when(battery->voltage_v > high_v * battery->cells, VP_PACK_OVERVOLTAGE);
    if (VP_SELDOM(battery->cell_min_v < low_v))
        found |= VP_CELL_UNDERVOLTAGE |
                 when(battery->voltage_v < low_v * battery->cells, VP_PACK_UNDERVOLTAGE);
    note(&found, current_a > overcurrent * battery->rated_charge_a, VP_CHARGE_OVERCURRENT);
    note(&found, current_a < -overcurrent * battery->rated_discharge_a, VP_DISCHARGE_OVERCURRENT);
    note(&found, hot_c > limits->charge_max_c, VP_CHARGE_HOT);
    note(&found, cold_c < limits->charge_min_c, VP_CHARGE_COLD);
    note(&found, hot_c > limits->discharge_max_c, VP_DISCHARGE_HOT);
    note(&found, cold_c < limits->discharge_min_c, VP_DISCHARGE_COLD);
    note(&found, battery->high_ocv_v - battery->low_ocv_v > 0.3 + 0.5 * severity,
         VP_CELL_IMBALANCE);
    note(&found, battery->half_spread_k > (10 + 10 * severity) / 2, VP_TEMP_IMBALANCE);
    note(&found, battery->insulation_kohm < 100 - 50 * severity, VP_LOW_INSULATION);
    return found;
}

/* The bits of excess, once they have lasted for delay_s. */
static uint32_t sustained(uint32_t excess, double *elapsed_s, double delay_s, double dt_s)
{
    *elapsed_s = excess ? *elapsed_s + dt_s : 0;
    return when(*elapsed_s >= delay_s, excess);
}

/* A trip ends with its alarm. An open relay hides an overcurrent, so that one is tried again. */
VP_RARE static uint32_t next_trips(struct vp_battery *battery, uint32_t alarms, double dt_s)
{
    const uint32_t before = battery->conditions >> VP_TRIP_SHIFT & ALARMS;
    const uint32_t excess = alarms ? beyond(battery, 1) : 0;
    const uint32_t retried =
        sustained(before & CURRENTS, &battery->current_rest_s, CURRENT_RETRY_S, dt_s);
    return (before & (alarms | CURRENTS) & ~retried) | (excess & ~(VOLTAGES | CURRENTS)) |
           sustained(excess & VOLTAGES, &battery->voltage_excess_s, VOLTAGE_TRIP_S, dt_s) |
           sustained(excess & CURRENTS, &battery->current_excess_s, CURRENT_TRIP_S, dt_s);
}

/* Falls to a fifth as headroom_pct runs out, and near either end of a temperature range. */
static inline double derating(const struct vp_battery *battery, double headroom_pct, double min_c,
                              double max_c)
{
    const double headroom_k =
        vp_min(max_c - battery->temp_c, battery->temp_c - min_c) - battery->half_spread_k;
    if (headroom_k >= TEMP_MARGIN_K && headroom_pct >= TAPER_PCT)
        return 1;
    return 0.2 + 0.8 * vp_max(vp_min(headroom_k / TEMP_MARGIN_K, headroom_pct / TAPER_PCT), 0);
}

static double charge_limit_a(const struct vp_battery *battery)
{
    const struct vp_cell_limits *limits = &battery->limits;
    const double share = vp_min(derating(battery, NEARLY_FULL_PCT - battery->soc_pct,
                                         limits->charge_min_c, limits->charge_max_c),
                                battery->bms.charge_pct * 0.01);
    const double by_voltage_a = (limits->charge_v - battery->high_ocv_v) / battery->charge_ohm;
    return vp_clamp(by_voltage_a, 0, battery->rated_charge_a * share);
}

static double discharge_limit_a(const struct vp_battery *battery)
{
    const struct vp_cell_limits *limits = &battery->limits;
    const double share = vp_min(
        derating(battery, battery->soc_pct, limits->discharge_min_c, limits->discharge_max_c),
        battery->bms.discharge_pct * 0.01);
    const double by_voltage_a = (battery->low_ocv_v - limits->discharge_v) / battery->discharge_ohm;
    return vp_clamp(by_voltage_a, 0, battery->rated_discharge_a * share);
}

void vp_protection_update(struct vp_battery *battery, bool relay_allowed,
                          const struct vp_step *step)
{
    const uint32_t alarms = beyond(battery, 0);
    uint32_t trips = 0;
    if (alarms || battery->conditions & VP_TRIP(ALARMS))
        trips = next_trips(battery, alarms, step->dt_s);
    else
        battery->voltage_excess_s = battery->current_excess_s = battery->current_rest_s = 0;
    const bool closed = relay_allowed && battery->connected > 0 && battery->bms.relay_closed > 0 &&
                        !(trips & ~CHARGE_ONLY);
    const bool full = battery->soc_pct >= 100, empty = battery->soc_pct <= 0;

    battery->charge_limit_a = closed && !full && !trips ? charge_limit_a(battery) : 0;
    battery->discharge_limit_a = closed && !empty ? discharge_limit_a(battery) : 0;
    uint32_t conditions = alarms | VP_TRIP(trips) | when(closed, VP_RELAY_CLOSED);
    note(&conditions, full, VP_BATTERY_FULL);
    note(&conditions, empty, VP_BATTERY_EMPTY);
    note(&conditions, battery->charge_limit_a <= 0, VP_CHARGE_FORBIDDEN);
    note(&conditions, battery->discharge_limit_a <= 0, VP_DISCHARGE_FORBIDDEN);
    battery->conditions = conditions;
}
