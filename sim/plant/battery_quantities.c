/* What a battery shows of itself, and what may be set. */
#include "sim/base/maths.h"
#include "sim/plant/battery.h"
#include "sim/plant/cells.h"

#define DERIVE(name, expression) VP_DERIVE(name, struct vp_battery, expression)

/* Below a watt a battery counts as idle, as no real current sensor sees less. */
enum flow { IDLE, CHARGING, DISCHARGING };
static const char *const flow_names[] = {"idle", "charging", "discharging", NULL};

static enum flow flow_of(const struct vp_battery *battery)
{
    if (fabs(battery->power_w) < 1)
        return IDLE;
    return battery->power_w > 0 ? CHARGING : DISCHARGING;
}

static double usable_wh(const struct vp_battery *battery)
{
    return battery->present ? battery->capacity_wh * battery->soh_pct * 0.01 : 0;
}

DERIVE(flow, flow_of(it))
DERIVE(idle, flow_of(it) == IDLE)
DERIVE(charging, flow_of(it) == CHARGING)
DERIVE(discharging, flow_of(it) == DISCHARGING)
DERIVE(nominal_v, (it->cells * it->mean_cell_v))
DERIVE(stored_wh, usable_wh(it) * it->soc_pct * 0.01)
DERIVE(room_wh, usable_wh(it) * (1 - it->soc_pct * 0.01))
DERIVE(max_charge_a, it->rated_charge_a)
DERIVE(max_discharge_a, it->rated_discharge_a)
DERIVE(charge_limit_v, (it->cells * it->limits.charge_v))
DERIVE(discharge_limit_v, (it->cells * it->limits.discharge_v))
DERIVE(charge_limit_w, vp_battery_power_at(it, it->charge_limit_a))
DERIVE(discharge_limit_w, fabs(vp_battery_power_at(it, -it->discharge_limit_a)))

static double remaining_s(const void *part, int index)
{
    const struct vp_battery *battery = part;
    if (flow_of(battery) == IDLE)
        return 0;
    const double energy_wh = battery->power_w > 0 ? room_wh(part, index) : stored_wh(part, index);
    return 3600 * energy_wh / fabs(battery->power_w);
}

static void set_present(void *part, int index, double present)
{
    (void)index;
    struct vp_battery *battery = part;
    battery->present = present;
    if (!present)
        battery->soc_pct = battery->soh_pct = battery->temp_c = 0;
}

static void set_chemistry(void *part, int index, double kind)
{
    (void)index;
    struct vp_battery *battery = part;
    if (kind != battery->chemistry_kind)
        battery->limits = vp_chemistry((int)kind)->limits;
    battery->chemistry_kind = kind;
}

static void refresh(void *part)
{
    vp_battery_size(part);
}

#define FIELD(member) .offset = offsetof(struct vp_battery, member)
#define CONDITION(bit) FIELD(conditions), VP_CONDITION(bit)

/* clang-format off */
#define CONDITIONS(level)                                                                          \
    {"any", "One of the others", CONDITION(level((1 << VP_TRIP_SHIFT) - 1))},                      \
    {"cell_overvoltage", "The fullest cell", CONDITION(level(VP_CELL_OVERVOLTAGE))},               \
    {"cell_undervoltage", "The emptiest cell", CONDITION(level(VP_CELL_UNDERVOLTAGE))},            \
    {"pack_overvoltage", "The mean of the cells", CONDITION(level(VP_PACK_OVERVOLTAGE))},          \
    {"pack_undervoltage", "The mean of the cells", CONDITION(level(VP_PACK_UNDERVOLTAGE))},        \
    {"charge_overcurrent", "Above max_charge_a", CONDITION(level(VP_CHARGE_OVERCURRENT))},         \
    {"discharge_overcurrent", "Above max_discharge_a", CONDITION(level(VP_DISCHARGE_OVERCURRENT))},\
    {"charge_hot", "Too hot to charge", CONDITION(level(VP_CHARGE_HOT))},                          \
    {"charge_cold", "Too cold to charge", CONDITION(level(VP_CHARGE_COLD))},                       \
    {"discharge_hot", "Too hot to discharge", CONDITION(level(VP_DISCHARGE_HOT))},                 \
    {"discharge_cold", "Too cold to discharge", CONDITION(level(VP_DISCHARGE_COLD))},              \
    {"cell_imbalance", "Cell voltages far apart", CONDITION(level(VP_CELL_IMBALANCE))},            \
    {"temp_imbalance", "Cell temperatures far apart", CONDITION(level(VP_TEMP_IMBALANCE))},        \
    {"low_insulation", "To earth", CONDITION(level(VP_LOW_INSULATION))},                           \
    {0}
/* clang-format on */
#define ALARM(bits) (bits)

static const struct vp_quantity alarm_quantities[] = {CONDITIONS(ALARM)};
static const struct vp_quantity trip_quantities[] = {CONDITIONS(VP_TRIP)};

static const struct vp_part_type alarm_type = {"battery alarms", "The cells are near a limit.",
                                               .quantities = alarm_quantities};
static const struct vp_part_type trip_type = {
    "battery trips",
    "The cells are beyond a limit. All but charge_hot and charge_cold open the relay.",
    .quantities = trip_quantities};

static const struct vp_quantity limit_quantities[] = {
    {"charge_v", "Per cell: charging tapers to this", FIELD(limits.charge_v), VP_INPUT(1, 5)},
    {"overvoltage_v", "Per cell: trips", FIELD(limits.overvoltage_v), VP_INPUT(1, 5)},
    {"discharge_v", "Per cell: discharging tapers to this", FIELD(limits.discharge_v),
     VP_INPUT(1, 5)},
    {"undervoltage_v", "Per cell: trips", FIELD(limits.undervoltage_v), VP_INPUT(1, 5)},
    {"charge_min_c", "Trips", FIELD(limits.charge_min_c), VP_INPUT(-60, 100)},
    {"charge_max_c", "Trips", FIELD(limits.charge_max_c), VP_INPUT(-60, 100)},
    {"discharge_min_c", "Trips", FIELD(limits.discharge_min_c), VP_INPUT(-60, 100)},
    {"discharge_max_c", "Trips", FIELD(limits.discharge_max_c), VP_INPUT(-60, 100)},
    {0},
};

static const struct vp_part_type limits_type = {
    "battery limits", "The thresholds of the BMS. The chemistry gives their defaults.",
    .quantities = limit_quantities};

static const struct vp_quantity quantities[] = {
    {"chemistry", "Of the cells", FIELD(chemistry_kind), .role = VP_ROLE_OPTION,
     VP_CHOICE(vp_chemistry_names), .set = set_chemistry},
    {"capacity_wh", "From 0 to 100 %, when new", FIELD(capacity_wh), VP_OPTION(10, 1e10)},
    {"cells", "In series", FIELD(cells), VP_OPTION(1, VP_BATTERY_CELLS), VP_INTEGER},
    {"cells_per_module", "In series", FIELD(cells_per_module), VP_OPTION(1, VP_BATTERY_CELLS),
     VP_INTEGER},
    {"piles", "Equal strings in parallel", FIELD(piles), VP_OPTION(1, 64), VP_INTEGER},
    {"max_charge_a", "Rated current; 0 picks the chemistry's usual one", FIELD(max_charge_a),
     VP_INPUT(0, 1e6), .get = max_charge_a},
    {"max_discharge_a", "Likewise", FIELD(max_discharge_a), VP_INPUT(0, 1e6),
     .get = max_discharge_a},
    {"soc_pct", "State of charge", FIELD(soc_pct), VP_INPUT(0, 100), .kept = true},
    {"soh_pct", "State of health; falls with cycling", FIELD(soh_pct), VP_INPUT(10, 100),
     .kept = true},
    {"temp_c", "Mean of the cells; moves on from where it is set", FIELD(temp_c),
     VP_INPUT(-60, 150)},
    {"imbalance_pct", "Charge between the fullest and the emptiest cell", FIELD(imbalance_pct),
     VP_INPUT(0, 100)},
    {"temp_spread_k", "Between cells, at room temperature", FIELD(temp_spread_k), VP_INPUT(0, 60)},
    {"heating_w", "Heat from a heater, whose supply is a load elsewhere", FIELD(heating_w),
     VP_CONTROL(0, 1e9)},
    {"insulation_kohm", "To earth", FIELD(insulation_kohm), VP_INPUT(0, 1e6)},
    {"connected", "Its breaker is closed", FIELD(connected), VP_SWITCH(INPUT)},
    {"present", "False: the device has no battery", FIELD(present), VP_SWITCH(OPTION),
     .set = set_present},
    {"power_w", "At the terminals", FIELD(power_w)},
    {"current_a", "Of all piles", FIELD(current_a)},
    {"voltage_v", "On the cells' side of the relay", FIELD(voltage_v)},
    {"flow", "Idle below 1 W", .get = flow, VP_CHOICE(flow_names)},
    {"idle", "flow is idle", .get = idle, VP_BOOLEAN},
    {"charging", "flow is charging", .get = charging, VP_BOOLEAN},
    {"discharging", "flow is discharging", .get = discharging, VP_BOOLEAN},
    {"cell_max_v", "The highest cell", FIELD(cell_max_v)},
    {"cell_min_v", "The lowest cell", FIELD(cell_min_v)},
    {"temp_max_c", "The warmest cell", .get = vp_battery_temp_max_c},
    {"temp_min_c", "The coldest cell", .get = vp_battery_temp_min_c},
    {"charge_limit_a", "What the BMS allows now", FIELD(charge_limit_a)},
    {"discharge_limit_a", "What the BMS allows now; a magnitude", FIELD(discharge_limit_a)},
    {"charge_limit_w", "The power at that current", .get = charge_limit_w},
    {"discharge_limit_w", "The power at that current", .get = discharge_limit_w},
    {"charge_limit_v", "limits.charge_v for the pack", .get = charge_limit_v},
    {"discharge_limit_v", "limits.discharge_v for the pack", .get = discharge_limit_v},
    {"modules", "In series", .get = vp_battery_modules, VP_INTEGER},
    {"nominal_v", "Mean open-circuit voltage from empty to full", .get = nominal_v},
    {"capacity_ah", "When new", FIELD(capacity_ah)},
    {"stored_wh", "Down to 0 %", .get = stored_wh},
    {"room_wh", "Up to 100 %", .get = room_wh},
    {"remaining_s", "Until full or empty at this power; 0 while idle", .get = remaining_s},
    {"relay_closed", "Current can flow", CONDITION(VP_RELAY_CLOSED)},
    {"full", "At 100 %", CONDITION(VP_BATTERY_FULL)},
    {"empty", "At 0 %", CONDITION(VP_BATTERY_EMPTY)},
    {"charge_forbidden", "The limit is 0", CONDITION(VP_CHARGE_FORBIDDEN)},
    {"discharge_forbidden", "The limit is 0", CONDITION(VP_DISCHARGE_FORBIDDEN)},
    {"cycles", "Equivalent full cycles", FIELD(cycles), VP_COUNTER},
    {"charged_wh", "Energy in", FIELD(charged_wh), VP_TOTAL},
    {"charged_today_wh", "Since midnight", FIELD(charged_wh), VP_TODAY},
    {"discharged_wh", "Energy out", FIELD(discharged_wh), VP_TOTAL},
    {"discharged_today_wh", "Since midnight", FIELD(discharged_wh), VP_TODAY},
    {"charging_s", "Time spent charging", FIELD(charging_s), VP_TOTAL},
    {"charging_today_s", "Since midnight", FIELD(charging_s), VP_TODAY},
    {"discharging_s", "Time spent discharging", FIELD(discharging_s), VP_TOTAL},
    {"discharging_today_s", "Since midnight", FIELD(discharging_s), VP_TODAY},
    {0},
};

static const struct vp_child children[] = {
    {"limits", .type = &limits_type},
    {"alarm", .type = &alarm_type},
    {"trip", .type = &trip_type},
    {"extremes", .type = &vp_extremes_type},
    {"cell", &vp_cell_type, .count = VP_BATTERY_CELLS},
    {"module", &vp_module_type, .count = VP_BATTERY_MODULES},
    {0},
};

const struct vp_part_type vp_battery_type = {"battery",
                                             "Cells, a relay and a BMS. Positive is charging.",
                                             .quantities = quantities, children, refresh};

static const struct vp_quantity intent_quantities[] = {
    {"relay_closed", "Default true", FIELD(bms.relay_closed), VP_SWITCH(CONTROL)},
    {"charge_pct", "Of max_charge_a; default 100", FIELD(bms.charge_pct), VP_CONTROL(0, 100)},
    {"discharge_pct", "Of max_discharge_a; default 100", FIELD(bms.discharge_pct),
     VP_CONTROL(0, 100)},
    {0},
};

const struct vp_part_type vp_bms_intent_type = {
    "bms intent", "What a BMS's firmware asks of its battery.", .quantities = intent_quantities};
