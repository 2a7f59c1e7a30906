#include "sim/plant/forming.h"

#include "sim/base/maths.h"
#include "sim/plant/microgrid.h"
#include "sim/plant/overload.h"
#include "sim/plant/site.h"

/* As the load grows, all units pass through these together. So none discharges while another
 * curtails its PV, and none is overloaded while another has room. */
enum { ABSORBING, ALL_PV_TAKEN, BATTERY_RESTS, RATED, SURGING, LEVELS };

static struct vp_inverter *next_capable(struct vp_equipment *it)
{
    while (it && !(it->kind == &vp_inverter_kind && ((struct vp_inverter *)it)->grid_forming))
        it = it->next;
    return (struct vp_inverter *)it;
}

static struct vp_inverter *next_forming(struct vp_equipment *from)
{
    struct vp_inverter *it = next_capable(from);
    while (it && !it->forming)
        it = next_capable(it->base.next);
    return it;
}

#define EACH(it, find, site)                                                                       \
    for (struct vp_inverter * (it) = find((site)->equipment); (it); (it) = find((it)->base.next))

static bool ready(const struct vp_inverter *inverter, bool bus_healthy)
{
    const bool follows = inverter->state == VP_ON_GRID || inverter->state == VP_CHECKING;
    return inverter->intent.running && inverter->intent.backup && !inverter->converter.overheated &&
           (inverter->state == VP_ISLAND || (follows && bus_healthy));
}

bool vp_formers_ready(const struct vp_site *site, bool bus_healthy)
{
    EACH (it, next_capable, site)
        if (ready(it, bus_healthy))
            return true;
    return false;
}

/* Being in step with the new source already, it skips the countdown and the gradient. */
static void hand_over(struct vp_inverter *inverter)
{
    if (inverter->state != VP_ISLAND || inverter->code.troubles || !inverter->intent.grid_relay)
        return;
    inverter->state = VP_ON_GRID;
    inverter->code.ramp_pct = 100;
    inverter->response.now = inverter->response.target =
        (struct vp_dispatch){inverter->pv.power_w, inverter->base.battery->power_w};
}

void vp_formers_appoint(struct vp_site *site, bool form, bool bus_healthy)
{
    EACH (it, next_capable, site) {
        if (it->forming && !form)
            hand_over(it);
        it->forming = form && ready(it, bus_healthy);
        if (!it->forming)
            continue;
        /* Followers that step before it must not take its last output for given. */
        it->state = VP_ISLAND;
        vp_port_copy_reversed(&it->base.ac, &it->backup);
    }
}

void vp_formers_form(const struct vp_site *site, struct vp_bus *bus, double shift_hz)
{
    const struct vp_inverter *first = next_forming(site->equipment);
    double rated_w = 0;
    EACH (it, next_forming, site)
        rated_w += it->converter.rated_w;
    if (!first)
        return;
    const bool shifts = first->intent.island_shifts || site->microgrid->synchronising;
    vp_bus_form(bus, site->feeder, rated_w, vp_inverter_island_v(first),
                vp_inverter_island_hz(first) + (shifts ? shift_hz : 0));
}

static void find_levels(const struct vp_inverter *inverter, double ac_w[static LEVELS],
                        const struct vp_step *step)
{
    const struct vp_converter *converter = &inverter->converter;
    const struct vp_range battery_w =
        vp_inverter_battery_range(inverter, inverter->intent.island_floor_pct, step);
    const double pv_w = vp_inverter_pv_offer_w(inverter), limit_w = vp_converter_limit_w(converter);
    const double dc_w[LEVELS] = {-battery_w.max, pv_w - battery_w.max, pv_w, pv_w - battery_w.min,
                                 pv_w - battery_w.min};
    for (int i = 0; i < LEVELS; i++) {
        const double most_w = i == SURGING ? VP_SURGE * limit_w : limit_w;
        const double within_w = vp_clamp(dc_w[i], -2 * most_w, 2 * most_w);
        ac_w[i] = vp_clamp(vp_converter_ac_w(converter, within_w), -limit_w, most_w);
    }
}

/* Its own active power, and by rating a share of the unbalance and of the reactive power. */
static void deliver(struct vp_inverter *inverter, double power_w, const struct vp_port *load,
                    double share, const struct vp_step *step)
{
    struct vp_port *ac = &inverter->base.ac;
    const bool fed = vp_without_residue(vp_sum(load->power_w)) < 0;
    vp_inverter_run_forming(inverter, vp_without_residue(power_w), fed, step);
    vp_port_add(ac, load, share);
    vp_port_spread(ac, inverter->converter.power_w - share * vp_sum(load->power_w), 0, 0);
    vp_inverter_account(inverter, vp_sum(ac->power_w), step);
}

struct vp_reach vp_formers_carry(struct vp_site *site, const struct vp_port *load,
                                 const struct vp_step *step)
{
    double total_w[LEVELS] = {0}, own_w[LEVELS], rated_w = 0;
    EACH (it, next_forming, site) {
        find_levels(it, own_w, step);
        for (int i = 0; i < LEVELS; i++)
            total_w[i] += own_w[i];
        rated_w += vp_converter_limit_w(&it->converter);
    }
    EACH (it, next_forming, site) {
        find_levels(it, own_w, step);
        deliver(it, vp_interpolate(total_w, own_w, LEVELS, vp_sum(load->power_w)), load,
                vp_converter_limit_w(&it->converter) / rated_w, step);
    }
    return (struct vp_reach){total_w[ABSORBING], total_w[SURGING], rated_w};
}

void vp_formers_give_up(struct vp_site *site, enum vp_inverter_condition reason, double load_w)
{
    EACH (it, next_forming, site)
        vp_inverter_give_up(it, reason, load_w);
}
