/* What firmware may set in a grid code. */
#include "sim/plant/grid_code.h"

#define SECONDS VP_CONTROL(0, 1e6)
#define VOLTS VP_CONTROL(0, 1e4)
#define HERTZ VP_CONTROL(0, 1e3)
#define TRIP(member) .offset = offsetof(struct vp_trip, member)

VP_DERIVE(exceeded, struct vp_trip, it->elapsed_s > 0)

static const struct vp_quantity voltage_trip_quantities[] = {
    {"limit_v", "On any one phase", TRIP(limit), VOLTS},
    {"delay_s", "Spent beyond it before the trip", TRIP(delay_s), SECONDS},
    {"exceeded", "The voltage is beyond it now", .get = exceeded, VP_BOOLEAN},
    {0},
};
static const struct vp_quantity frequency_trip_quantities[] = {
    {"limit_hz", "Of the bus", TRIP(limit), HERTZ},
    {"delay_s", "Spent beyond it before the trip", TRIP(delay_s), SECONDS},
    {0},
};
static const struct vp_part_type voltage_trip = {"voltage trip", "One level of a protection.",
                                                 .quantities = voltage_trip_quantities};
static const struct vp_part_type frequency_trip = {"frequency trip", "One level of a protection.",
                                                   .quantities = frequency_trip_quantities};

#define DROOP(member) .offset = offsetof(struct vp_droop, member)

VP_DERIVE(active, struct vp_droop, it->active)

static const struct vp_quantity droop_quantities[] = {
    {"enabled", "Default false", DROOP(enabled), VP_SWITCH(CONTROL)},
    {"start_hz", "Beyond it the power moves from what it was", DROOP(start_hz), HERTZ},
    {"droop_pct", "Frequency change that moves the power by 100 %", DROOP(droop_pct),
     VP_CONTROL(0.01, 1000)},
    {"of_rating", "100 % is the rating, not the power at the start", DROOP(of_rating),
     VP_SWITCH(CONTROL)},
    {"zero_hz", "With full_hz: where the flow that does harm has fallen to 0", DROOP(zero_hz),
     HERTZ},
    {"full_hz", "Where the opposite flow reaches the rating. Default 0, which uses droop_pct",
     DROOP(full_hz), HERTZ},
    {"delay_s", "Before it starts", DROOP(delay_s), SECONDS},
    {"holds", "Keep the furthest power until stop_hz", DROOP(holds), VP_SWITCH(CONTROL)},
    {"stop_hz", "Where holding ends", DROOP(stop_hz), HERTZ},
    {"release_s", "Spent within stop_hz before holding ends", DROOP(release_s), SECONDS},
    {"active", "It bounds the power now", .get = active, VP_BOOLEAN},
    {0},
};
static const struct vp_part_type droop = {"droop", "Active power by frequency, P(f).",
                                          .quantities = droop_quantities};

#define CURVE(member) .offset = offsetof(struct vp_curve, member)

static const struct vp_quantity volt_watt_quantities[] = {
    {"voltage_v", "Ascending", CURVE(x), VOLTS},
    {"power_pct", "Of the rating", CURVE(y), VP_CONTROL(0, 100)},
    {0},
};
static const struct vp_quantity volt_var_quantities[] = {
    {"voltage_v", "Ascending", CURVE(x), VOLTS},
    {"reactive_pct", "Of the rating; positive is over-excited", CURVE(y), VP_CONTROL(-100, 100)},
    {0},
};
static const struct vp_quantity watt_factor_quantities[] = {
    {"power_pct", "Of the rating, ascending", CURVE(x), VP_CONTROL(-100, 100)},
    {"power_factor", "Positive is over-excited", CURVE(y), VP_CONTROL(-1, 1)},
    {0},
};
static const struct vp_part_type volt_watt = {
    "volt-watt point", "P(U). Points 1 and 2 limit charging, 3 and 4 output.",
    .quantities = volt_watt_quantities};
static const struct vp_part_type volt_var = {"volt-var point", "Q(U).",
                                             .quantities = volt_var_quantities};
static const struct vp_part_type watt_factor = {"watt-factor point", "Power factor by power.",
                                                .quantities = watt_factor_quantities};

#define FIELD(member) .offset = offsetof(struct vp_grid_code, member)

static const struct vp_quantity quantities[] = {
    {"mean_limit_v", "Trips on the 10-minute mean", FIELD(mean_limit_v), VOLTS},
    {"mean_v", "That mean, of the highest phase", FIELD(mean_v)},
    {"reconnect_min_v", "The window for coming back", FIELD(reconnect_v.min), VOLTS},
    {"reconnect_max_v", "The window for coming back", FIELD(reconnect_v.max), VOLTS},
    {"reconnect_min_hz", "The window for coming back", FIELD(reconnect_hz.min), HERTZ},
    {"reconnect_max_hz", "The window for coming back", FIELD(reconnect_hz.max), HERTZ},
    {"reconnect_s", "The countdown before each connection", FIELD(reconnect_s), SECONDS},
    {"gradient_pct_min", "Rise of the power limit after it, and after a held droop; 0 is at once",
     FIELD(gradient_pct_min), VP_CONTROL(0, 1e6)},
    {"trip_voltage_v", "At the last voltage trip", FIELD(trip_voltage_v)},
    {"trip_frequency_hz", "At the last frequency trip", FIELD(trip_frequency_hz)},
    {"volt_watt_enabled", "Default false", FIELD(volt_watt_enabled), VP_SWITCH(CONTROL)},
    {"volt_watt_lag_s", "Time constant", FIELD(volt_watt_lag_s), SECONDS},
    {"volt_watt_limit_pct", "The output that P(U) allows now, of the rating",
     FIELD(volt_watt_pct[1])},
    {"volt_var_delay_s", "Spent outside its dead band before volt_var acts",
     FIELD(volt_var_delay_s), SECONDS},
    {"reactive_lag_s", "Time constant of every reactive mode", FIELD(reactive_lag_s), SECONDS},
    {"lock_in_pct", "volt_var acts from this power, watt_factor from this voltage", FIELD(lock_in),
     VP_CONTROL(0, 1000)},
    {"lock_out_pct", "And stops below this one", FIELD(lock_out), VP_CONTROL(0, 1000)},
    {0},
};

#define LEVELS(index) FIELD(trips[index]), VP_TRIP_LEVELS, sizeof(struct vp_trip)

static const struct vp_child children[] = {
    {"undervoltage", &voltage_trip, LEVELS(0)},
    {"overvoltage", &voltage_trip, LEVELS(1)},
    {"underfrequency", &frequency_trip, LEVELS(2)},
    {"overfrequency", &frequency_trip, LEVELS(3)},
    {"over_droop", &droop, FIELD(over_droop)},
    {"under_droop", &droop, FIELD(under_droop)},
    {"volt_watt", &volt_watt, FIELD(volt_watt), VP_CURVE_POINTS},
    {"volt_var", &volt_var, FIELD(volt_var), VP_CURVE_POINTS},
    {"watt_factor", &watt_factor, FIELD(watt_factor), VP_CURVE_POINTS},
    {0},
};

const struct vp_part_type vp_grid_code_type = {
    "grid code", "When an inverter leaves the grid, when it returns, and how it supports it.",
    .quantities = quantities, children};
