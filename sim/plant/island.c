/* A site's bus while it is off the grid: its frequency and its limits; declared in microgrid.h. */
#include "sim/base/maths.h"
#include "sim/plant/forming.h"
#include "sim/plant/generator.h"
#include "sim/plant/microgrid.h"
#include "sim/plant/overload.h"

static const double SLEW_HZ_S = 0.5, MOST_SHIFT_HZ = 3, RUNAWAY_S = 10;
/* Slower than the dead time and lag of the inverters that answer it, so that it does not hunt. */
static const double GOVERNOR_TAU_S = 8;
static const double NEGLIGIBLE_W = 0.5;

void vp_island_form(struct vp_microgrid *microgrid)
{
    const struct vp_site *site = microgrid->site;
    struct vp_generator *generator = site->generator;
    const bool on_generator = microgrid->position == VP_FROM_GENERATOR;
    if (generator)
        vp_bus_form(&generator->bus, &generator->port, generator->rated_w,
                    vp_generator_turning(generator) ? site->grid.nominal_v : 0,
                    site->grid.nominal_hz - generator->sag_hz +
                        (on_generator ? microgrid->shift_hz : 0));
    if (generator && on_generator)
        microgrid->bus = generator->bus;
    else if (microgrid->position == VP_FROM_INVERTERS)
        vp_formers_form(site, &microgrid->bus, microgrid->shift_hz);
    else if (microgrid->position == VP_FROM_NOTHING)
        microgrid->bus = (struct vp_bus){0};
}

bool vp_island_synchronise(struct vp_microgrid *microgrid, const struct vp_step *step)
{
    const double gap_hz = microgrid->incoming->frequency_hz - microgrid->bus.frequency_hz;
    const double most_hz = SLEW_HZ_S * step->settle_s;
    microgrid->shift_hz += vp_clamp(gap_hz, -most_hz, most_hz);
    const double spare_s = step->settle_s - fabs(gap_hz) / SLEW_HZ_S;
    microgrid->matched_s = vp_max(0, microgrid->matched_s + spare_s);
    return spare_s > -1e-9 && microgrid->matched_s >= microgrid->sync_s - 1e-9;
}

/* The power that the followers' P(f) takes away for each hertz. */
static double followers_w_per_hz(const struct vp_site *site)
{
    double w_per_hz = 0;
    for (const struct vp_equipment *it = site->equipment; it; it = it->next) {
        const struct vp_inverter *inverter = (const struct vp_inverter *)it;
        if (it->kind == &vp_inverter_kind && inverter->state == VP_ON_GRID)
            w_per_hz += vp_support_w_per_hz(&inverter->code, &inverter->converter);
    }
    return w_per_hz;
}

/* Raises the frequency while there is a surplus, and lowers it while there is room. Scaling by the
 * followers' slope keeps that stable at any length of step. Returns false once the surplus has
 * outlasted the highest frequency. */
static bool govern(struct vp_microgrid *microgrid, double surplus_w, const struct vp_step *step)
{
    if (microgrid->synchronising)
        return true;
    const double excess_w = surplus_w - NEGLIGIBLE_W;
    const bool runs_away = microgrid->shift_hz >= MOST_SHIFT_HZ && excess_w > 0;
    microgrid->runaway_s = runs_away ? microgrid->runaway_s + step->dt_s : 0;

    const double wanted_hz = excess_w / vp_max(0.01, followers_w_per_hz(microgrid->site)) *
                             vp_lag_share(step->dt_s, GOVERNOR_TAU_S);
    const double most_hz = SLEW_HZ_S * step->dt_s;
    microgrid->shift_hz =
        vp_clamp(microgrid->shift_hz + vp_clamp(wanted_hz, -most_hz, most_hz), 0, MOST_SHIFT_HZ);
    return microgrid->runaway_s < RUNAWAY_S;
}

static bool carry_on_generator(struct vp_microgrid *microgrid, const struct vp_step *step)
{
    struct vp_generator *generator = microgrid->site->generator;
    const double share = vp_generator_load_share(generator, &microgrid->feeder);
    if (vp_gives_up(share, &microgrid->overload_s, step))
        generator->alarms |= VP_GENERATOR_OVERLOADED;
    else if (!govern(microgrid, -vp_sum(microgrid->feeder.power_w), step))
        generator->alarms |= VP_GENERATOR_REVERSE_POWER;
    /* Left to its controller, one that is cooling would forget the alarm and go on. */
    if (generator->alarms)
        generator->state = VP_GENERATOR_TRIPPED;
    return !generator->alarms;
}

static bool carry_on_inverters(struct vp_microgrid *microgrid, double *shortfall_w,
                               const struct vp_step *step)
{
    const double load_w = vp_sum(microgrid->feeder.power_w);
    const struct vp_reach reach = vp_formers_carry(microgrid->site, &microgrid->feeder, step);
    microgrid->surplus_w = vp_max(0, reach.least_w - load_w);
    *shortfall_w = vp_max(0, load_w - reach.most_w);

    const double share = vp_load_share(&microgrid->feeder, reach.rated_w);
    if (vp_gives_up(share, &microgrid->overload_s, step) ||
        !govern(microgrid, reach.least_w - load_w, step))
        vp_formers_give_up(microgrid->site, VP_OVERLOADED, load_w);
    else if (load_w >= reach.most_w)
        vp_formers_give_up(microgrid->site, share > 1 ? VP_OVERLOADED : VP_STARVED, load_w);
    else
        return true;
    return false;
}

bool vp_island_carry(struct vp_microgrid *microgrid, double *shortfall_w,
                     const struct vp_step *step)
{
    const bool carried = microgrid->position == VP_FROM_GENERATOR
                             ? carry_on_generator(microgrid, step)
                             : carry_on_inverters(microgrid, shortfall_w, step);
    vp_island_form(microgrid);
    microgrid->blackouts += !carried && microgrid->site->started;
    return carried;
}
