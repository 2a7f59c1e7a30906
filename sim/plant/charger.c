#include "sim/plant/charger.h"

#include "sim/base/maths.h"
#include "sim/plant/dc_bus.h"
#include "sim/plant/inverter.h"
#include "sim/plant/site.h"

#include <errno.h>

enum { OVERHEATED = 1 << 0 };

/* No limit, but finite: it is multiplied by voltages and times that may be 0. */
#define MOST_A 1e9

static bool stands_alone(const struct vp_charger *charger)
{
    return charger->base.battery == &charger->own_battery;
}

static void init(struct vp_equipment *equipment)
{
    struct vp_charger *charger = (struct vp_charger *)equipment;
    equipment->battery = &charger->own_battery;
    vp_battery_init(equipment->battery);
    vp_converter_init(&charger->converter, 10000, 97.7);
    vp_pv_init(&charger->pv);
}

int vp_charger_share(struct vp_equipment *equipment, struct vp_battery *battery,
                     struct vp_error *err)
{
    if (!battery->present)
        return vp_error_set(err, -EINVAL, "that device has no battery");
    for (struct vp_equipment *it = equipment->site->equipment; it; it = it->next) {
        const bool is_inverter = it->kind == &vp_inverter_kind;
        if (it->battery != battery || !(is_inverter || it->kind == &vp_charger_kind))
            continue;
        equipment->battery = battery;
        ((struct vp_charger *)equipment)->inverter =
            is_inverter ? it : ((struct vp_charger *)it)->inverter;
        return 0;
    }
    return vp_error_set(err, -EINVAL, "must be the battery of an inverter or of another charger");
}

static int commission(struct vp_equipment *equipment, struct vp_error *err)
{
    if (!equipment->battery->present)
        return vp_error_set(err, -EINVAL, "a charger needs a battery");
    struct vp_charger *charger = (struct vp_charger *)equipment;
    charger->next_on_bus = equipment->battery->chargers;
    equipment->battery->chargers = charger;
    return 0;
}

static enum vp_charger_state next_state(struct vp_charger *charger, double elapsed_s)
{
    const struct vp_charger_intent *intent = &charger->intent;
    if (!intent->running || charger->converter.overheated) {
        charger->countdown_s = 0;
        return VP_CHARGER_STOPPED;
    }
    if (charger->state == VP_CHARGER_STOPPED)
        charger->countdown_s = intent->check_s;
    charger->countdown_s = vp_max(0, vp_min(charger->countdown_s, intent->check_s) - elapsed_s);
    return charger->countdown_s > 1e-9 ? VP_CHARGER_CHECKING : VP_CHARGER_RUNNING;
}

static double offer_w(const struct vp_charger *charger)
{
    const struct vp_charger_intent *intent = &charger->intent;
    const struct vp_converter *converter = &charger->converter;
    if (charger->state != VP_CHARGER_RUNNING)
        return 0;
    const double pv_w = vp_min(charger->pv.available_w, intent->pv_limit_w);
    const double most_w = vp_min(vp_min(vp_converter_limit_w(converter), intent->output_limit_w),
                                 intent->output_limit_a * charger->base.battery->voltage_v);
    return vp_min(most_w, vp_converter_ac_w(converter, vp_min(pv_w, 2 * converter->rated_w)));
}

/* It only makes its offer here. The owner of the battery runs the bus, later in the step. */
static void step_charger(struct vp_equipment *equipment, const struct vp_step *step)
{
    struct vp_charger *charger = (struct vp_charger *)equipment;
    const struct vp_charger_intent *intent = &charger->intent;
    struct vp_battery *battery = equipment->battery;
    vp_pv_offer(&charger->pv, &equipment->site->weather);
    if (stands_alone(charger))
        vp_battery_prepare(battery, true, step);
    charger->state = next_state(charger, step->settle_s);
    equipment->modes = (uint32_t)charger->state;

    const double charge_a = vp_battery_tapered_a(battery, intent->charge_limit_a, intent->taper);
    charger->offer_w = offer_w(charger);
    charger->storable_w =
        vp_min(charger->offer_w,
               vp_battery_charge_room_w(battery, charge_a, intent->soc_ceiling_pct, step));
}

void vp_charger_run(struct vp_charger *charger, double output_w, const struct vp_step *step)
{
    const double pv_w = vp_converter_dc_w(&charger->converter, output_w);
    vp_pv_take(&charger->pv, pv_w, step);
    vp_converter_run(&charger->converter, pv_w, step);
    charger->output_wh.total += output_w * step->dt_h;
    vp_flag(&charger->base.conditions, OVERHEATED, charger->converter.overheated);
}

/* With no inverter on the bus, the charger that owns the battery runs it. */
static void measure(struct vp_equipment *equipment, const struct vp_step *step)
{
    struct vp_battery *battery = equipment->battery;
    if (!stands_alone((struct vp_charger *)equipment))
        return;
    const double room_w = vp_battery_charge_room_w(battery, battery->charge_limit_a, 100, step);
    vp_battery_run(battery, vp_dc_bus_feed(battery, 0, room_w, step), step);
}

static void tally(const struct vp_equipment *equipment, struct vp_balance *balance)
{
    const struct vp_charger *charger = (const struct vp_charger *)equipment;
    balance->pv_w += charger->pv.power_w;
    balance->battery_w += charger->own_battery.power_w;
    balance->loss_w += charger->converter.loss_w;
}

static void reset_intent(struct vp_equipment *equipment)
{
    ((struct vp_charger *)equipment)->intent =
        (struct vp_charger_intent){.running = true,
                                   .pv_limit_w = INFINITY,
                                   .output_limit_w = INFINITY,
                                   .output_limit_a = MOST_A,
                                   .charge_limit_a = MOST_A,
                                   .soc_ceiling_pct = 100,
                                   .taper = {.end_v = INFINITY}};
}

#define INTENT(member) .offset = offsetof(struct vp_charger_intent, member)
#define LIMIT VP_CONTROL(0, INFINITY)

static const struct vp_quantity intent_quantities[] = {
    {"running", "False stops it. Default true", INTENT(running), VP_SWITCH(CONTROL)},
    {"faulted", "Tells the bus that it has a fault. Default false", INTENT(faulted),
     VP_SWITCH(CONTROL)},
    {"check_s", "The countdown before each start. Default 0", INTENT(check_s), LIMIT},
    {"pv_limit_w", "The most PV to take", INTENT(pv_limit_w), LIMIT},
    {"output_limit_w", "Onto the bus", INTENT(output_limit_w), LIMIT},
    {"output_limit_a", "Onto the bus", INTENT(output_limit_a), VP_CONTROL(0, MOST_A)},
    {"charge_limit_a", "Of its output, what may go into the battery", INTENT(charge_limit_a),
     VP_CONTROL(0, MOST_A)},
    {"soc_ceiling_pct", "From here it feeds only the inverter. Default 100",
     INTENT(soc_ceiling_pct), VP_CONTROL(0, 100)},
    {"charge_end_v", "Charging ends at this battery voltage", INTENT(taper.end_v), LIMIT},
    {"charge_taper_v", "And tapers from this far below it. Default 0", INTENT(taper.span_v),
     VP_CONTROL(0, 1e6)},
    {0},
};

static const struct vp_part_type intent_type = {
    "charger intent", "What a charger's firmware asks for. Limits default to none.",
    .quantities = intent_quantities};

VP_DERIVE(output_a, struct vp_charger, vp_dc_bus_amps(it->base.battery, it->converter.power_w))

static void refresh(void *part)
{
    vp_converter_size(&((struct vp_charger *)part)->converter);
}

#define FIELD(member) .offset = offsetof(struct vp_charger, member)

static const char *const state_names[] = {"stopped", "checking", "running", NULL};

static const struct vp_quantity quantities[] = {
    {"rated_w", "Output; selects the model", FIELD(converter.rated_w), VP_OPTION(100, 1e8)},
    {"state", "Of the hardware", FIELD(state), VP_CHOICE(state_names)},
    {"countdown_s", "Until it runs", FIELD(countdown_s)},
    {"overheated", "It has stopped to cool", FIELD(base.conditions), VP_CONDITION(OVERHEATED)},
    {"output_w", "Onto the bus", FIELD(converter.power_w)},
    {"output_a", "Onto the bus", .get = output_a},
    {"output_wh", "Energy onto the bus", FIELD(output_wh), VP_TOTAL},
    {"output_today_wh", "Since midnight", FIELD(output_wh), VP_TODAY},
    {0},
};

static const struct vp_child children[] = {
    {"pv", &vp_pv_type, FIELD(pv)},
    {"battery", &vp_battery_type, FIELD(base.battery), .pointer = true},
    {"dc_bus", &vp_dc_bus_type, FIELD(base.battery), .pointer = true},
    {"converter", &vp_converter_type, FIELD(converter)},
    {"inverter", &vp_inverter_type, FIELD(inverter), .pointer = true, .borrowed = true},
    {"intent", &intent_type, FIELD(intent)},
    {0},
};

static const struct vp_part_type type = {
    .name = "charger",
    .help = "A DC/DC solar charger. Its inverter is the one on the same bus, if there is one.",
    .extends = &vp_equipment_type,
    .quantities = quantities,
    .children = children,
    .refresh = refresh};

const struct vp_equipment_kind vp_charger_kind = {.type = &type,
                                                  .size = sizeof(struct vp_charger),
                                                  .rank = VP_CONSUMES,
                                                  .init = init,
                                                  .commission = commission,
                                                  .step = step_charger,
                                                  .measure = measure,
                                                  .tally = tally,
                                                  .reset_intent = reset_intent};
