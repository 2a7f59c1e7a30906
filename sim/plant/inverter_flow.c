/* The power that flows through an inverter in each of its states; declared in inverter.h. */
#include "sim/base/inlining.h"
#include "sim/base/maths.h"
#include "sim/plant/dc_bus.h"
#include "sim/plant/inverter.h"
#include "sim/plant/overload.h"
#include "sim/plant/parallel.h"

static const double HARMONICS_PCT = 2;
static const double RETRY_S = 60;

double vp_inverter_rated_va(const struct vp_inverter *inverter)
{
    return inverter->rated_va ? inverter->rated_va : 1.1 * inverter->converter.rated_w;
}

/* Down to a power factor of 0.8. */
double vp_inverter_reactive_limit_var(const struct vp_inverter *inverter)
{
    return 0.6 * vp_inverter_rated_va(inverter);
}

static const struct vp_intent *binding_intent(const struct vp_inverter *inverter)
{
    return inverter->parallel ? &inverter->parallel->intent : &inverter->intent;
}

struct vp_range vp_inverter_battery_range(const struct vp_inverter *inverter, double floor_pct,
                                          const struct vp_step *step)
{
    const struct vp_battery *battery = inverter->base.battery;
    const struct vp_intent *intent = binding_intent(inverter);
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
double vp_inverter_pv_offer_w(const struct vp_inverter *inverter)
{
    const struct vp_battery *battery = inverter->base.battery;
    return own_offer_w(inverter) + (battery->chargers ? vp_dc_bus_offer_w(battery) : 0);
}

/* Chargers obey no order: they fill the battery whatever the converter does, even while it is
 * stopped. Returns the dispatch of its own PV and the battery that leaves the converter's power. */
VP_RARE static struct vp_dispatch
run_chargers(struct vp_inverter *inverter, struct vp_dispatch dispatch, const struct vp_step *step)
{
    const double own_w = vp_min(dispatch.pv_w, own_offer_w(inverter));
    const double draw_w = dispatch.pv_w - dispatch.battery_w - own_w;
    const double room_w = vp_inverter_battery_range(inverter, 0, step).max;
    const double fed_w = vp_dc_bus_feed(inverter->base.battery, draw_w, room_w, step);
    return (struct vp_dispatch){own_w, fed_w - draw_w};
}

static inline void run_dc(struct vp_inverter *inverter, struct vp_dispatch dispatch,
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
    const struct vp_intent *intent = binding_intent(inverter);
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
        .pv_w = vp_inverter_pv_offer_w(inverter),
        .demand_w =
            vp_grid_meter_demand_w(&inverter->grid_meter, vp_sum(demand_w), converter->power_w),
        .backup_w = vp_sum(inverter->backup.power_w),
        .unbalance_w = unbalance_w(inverter, demand_w),
        .battery_w = vp_inverter_battery_range(inverter, intent->soc_floor_pct, step),
        .bridge_w = {vp_clamp(support_w.min, min_w, max_w), vp_clamp(support_w.max, min_w, max_w)}};
    const struct vp_dispatch order = inverter->parallel ? vp_parallel_dispatch(inverter, &situation)
                                                        : vp_control_dispatch(intent, &situation);
    vp_response_follow(&inverter->response, order, step->settle_s);

    /* Orders take their time, but the hardware's limits hold at once. */
    situation.bridge_w = (struct vp_range){min_w, max_w};
    run_dc(inverter, vp_control_trim(inverter->response.now, &situation), step);

    vp_port_spread(ac, converter->power_w, reactive_var, HARMONICS_PCT);
    if (intent->per_phase && vp_phase_count(ac->phases) == VP_PHASES)
        follow_phases(inverter, demand_w);
    inverter->on_grid_s += step->dt_s;
}

void vp_inverter_give_up(struct vp_inverter *inverter, enum vp_inverter_condition reason,
                         double load_w)
{
    inverter->base.conditions |= reason;
    if (reason == VP_OVERLOADED)
        inverter->overload_w = load_w;
    inverter->state = VP_ISLAND_WAITING;
    inverter->retry_s = RETRY_S;
    inverter->overload_s = 0;
}

double vp_inverter_island_v(const struct vp_inverter *inverter)
{
    return inverter->intent.island_v ? inverter->intent.island_v : inverter->code.nominal_v;
}

double vp_inverter_island_hz(const struct vp_inverter *inverter)
{
    return inverter->intent.island_hz ? inverter->intent.island_hz : inverter->code.nominal_hz;
}

static struct vp_range island_battery_w(const struct vp_inverter *inverter,
                                        const struct vp_step *step)
{
    return vp_inverter_battery_range(inverter, inverter->intent.island_floor_pct, step);
}

/* A converter that forms a voltage has its idle loss even with no load. */
static double forming_dc_w(const struct vp_converter *converter, double ac_w)
{
    return ac_w == 0 ? converter->idle_w : vp_converter_dc_w(converter, ac_w);
}

/* PV gives dc_w and charges the battery with the rest; the battery makes up for too little. */
static void supply_dc(struct vp_inverter *inverter, double dc_w, const struct vp_step *step)
{
    const struct vp_range battery_w = island_battery_w(inverter, step);
    const double pv_w = inverter->state >= VP_ISLAND_WAITING ? vp_inverter_pv_offer_w(inverter) : 0;
    const double charge_w = vp_clamp(pv_w - dc_w, battery_w.min, battery_w.max);
    run_dc(inverter, (struct vp_dispatch){vp_clamp(dc_w + charge_w, 0, pv_w), charge_w}, step);
}

void vp_inverter_run_forming(struct vp_inverter *inverter, double ac_w, bool fed,
                             const struct vp_step *step)
{
    const struct vp_converter *converter = &inverter->converter;
    supply_dc(inverter, fed ? vp_converter_dc_w(converter, ac_w) : forming_dc_w(converter, ac_w),
              step);
    inverter->island_wh.total += vp_max(0, ac_w) * step->dt_h;
    inverter->island_s += step->dt_s;
}

/* Ends an island on the backup port that it cannot carry through the step. */
static void check_island(struct vp_inverter *inverter, const struct vp_step *step)
{
    vp_loads_foresee(&inverter->load, &inverter->backup);
    const double load_w = vp_sum(inverter->backup.power_w);
    const double share =
        vp_load_share(&inverter->backup, vp_converter_limit_w(&inverter->converter));
    const double on_offer_w =
        vp_inverter_pv_offer_w(inverter) - island_battery_w(inverter, step).min;
    if (vp_gives_up(share, &inverter->overload_s, step))
        vp_inverter_give_up(inverter, VP_OVERLOADED, load_w);
    else if (forming_dc_w(&inverter->converter, load_w) > on_offer_w)
        vp_inverter_give_up(inverter, VP_STARVED, load_w);
}

/* An island has no dead time: the converter forms the voltage and supplies what is drawn. While
 * it waits, PV still charges the battery. */
void vp_inverter_run_island(struct vp_inverter *inverter, const struct vp_step *step)
{
    if (inverter->state == VP_ISLAND)
        check_island(inverter, step);
    const bool formed = inverter->state == VP_ISLAND;
    if (formed)
        vp_inverter_run_forming(inverter, vp_sum(inverter->backup.power_w), false, step);
    else
        supply_dc(inverter, 0, step);
    vp_bus_form(&inverter->island, &inverter->backup, inverter->converter.rated_w,
                formed ? vp_inverter_island_v(inverter) : 0, vp_inverter_island_hz(inverter));
    vp_loads_draw(&inverter->load, &inverter->island, &inverter->backup);
}
