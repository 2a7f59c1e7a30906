#include "sim/plant/control.h"

#include "sim/base/maths.h"

void vp_intent_reset(struct vp_intent *intent)
{
    *intent = (struct vp_intent){.running = true,
                                 .battery_relay = true,
                                 .grid_relay = true,
                                 .hold = VP_HOLD_GRID,
                                 .battery_min_w = -INFINITY,
                                 .battery_max_w = INFINITY,
                                 .charge_limit_a = INFINITY,
                                 .discharge_limit_a = INFINITY,
                                 .soc_ceiling_pct = 100,
                                 .taper = {.end_v = INFINITY},
                                 .export_limit_w = INFINITY,
                                 .import_limit_w = INFINITY,
                                 .pv_limit_w = INFINITY,
                                 .group_pv_limit_w = INFINITY,
                                 .output_limit_w = INFINITY,
                                 .input_limit_w = INFINITY,
                                 .power_factor = 1,
                                 .backup = true,
                                 .island_shifts = true,
                                 .island_floor_pct = 5,
                                 .island_restart_pct = 15};
}

static double within(double value, struct vp_range range)
{
    return vp_clamp(value, range.min, range.max);
}

static struct vp_range with_zero(struct vp_range range)
{
    return (struct vp_range){vp_min(range.min, 0), vp_max(range.max, 0)};
}

/* The DC power for an AC power, as far as the converter may go. */
static double dc_for(const struct vp_situation *situation, double ac_w)
{
    return vp_converter_dc_w(situation->converter, within(ac_w, situation->bridge_w));
}

static double battery_wish_w(const struct vp_intent *intent, const struct vp_situation *situation,
                             double pv_w)
{
    if (intent->hold == VP_HOLD_BATTERY)
        return vp_clamp(0, intent->low_w, intent->high_w);
    const double before_w = intent->hold == VP_HOLD_BRIDGE ? 0 : situation->backup_w;
    struct vp_range ac_w = {before_w + intent->low_w, before_w + intent->high_w};
    if (intent->hold == VP_HOLD_GRID)
        ac_w = (struct vp_range){situation->demand_w - intent->high_w,
                                 situation->demand_w - intent->low_w};
    const double unaided_w = vp_converter_ac_w(situation->converter, pv_w);
    const double wanted_w = within(unaided_w, ac_w);
    if (fabs(wanted_w - unaided_w) <= intent->deadband_w)
        return 0;
    return pv_w - dc_for(situation, wanted_w);
}

static inline struct vp_dispatch cap(struct vp_dispatch dispatch,
                                     const struct vp_situation *situation, struct vp_range ac_w,
                                     struct vp_range battery_w)
{
    const double now_w =
        vp_converter_ac_w(situation->converter, dispatch.pv_w - dispatch.battery_w);
    const double allowed_w = within(within(now_w, ac_w), situation->bridge_w);
    if (allowed_w == now_w)
        return dispatch;
    const double dc_w = vp_converter_dc_w(situation->converter, allowed_w);
    dispatch.battery_w = within(dispatch.pv_w - dc_w, with_zero(battery_w));
    dispatch.pv_w = vp_clamp(dc_w + dispatch.battery_w, 0, dispatch.pv_w);
    return dispatch;
}

struct vp_dispatch vp_control_dispatch(const struct vp_intent *intent,
                                       const struct vp_situation *situation)
{
    const struct vp_range battery_w = {within(intent->battery_min_w, situation->battery_w),
                                       within(intent->battery_max_w, situation->battery_w)};
    const struct vp_range ac_w = {situation->demand_w - intent->import_limit_w,
                                  situation->demand_w + intent->export_limit_w -
                                      situation->unbalance_w};
    const double wish_w = battery_wish_w(intent, situation, situation->pv_w);
    const struct vp_dispatch wish = {situation->pv_w, within(wish_w, battery_w)};
    return cap(wish, situation, ac_w, battery_w);
}

struct vp_dispatch vp_control_trim(struct vp_dispatch dispatch,
                                   const struct vp_situation *situation)
{
    dispatch.pv_w = vp_min(dispatch.pv_w, situation->pv_w);
    dispatch.battery_w = within(dispatch.battery_w, situation->battery_w);
    return cap(dispatch, situation, situation->bridge_w,
               (struct vp_range){dispatch.battery_w, dispatch.battery_w});
}

static const char *const hold_names[] = {"grid", "ac", "battery", "bridge", NULL};
static const char *const role_names[] = {"free", "master", "slave", NULL};
static const char *const reactive_names[] = {"none",     "fixed_var",   "fixed_factor",
                                             "volt_var", "watt_factor", NULL};

#define FIELD(member) .offset = offsetof(struct vp_intent, member)
#define ANY VP_CONTROL(-INFINITY, INFINITY)
#define LIMIT VP_CONTROL(0, INFINITY)
#define PERCENT VP_CONTROL(0, 100)

static const struct vp_quantity quantities[] = {
    {"running", "False stops the converter. Default true", FIELD(running), VP_SWITCH(CONTROL)},
    {"battery_relay", "False opens it. Default true", FIELD(battery_relay), VP_SWITCH(CONTROL)},
    {"grid_relay", "False leaves the grid as in an outage. Default true", FIELD(grid_relay),
     VP_SWITCH(CONTROL)},
    {"hold", "The point to keep in the band, in that point's sign. Default grid", FIELD(hold),
     .role = VP_ROLE_CONTROL, VP_CHOICE(hold_names)},
    {"low_w", "The band's lower edge. Default 0", FIELD(low_w), ANY},
    {"high_w", "The band's upper edge. Default 0", FIELD(high_w), ANY},
    {"deadband_w", "The battery rests this near to the band. Default 0", FIELD(deadband_w), LIMIT},
    {"battery_min_w", "0 forbids discharge; more forces a charge", FIELD(battery_min_w), ANY},
    {"battery_max_w", "0 forbids charge; less forces a discharge", FIELD(battery_max_w), ANY},
    {"charge_limit_a", "Besides the BMS's", FIELD(charge_limit_a), LIMIT},
    {"discharge_limit_a", "Besides the BMS's", FIELD(discharge_limit_a), LIMIT},
    {"soc_floor_pct", "Discharge stops here. Default 0", FIELD(soc_floor_pct), PERCENT},
    {"soc_ceiling_pct", "Charge stops here. Default 100", FIELD(soc_ceiling_pct), PERCENT},
    {"charge_end_v", "Charging ends at this battery voltage", FIELD(taper.end_v), LIMIT},
    {"charge_taper_v", "And tapers from this far below it. Default 0", FIELD(taper.span_v),
     VP_CONTROL(0, 1e6)},
    {"export_limit_w", "At the grid", FIELD(export_limit_w), LIMIT},
    {"export_by_phase", "The limit counts only the phases that export. Default false",
     FIELD(export_by_phase), VP_SWITCH(CONTROL)},
    {"import_limit_w", "At the grid", FIELD(import_limit_w), LIMIT},
    {"pv_limit_w", "The most PV to take", FIELD(pv_limit_w), LIMIT},
    {"output_limit_w", "From DC to AC", FIELD(output_limit_w), LIMIT},
    {"input_limit_w", "From AC to DC; 0 charges from PV alone", FIELD(input_limit_w), LIMIT},
    {"reactive", "The curves are in grid_code. Default none", FIELD(reactive),
     .role = VP_ROLE_CONTROL, VP_CHOICE(reactive_names)},
    {"reactive_var", "For fixed_var; positive is over-excited", FIELD(reactive_var), ANY},
    {"power_factor", "For fixed_factor; positive is over-excited", FIELD(power_factor),
     VP_CONTROL(-1, 1)},
    {"per_phase", "Follow each phase's load. Default false", FIELD(per_phase), VP_SWITCH(CONTROL)},
    {"backup", "Form an island without the grid. Default true", FIELD(backup), VP_SWITCH(CONTROL)},
    {"island_floor_pct", "The floor in an island. Default 5", FIELD(island_floor_pct), PERCENT},
    {"island_restart_pct", "A starved island restarts here. Default 15", FIELD(island_restart_pct),
     PERCENT},
    {"island_hz", "Default 0, the grid's nominal", FIELD(island_hz), VP_CONTROL(0, 70)},
    {"island_v", "To neutral. Default 0, the grid's nominal", FIELD(island_v), VP_CONTROL(0, 2000)},
    {"island_shifts", "A surplus raises its island's frequency. Default true", FIELD(island_shifts),
     VP_SWITCH(CONTROL)},
    {"role", "On a parallel cable. Default free", FIELD(role), .role = VP_ROLE_CONTROL,
     VP_CHOICE(role_names)},
    {"group_pv_limit_w", "The most PV that a master and its slaves take together",
     FIELD(group_pv_limit_w), LIMIT},
    {0},
};

const struct vp_part_type vp_intent_type = {
    "inverter intent", "What an inverter's firmware asks for. Bounds and limits default to none.",
    .quantities = quantities};
