/* What an inverter shows of itself, and what may be set. */
#include "sim/base/maths.h"
#include "sim/plant/dc_bus.h"
#include "sim/plant/inverter.h"
#include "sim/plant/meter.h"
#include "sim/plant/parallel.h"

/* The AC power that the converter could reach now, with the battery at one end of its range. */
static double reach_w(const struct vp_inverter *inverter, bool delivering)
{
    const struct vp_converter *converter = &inverter->converter;
    if (inverter->state != VP_ON_GRID)
        return 0;
    const struct vp_range battery_w =
        vp_inverter_battery_range(inverter, inverter->intent.soc_floor_pct, &(struct vp_step){0});
    const double pv_w = inverter->pv.available_w + vp_dc_bus_offer_w(inverter->base.battery);
    const double dc_w = delivering ? pv_w - battery_w.min : -battery_w.max;
    const double limit_w = vp_converter_limit_w(converter);
    return vp_min(limit_w,
                  fabs(vp_converter_ac_w(converter, vp_clamp(dc_w, -2 * limit_w, 2 * limit_w))));
}

/* A running bridge holds its DC link above the peak of the AC voltage, and above its sources. */
static double dc_link_v(const void *part, int index)
{
    const struct vp_inverter *inverter = part;
    const struct vp_battery *battery = inverter->base.battery;
    const double sources_v = vp_max(vp_pv_voltage_v(&inverter->pv, index),
                                    battery->conditions & VP_RELAY_CLOSED ? battery->voltage_v : 0);
    if (inverter->state != VP_ON_GRID && inverter->state != VP_ISLAND)
        return sources_v;
    const double legs = vp_phase_count(inverter->backup.phases) == VP_PHASES ? 2 : 1;
    const double peak_v = legs * M_SQRT2 * vp_port_voltage_v(&inverter->backup, index);
    const double load = inverter->converter.power_w / inverter->converter.rated_w;
    return vp_max(peak_v * (1.1 + 0.02 * load), sources_v + 20);
}

VP_DERIVE(max_output_w, struct vp_inverter, reach_w(it, true))
VP_DERIVE(max_input_w, struct vp_inverter, reach_w(it, false))
VP_DERIVE(rated_va, struct vp_inverter, vp_inverter_rated_va(it))
VP_DERIVE(max_reactive_var, struct vp_inverter, vp_inverter_reactive_limit_var(it))
VP_DERIVE(consumption_w, struct vp_inverter, vp_max(0, vp_inverter_inferred_w(it)))
VP_DERIVE(external_w, struct vp_inverter, vp_max(0, -vp_inverter_inferred_w(it)))
VP_DERIVE(on_grid, struct vp_inverter, it->state == VP_ON_GRID)
VP_DERIVE(islanded, struct vp_inverter, it->state == VP_ISLAND)

static void refresh(void *part)
{
    vp_converter_size(&((struct vp_inverter *)part)->converter);
}

#define FIELD(member) .offset = offsetof(struct vp_inverter, member)
#define CONDITION(bit) FIELD(base.conditions), VP_CONDITION(bit)

static const struct vp_quantity alarm_quantities[] = {
    {"grid", "The grid is not fit, for one of the next seven reasons", CONDITION(VP_GRID_TROUBLES)},
    {"grid_lost", "No voltage on any of its phases", CONDITION(VP_GRID_LOST)},
    {"phase_lost", "No voltage on some of them", CONDITION(VP_PHASE_LOST)},
    {"undervoltage", "By the grid code", CONDITION(VP_UNDERVOLTAGE)},
    {"overvoltage", "By the grid code", CONDITION(VP_OVERVOLTAGE)},
    {"mean_overvoltage", "By the grid code", CONDITION(VP_MEAN_OVERVOLTAGE)},
    {"underfrequency", "By the grid code", CONDITION(VP_UNDERFREQUENCY)},
    {"overfrequency", "By the grid code", CONDITION(VP_OVERFREQUENCY)},
    {"overheated", "The converter has stopped to cool", CONDITION(VP_OVERHEATED)},
    {"overloaded", "The island's load was too large. Clear it to retry at once",
     CONDITION(VP_OVERLOADED), VP_CONTROL(0, 1)},
    {"starved", "PV and battery could not carry the island", CONDITION(VP_STARVED)},
    {0},
};

static const struct vp_part_type alarm_type = {"inverter alarms", "Why an inverter is not running.",
                                               .quantities = alarm_quantities};

#define PORT(member) .offset = offsetof(struct vp_port, member)

static const struct vp_quantity backup_quantities[] = {
    {"supplied_wh", "Energy, from the grid or the converter", PORT(forward_wh), VP_TOTAL},
    {"supplied_today_wh", "Since midnight", PORT(forward_wh), VP_TODAY},
    {"supplying_s", "Time spent supplying", PORT(forward_s), VP_TOTAL},
    {"supplying_today_s", "Since midnight", PORT(forward_s), VP_TODAY},
    {0},
};

static const struct vp_part_type backup_type = {
    "backup port", "Feeds the inverter's load and backup circuits. Positive is supplying.",
    &vp_port_type, .quantities = backup_quantities};

static const struct vp_quantity bridge_quantities[] = {
    {"delivered_wh", "Energy from DC to AC", PORT(forward_wh), VP_TOTAL},
    {"absorbed_wh", "Energy from AC to DC", PORT(reverse_wh), VP_TOTAL},
    {0},
};

static const struct vp_part_type bridge_type = {
    "bridge", "The converter's AC side, phase by phase: ac plus backup. Positive is delivering.",
    &vp_port_type, .quantities = bridge_quantities};

static const char *const state_names[] = {"stopped",        "waiting", "checking", "on_grid",
                                          "island_waiting", "island",  NULL};

static const struct vp_quantity quantities[] = {
    {"rated_w", "Active power; selects the model", FIELD(converter.rated_w), VP_OPTION(100, 1e8)},
    {"rated_va", "Default 1.1 times rated_w", FIELD(rated_va), VP_OPTION(100, 1e8),
     .get = rated_va},
    {"phases", "1 or 3", FIELD(phase_count), VP_PHASE_COUNT(OPTION)},
    {"phase", "Where a single-phase unit is wired", FIELD(phase), VP_OPTION(1, 3), VP_INTEGER},
    {"grid_forming", "Its island takes in the whole site, through the site's transfer switch",
     FIELD(grid_forming), VP_SWITCH(OPTION)},
    {"dead_time_s", "Before the power starts to move. Default 1", FIELD(response.dead_time_s),
     VP_INPUT(0, 600)},
    {"lag_s", "Time constant with which it moves. Default 1", FIELD(response.lag_s),
     VP_INPUT(0, 3600)},
    {"transfer_s", "From losing the grid to forming an island", FIELD(transfer_s),
     VP_INPUT(0, 600)},
    {"leakage_ma", "Residual current to earth", FIELD(leakage_ma), VP_INPUT(0, 1e5)},
    {"dc_injection_ma", "Direct current in its AC output", FIELD(dc_injection_ma),
     VP_INPUT(0, 1e5)},
    {"state", "Of the hardware", FIELD(state), VP_CHOICE(state_names)},
    {"on_grid", "state is on_grid", .get = on_grid, VP_BOOLEAN},
    {"islanded", "state is island", .get = islanded, VP_BOOLEAN},
    {"countdown_s", "Until it connects or forms an island", FIELD(countdown_s)},
    {"dc_link_v", "Between the trackers and the bridge", .get = dc_link_v},
    {"max_output_w", "AC power that PV and battery could give now", .get = max_output_w},
    {"max_input_w", "AC power that the battery could take now", .get = max_input_w},
    {"max_reactive_var", "In either direction", .get = max_reactive_var},
    {"overload_w", "The load at the last overload", FIELD(overload_w)},
    {"on_grid_s", "Time spent on the grid", FIELD(on_grid_s), VP_COUNTER},
    {"island_s", "Time spent as an island", FIELD(island_s), VP_COUNTER},
    {"island_wh", "Energy supplied as an island", FIELD(island_wh), VP_TOTAL},
    {"island_today_wh", "Since midnight", FIELD(island_wh), VP_TODAY},
    {"consumption_w",
     "The load that it infers: its own and its peers' power plus the import, from 0",
     .get = consumption_w},
    {"external_w", "The export that neither it nor its peers make", .get = external_w},
    {"consumption_wh", "That load's energy", FIELD(consumption_wh), VP_TOTAL},
    {"consumption_today_wh", "Since midnight", FIELD(consumption_wh), VP_TODAY},
    {0},
};

static const struct vp_child children[] = {
    {"ac", &vp_ac_type, FIELD(base.ac)},
    {"pv", &vp_pv_type, FIELD(pv)},
    {"battery", &vp_battery_type, FIELD(own_battery)},
    {"dc_bus", &vp_dc_bus_type, FIELD(own_battery)},
    {"converter", &vp_converter_type, FIELD(converter)},
    {"bridge", &bridge_type, FIELD(bridge)},
    {"quadrants", &vp_quadrants_type, FIELD(quadrants)},
    {"backup", &backup_type, FIELD(backup)},
    {"load", &vp_load_type, FIELD(load)},
    {"circuit", &vp_load_type, FIELD(circuits), VP_CIRCUITS, sizeof(void *), true},
    {"grid_meter", &vp_grid_meter_type, FIELD(grid_meter)},
    {"meter2", &vp_meter_type, FIELD(meter2), .pointer = true},
    {"parallel", &vp_parallel_type, FIELD(parallel), .pointer = true},
    {"alarm", .type = &alarm_type},
    {"intent", &vp_intent_type, FIELD(intent)},
    {"grid_code", &vp_grid_code_type, FIELD(code)},
    {0},
};

const struct vp_part_type vp_inverter_type = {
    "inverter",         "A hybrid inverter. Its load is on the backup port.",
    &vp_equipment_type, quantities,
    children,           refresh};

static const struct vp_quantity peer_quantities[] = {
    {"rated_w", "Active power", FIELD(converter.rated_w)},
    {"state", "Of the hardware", FIELD(state), VP_CHOICE(state_names)},
    {"on_grid", "state is on_grid", .get = on_grid, VP_BOOLEAN},
    {"max_output_w", "AC power that PV and battery could give now", .get = max_output_w},
    {"max_input_w", "AC power that the battery could take now", .get = max_input_w},
    {0},
};

static const struct vp_child peer_children[] = {
    {"ac", &vp_ac_type, FIELD(base.ac)},
    {"pv", &vp_pv_type, FIELD(pv)},
    {"battery", &vp_battery_type, FIELD(base.battery), .pointer = true},
    {"converter", &vp_converter_type, FIELD(converter)},
    {"bridge", &bridge_type, FIELD(bridge)},
    {"backup", &backup_type, FIELD(backup)},
    {"alarm", .type = &alarm_type},
    {"intent", &vp_intent_type, FIELD(intent)},
    {0},
};

const struct vp_part_type vp_peer_type = {
    "peer", "An inverter as the others on its parallel cable see it. One that is absent reads 0.",
    .quantities = peer_quantities, .children = peer_children};
