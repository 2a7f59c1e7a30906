/* What a UPS shows of itself, and what may be set. */
#include "sim/base/maths.h"
#include "sim/plant/ups.h"

static double phase_load_pct(const void *part, int phase)
{
    return vp_ups_load_pct(part, phase);
}

VP_DERIVE(load_pct, struct vp_ups,
          100 * vp_port_apparent_va(&it->output, 0) / it->converter.rated_w)
VP_DERIVE(runtime_s, struct vp_ups, vp_ups_runtime_s(it))
VP_DERIVE(loss_w, struct vp_ups, it->converter.loss_w + it->rectifier_loss_w)

static void refresh(void *part)
{
    vp_converter_size(&((struct vp_ups *)part)->converter);
}

#define FIELD(member) .offset = offsetof(struct vp_ups, member)
#define CONDITION(bit) FIELD(base.conditions), VP_CONDITION(bit)

/* clang-format off */
#define MAINS(path, shift)                                                                         \
    {path, "Not fit, for one of the next six reasons", CONDITION(VP_MAINS_TROUBLES << (shift))},   \
    {path "_undervoltage", "Also in an outage", CONDITION(VP_MAINS_LOW << (shift))},               \
    {path "_overvoltage", "By its window", CONDITION(VP_MAINS_HIGH << (shift))},                   \
    {path "_underfrequency", "By its window", CONDITION(VP_MAINS_SLOW << (shift))},                \
    {path "_overfrequency", "By its window", CONDITION(VP_MAINS_FAST << (shift))},                 \
    {path "_phase_lost", "Some phases are dead", CONDITION(VP_MAINS_PHASE_LOST << (shift))},       \
    {path "_imbalance", "Phases over 20 % apart", CONDITION(VP_MAINS_UNBALANCED << (shift))}
#define LEVELS(path, shift)                                                                        \
    {path "_overload1", "The load is above that level", CONDITION(1 << (shift))},                  \
    {path "_overload2", "The load is above that level", CONDITION(2 << (shift))},                  \
    {path "_overload3", "The load is above that level", CONDITION(4 << (shift))},                  \
    {path "_overload4", "The load is above that level", CONDITION(8 << (shift))}
/* clang-format on */

static const struct vp_quantity alarm_quantities[] = {
    MAINS("input", 0),
    MAINS("bypass", VP_BYPASS_SHIFT),
    {"outage", "Every phase of the mains is dead", CONDITION(VP_UPS_MAINS_DEAD)},
    LEVELS("output", VP_OUTPUT_LEVEL_SHIFT),
    LEVELS("inverter", VP_INVERTER_LEVEL_SHIFT),
    LEVELS("bypass", VP_BYPASS_LEVEL_SHIFT),
    {"overloaded", "The inverter gave up. Ends after 10 s below 95 % on bypass, or when cleared",
     CONDITION(VP_UPS_OVERLOADED), VP_CONTROL(0, 1)},
    {"short_circuit", "It gave up at three times its rating", CONDITION(VP_UPS_SHORTED)},
    {"locked_out", "The bypass gave up too. The output is off until this is cleared",
     CONDITION(VP_UPS_LOCKED_OUT), VP_CONTROL(0, 1)},
    {"overheated", "The inverter has stopped to cool", CONDITION(VP_UPS_OVERHEATED)},
    {"battery_low", "It fell below low_v or low_pct", CONDITION(VP_UPS_BATTERY_LOW)},
    {"end_of_discharge",
     "The battery could not carry the load. Ends with the mains, or when cleared",
     CONDITION(VP_UPS_BATTERY_SPENT), VP_CONTROL(0, 1)},
    {0},
};

static const struct vp_part_type alarm_type = {"ups alarms", "What a UPS has noticed.",
                                               .quantities = alarm_quantities};

static const char *const output_names[] = {"inverter", "bypass", "off", NULL};

static const struct vp_quantity intent_quantities[] = {
    {"output", "Where the load should be. Default inverter", FIELD(intent.output),
     .role = VP_ROLE_CONTROL, VP_CHOICE(output_names)},
    {"rectifier", "It may be used", FIELD(intent.rectifier), VP_SWITCH(CONTROL)},
    {"inverter", "It may be used", FIELD(intent.inverter), VP_SWITCH(CONTROL)},
    {"bypass", "It may be used", FIELD(intent.bypass), VP_SWITCH(CONTROL)},
    {"charger", "It may be used", FIELD(intent.charger), VP_SWITCH(CONTROL)},
    {"discharge", "The battery may carry the load", FIELD(intent.discharge), VP_SWITCH(CONTROL)},
    {"input_limit_w", "The most that the rectifier draws. Default: no limit",
     FIELD(intent.input_limit_w), VP_CONTROL(0, INFINITY)},
    {"battery_relay", "False opens it", FIELD(intent.battery_relay), VP_SWITCH(CONTROL)},
    {0},
};

static const struct vp_part_type intent_type = {
    "ups intent", "What a UPS's firmware asks for. Every switch defaults to true.",
    .quantities = intent_quantities};

#define WINDOW(member) .offset = offsetof(struct vp_mains_window, member)

static const struct vp_quantity window_quantities[] = {
    {"min_pct", "Of the nominal voltage", WINDOW(min_pct), VP_INPUT(20, 100)},
    {"max_pct", "Of the nominal voltage", WINDOW(max_pct), VP_INPUT(100, 200)},
    {"below_hz", "Under the nominal frequency", WINDOW(below_hz), VP_INPUT(0, 30)},
    {"above_hz", "Over the nominal frequency", WINDOW(above_hz), VP_INPUT(0, 30)},
    {0},
};

static const struct vp_part_type window_type = {"mains window", "The mains that a path accepts.",
                                                .quantities = window_quantities};

static const struct vp_quantity overload_quantities[] = {
    {"load_pct", "On the fullest phase", .offset = offsetof(struct vp_overload, load_pct),
     VP_INPUT(100, 1000)},
    {"delay_s", "For how long more than that is carried",
     .offset = offsetof(struct vp_overload, delay_s), VP_INPUT(0, 1e9)},
    {0},
};

static const struct vp_part_type overload_type = {"overload level", "One of four, ascending.",
                                                  .quantities = overload_quantities};

static const struct vp_quantity phase_quantities[] = {
    {"load_pct", "Of this phase's share of the rating", .get = phase_load_pct},
    {0},
};

static const struct vp_part_type phase_type = {"ups phase", "One phase of a UPS's output.",
                                               .quantities = phase_quantities};

static const char *const supply_names[] = {"off", "mains", "battery", "combined", "bypass", NULL};
static const char *const stage_names[] = {"idle", "bulk", "absorption", "float", NULL};

static const struct vp_quantity quantities[] = {
    {"rated_w", "Also its rating in VA", FIELD(converter.rated_w), VP_OPTION(100, 1e8)},
    {"phases", "Of the input: 1 or 3", FIELD(phase_count), VP_PHASE_COUNT(OPTION)},
    {"output_phases", "1 or 3", FIELD(output_phase_count), VP_PHASE_COUNT(OPTION)},
    {"input_limit_pct", "The rectifier's rating at nominal voltage. Default 135",
     FIELD(input_limit_pct), VP_INPUT(0, 300)},
    {"return_s", "Of fit mains before the rectifier starts. Default 3", FIELD(return_s),
     VP_INPUT(0, 3600)},
    {"charge_rate", "In capacities an hour. Default 0.1", FIELD(charge_rate), VP_INPUT(0, 2)},
    {"absorption_v", "Per lead-acid cell. Default 2.35", FIELD(absorption_v), VP_INPUT(2, 2.7)},
    {"float_v", "Per lead-acid cell. Default 2.25", FIELD(float_v), VP_INPUT(2, 2.7)},
    {"low_v", "Per lead-acid cell. Default 1.8", FIELD(low_v), VP_INPUT(1, 2.2)},
    {"low_pct", "Default 10", FIELD(low_pct), VP_INPUT(0, 50)},
    {"supply", "Where the load's power comes from", FIELD(supply), VP_CHOICE(supply_names)},
    {"charge_stage", "Lithium has only bulk", FIELD(stage), VP_CHOICE(stage_names)},
    {"rectifying", "The rectifier is running", FIELD(base.modes), VP_CONDITION(VP_RECTIFYING)},
    {"load_pct", "Of the rating", .get = load_pct},
    {"loss_w", "In the rectifier and the inverter", .get = loss_w},
    {"runtime_s", "Estimate of how long the battery would carry the load", .get = runtime_s},
    {"discharge_s", "For how long the battery has been discharging", FIELD(discharge_s)},
    {0},
};

static const struct vp_child children[] = {
    {"ac", &vp_ac_type, FIELD(base.ac)},
    {"input", &vp_port_type, FIELD(input)},
    {"bypass", &vp_port_type, FIELD(bypass)},
    {"output", &vp_port_type, FIELD(output)},
    {"load", &vp_load_type, FIELD(load)},
    {"l", &phase_type, .count = VP_PHASES},
    {"battery", &vp_battery_type, FIELD(own_battery)},
    {"converter", &vp_converter_type, FIELD(converter)},
    {"input_window", &window_type, FIELD(input_window)},
    {"bypass_window", &window_type, FIELD(bypass_window)},
    {"inverter_overload", &overload_type, FIELD(inverter_overload), VP_OVERLOAD_LEVELS},
    {"bypass_overload", &overload_type, FIELD(bypass_overload), VP_OVERLOAD_LEVELS},
    {"alarm", .type = &alarm_type},
    {"intent", .type = &intent_type},
    {0},
};

const struct vp_part_type vp_ups_type = {
    "ups",
    "A double-conversion UPS. Input, bypass and output are positive towards the load.",
    &vp_equipment_type,
    quantities,
    children,
    refresh};
