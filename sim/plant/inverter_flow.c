/* The power that flows through an inverter in each of its states; declared in inverter.h. */
#include "sim/base/maths.h"
#include "sim/plant/dc_bus.h"
#include "sim/plant/inverter.h"

static const double HARMONICS_PCT = 2;
static const double SURGE = 1.5, OVERLOAD_TRIP_S = 10, RETRY_S = 60;

double vp_inverter_rated_va(const struct vp_inverter *inverter)
{
    return inverter->rated_va ? inverter->rated_va : 1.1 * inverter->converter.rated_w;
}

/* Down to a power factor of 0.8. */
double vp_inverter_reactive_limit_var(const struct vp_inverter *inverter)
{
    return 0.6 * vp_inverter_rated_va(inverter);
}

struct vp_range vp_inverter_battery_range(const struct vp_inverter *inverter, double floor_pct,
                                          const struct vp_step *step)
{
    const struct vp_battery *battery = inverter->base.battery;
    const struct vp_intent *intent = &inverter->intent;
    const double charge_a =
        vp_min(battery->charge_limit_a,
               vp_battery_tapered_a(battery, intent->charge_limit_a, intent->taper));
    const double discharge_a = vp_min(battery->discharge_limit_a, intent->discharge_limit_a);
    return (struct vp_range){
        -vp_battery_discharge_room_w(battery, discharge_a, floor_pct, step),
        vp_battery_charge_room_w(battery, charge_a, intent->soc_ceiling_pct, step)};
}

static double own_offer_w(const struct vp_inverter *inverter)
{
    return vp_min(inverter->pv.available_w, inverter->intent.pv_limit_w);
}

/* The control law counts the chargers on its DC bus as more PV. */
static double pv_offer_w(const struct vp_inverter *inverter)
{
    return own_offer_w(inverter) + vp_dc_bus_offer_w(inverter->base.battery);
}

/* Chargers obey no order: they fill the battery whatever the converter does, even while it is
 * stopped. Returns the dispatch of its own PV and the battery that leaves the converter's power. */
static struct vp_dispatch run_chargers(struct vp_inverter *inverter, struct vp_dispatch dispatch,
                                       const struct vp_step *step)
{
    const double own_w = vp_min(dispatch.pv_w, own_offer_w(inverter));
    const double draw_w = dispatch.pv_w - dispatch.battery_w - own_w;
    const double room_w = vp_inverter_battery_range(inverter, 0, step).max;
    const double fed_w = vp_dc_bus_feed(inverter->base.battery, draw_w, room_w, step);
    return (struct vp_dispatch){own_w, fed_w - draw_w};
}

static void run_dc(struct vp_inverter *inverter, struct vp_dispatch dispatch,
                   const struct vp_step *step)
{
    vp_converter_run(&inverter->converter, dispatch.pv_w - dispatch.battery_w, step);
    if (inverter->base.battery->chargers)
        dispatch = run_chargers(inverter, dispatch, step);
    vp_pv_take(&inverter->pv, dispatch.pv_w, step);
    vp_battery_run(inverter->base.battery, dispatch.battery_w, step);
}

void vp_inverter_run_idle(struct vp_inverter *inverter, const struct vp_step *step)
{
    run_dc(inverter, (struct vp_dispatch){0, 0}, step);
}

/* Shifts power between the phases to follow their loads, as far as a phase can carry: half the
 * rating. The sum stays the same. */
static void follow_phases(struct vp_inverter *inverter, const double demand_w[static VP_PHASES])
{
    const struct vp_converter *converter = &inverter->converter;
    const double mean_w = vp_sum(demand_w) / VP_PHASES;
    const double room_w = vp_max(0, converter->rated_w / 2 - fabs(converter->power_w) / VP_PHASES);
    double widest_w = 0;
    for (int i = 0; i < VP_PHASES; i++)
        widest_w = vp_max(widest_w, fabs(demand_w[i] - mean_w));
    const double share = widest_w > room_w ? room_w / widest_w : 1;
    for (int i = 0; i < VP_PHASES; i++)
        inverter->base.ac.power_w[i] += share * (demand_w[i] - mean_w);
}

/* With an even output, the phases that export are the lightest one, the lightest two or all three,
 * and the limit has to hold for each of those sets. */
static double unbalance_w(const struct vp_inverter *inverter,
                          const double demand_w[static VP_PHASES])
{
    const double limit_w = inverter->intent.export_limit_w;
    if (!inverter->intent.export_by_phase || isinf(limit_w))
        return 0;
    const struct vp_phases own = inverter->base.ac.phases;
    const double sum_w = vp_sum(demand_w);
    if (vp_phase_count(own) == 1)
        return sum_w - demand_w[own.first];
    const double least_w = vp_min(demand_w[0], vp_min(demand_w[1], demand_w[2]));
    const double most_w = vp_max(demand_w[0], vp_max(demand_w[1], demand_w[2]));
    const double output_w = vp_min(3 * (limit_w + least_w), 1.5 * (limit_w + sum_w - most_w));
    return vp_max(0, sum_w + limit_w - output_w);
}

void vp_inverter_run_on_grid(struct vp_inverter *inverter, double demand_w[static VP_PHASES],
                             const struct vp_step *step)
{
    const struct vp_intent *intent = &inverter->intent;
    struct vp_converter *converter = &inverter->converter;
    struct vp_port *ac = &inverter->base.ac;

    /* Reactive power has priority within the apparent rating. */
    const double rated_va = vp_inverter_rated_va(inverter);
    const double reactive_var = vp_support_reactive_var(
        &inverter->code, intent, ac, converter, vp_inverter_reactive_limit_var(inverter), step);
    const double most_w =
        vp_min(vp_converter_limit_w(converter),
               sqrt(vp_max(0, rated_va * rated_va - reactive_var * reactive_var)));
    const double min_w = -vp_min(most_w, intent->input_limit_w);
    const double max_w = vp_min(most_w, intent->output_limit_w);
    const struct vp_range support_w = vp_support_active_w(&inverter->code, ac, converter, step);

    struct vp_situation situation = {
        .converter = converter,
        .pv_w = pv_offer_w(inverter),
        .demand_w =
            vp_grid_meter_demand_w(&inverter->grid_meter, vp_sum(demand_w), converter->power_w),
        .backup_w = vp_sum(inverter->backup.power_w),
        .unbalance_w = unbalance_w(inverter, demand_w),
        .battery_w = vp_inverter_battery_range(inverter, intent->soc_floor_pct, step),
        .bridge_w = {vp_clamp(support_w.min, min_w, max_w), vp_clamp(support_w.max, min_w, max_w)}};
    vp_response_follow(&inverter->response, vp_control_dispatch(intent, &situation),
                       step->settle_s);

    /* Orders take their time, but the hardware's limits hold at once. */
    situation.bridge_w = (struct vp_range){min_w, max_w};
    run_dc(inverter, vp_control_trim(inverter->response.now, &situation), step);

    vp_port_spread(ac, converter->power_w, reactive_var, HARMONICS_PCT);
    if (intent->per_phase && vp_phase_count(ac->phases) == VP_PHASES)
        follow_phases(inverter, demand_w);
    inverter->on_grid_s += step->dt_s;
}

/* The backup loads against the rating. One phase of three may carry half of it. */
static double load_share(const struct vp_inverter *inverter)
{
    double most_va = vp_port_apparent_va(&inverter->backup, 0);
    if (vp_phase_count(inverter->backup.phases) == VP_PHASES)
        for (int i = 0; i < VP_PHASES; i++)
            most_va = vp_max(most_va, 2 * vp_phase_apparent_va(&inverter->backup, i));
    return most_va / vp_converter_limit_w(&inverter->converter);
}

/* Returns the DC power that the island needs, or breaks it down and returns 0. */
static double sustain_island(struct vp_inverter *inverter, double on_offer_w,
                             const struct vp_step *step)
{
    vp_loads_draw(&inverter->load, NULL, &inverter->backup);
    const double load_w = vp_sum(inverter->backup.power_w);
    const double share = load_share(inverter);
    inverter->overload_s = share > 1 ? inverter->overload_s + step->dt_s : 0;

    if (share > SURGE || inverter->overload_s >= OVERLOAD_TRIP_S) {
        inverter->base.conditions |= VP_OVERLOADED;
        inverter->overload_w = load_w;
    } else {
        /* A converter that forms a voltage has its idle loss even with no load. */
        const double dc_w =
            vp_max(vp_converter_dc_w(&inverter->converter, load_w), inverter->converter.idle_w);
        if (dc_w <= on_offer_w)
            return dc_w;
        inverter->base.conditions |= VP_STARVED;
    }
    inverter->state = VP_ISLAND_WAITING;
    inverter->retry_s = RETRY_S;
    inverter->overload_s = 0;
    return 0;
}

/* An island has no dead time: the converter forms the voltage and supplies what is drawn. While
 * it waits, PV still charges the battery. */
void vp_inverter_run_island(struct vp_inverter *inverter, const struct vp_step *step)
{
    const struct vp_intent *intent = &inverter->intent;
    const struct vp_range battery_w =
        vp_inverter_battery_range(inverter, intent->island_floor_pct, step);
    const double pv_w = inverter->state >= VP_ISLAND_WAITING ? pv_offer_w(inverter) : 0;
    const double dc_w =
        inverter->state == VP_ISLAND ? sustain_island(inverter, pv_w - battery_w.min, step) : 0;
    const double charge_w = vp_min(pv_w - dc_w, battery_w.max);
    run_dc(inverter, (struct vp_dispatch){vp_min(pv_w, dc_w + charge_w), charge_w}, step);

    const bool formed = inverter->state == VP_ISLAND;
    vp_bus_form(&inverter->island, &inverter->backup, inverter->converter.rated_w,
                formed ? inverter->code.nominal_v : 0,
                intent->island_hz ? intent->island_hz : inverter->code.nominal_hz);
    vp_loads_draw(&inverter->load, &inverter->island, &inverter->backup);
    inverter->island_wh.total += vp_sum(inverter->backup.power_w) * step->dt_h;
    inverter->island_s += formed ? step->dt_s : 0;
}
