#include "sim/plant/microgrid.h"

#include "sim/base/maths.h"
#include "sim/base/memory.h"
#include "sim/plant/forming.h"
#include "sim/plant/generator.h"

/* The switch's own window for the grid, in shares of the nominal values. */
static const double LOW_V = 0.8, HIGH_V = 1.15, OFF_HZ = 0.05;

struct vp_microgrid *vp_microgrid_new(struct vp_site *site)
{
    struct vp_microgrid *microgrid = vp_alloc(1, sizeof *microgrid);
    *microgrid = (struct vp_microgrid){.site = site,
                                       .feeder = {.bus = &microgrid->bus},
                                       .incoming = &site->grid.bus,
                                       .grid_allowed = true,
                                       .transfer_s = 0.5,
                                       .return_s = 60,
                                       .sync_s = 5};
    return microgrid;
}

static bool grid_healthy(const struct vp_grid *grid)
{
    const struct vp_span span = vp_bus_span(&grid->bus, grid->port.phases);
    return span.low >= LOW_V * grid->nominal_v && span.high <= HIGH_V * grid->nominal_v &&
           fabs(grid->bus.frequency_hz - grid->nominal_hz) <= OFF_HZ * grid->nominal_hz;
}

static bool grid_fit(const struct vp_microgrid *microgrid)
{
    return microgrid->grid_allowed && grid_healthy(&microgrid->site->grid);
}

static bool generator_running(const struct vp_site *site)
{
    return site->generator && site->generator->state == VP_GENERATOR_RUNNING;
}

static bool generator_called(const struct vp_microgrid *microgrid)
{
    const struct vp_site *site = microgrid->site;
    for (const struct vp_equipment *it = site->equipment; it; it = it->next)
        if (it->calls_generator)
            return true;
    return site->generator->auto_start &&
           !(microgrid->position == VP_FROM_GRID && grid_fit(microgrid));
}

/* Whether the present source could go on, so that another can take over without a break. */
static bool source_healthy(const struct vp_microgrid *microgrid)
{
    const struct vp_site *site = microgrid->site;
    switch ((enum vp_supply)microgrid->position) {
    case VP_FROM_GRID:
        return grid_healthy(&site->grid);
    case VP_FROM_GENERATOR:
        return vp_generator_turning(site->generator);
    case VP_FROM_INVERTERS:
        return vp_formers_ready(site, false);
    default:
        return false;
    }
}

/* With nothing better, the switch rests on the grid, whatever its state. */
static enum vp_supply best_source(const struct vp_microgrid *microgrid, bool healthy)
{
    const struct vp_site *site = microgrid->site;
    const bool island_holds = microgrid->position == VP_FROM_GENERATOR
                                  ? generator_running(site)
                                  : microgrid->position == VP_FROM_INVERTERS && healthy;
    if (grid_fit(microgrid) && (!island_holds || microgrid->grid_fit_s >= microgrid->return_s))
        return VP_FROM_GRID;
    if (generator_running(site))
        return VP_FROM_GENERATOR;
    if (vp_formers_ready(site, healthy))
        return VP_FROM_INVERTERS;
    return microgrid->grid_allowed ? VP_FROM_GRID : VP_FROM_NOTHING;
}

static enum vp_supply next_position(struct vp_microgrid *microgrid, const struct vp_step *step)
{
    const enum vp_supply now = microgrid->position;
    const bool healthy = source_healthy(microgrid);
    const enum vp_supply best = best_source(microgrid, healthy);
    const bool arrives_live = best == VP_FROM_GENERATOR || grid_fit(microgrid);
    const bool joins = best != now && best <= VP_FROM_GENERATOR && healthy && arrives_live;
    const bool seamless = now == VP_FROM_INVERTERS || microgrid->closed_transition;

    const bool was_synchronising = microgrid->synchronising;
    microgrid->synchronising = joins && seamless && now != VP_FROM_GRID;
    if (microgrid->synchronising) {
        /* However long a step is, firmware sees the new source before the switch closes. */
        microgrid->site->stale |= !was_synchronising;
        return was_synchronising && vp_island_synchronise(microgrid, step) ? best : now;
    }
    microgrid->matched_s = 0;
    if (joins && !seamless)
        microgrid->open_s = microgrid->transfer_s;
    microgrid->open_s = vp_max(0, microgrid->open_s - step->settle_s);
    return microgrid->open_s > 1e-9 ? VP_FROM_NOTHING : best;
}

static void move_switch(struct vp_microgrid *microgrid, const struct vp_step *step)
{
    const bool healthy = source_healthy(microgrid);
    const enum vp_supply position = next_position(microgrid, step);
    vp_formers_appoint(microgrid->site, position == VP_FROM_INVERTERS, healthy);
    if (position == microgrid->position)
        return;
    microgrid->position = position;
    microgrid->synchronising = false;
    microgrid->shift_hz = microgrid->matched_s = microgrid->overload_s = microgrid->runaway_s = 0;
    microgrid->site->stale = true;
}

void vp_microgrid_energise(struct vp_microgrid *microgrid, const struct vp_step *step)
{
    struct vp_site *site = microgrid->site;
    microgrid->grid_fit_s = grid_fit(microgrid) ? microgrid->grid_fit_s + step->settle_s : 0;
    if (site->generator)
        vp_generator_control(site->generator, generator_called(microgrid), step);
    const bool grid_next = grid_fit(microgrid) && microgrid->grid_fit_s >= microgrid->return_s;
    microgrid->incoming =
        generator_running(site) && !grid_next ? &site->generator->bus : &site->grid.bus;
    vp_island_form(microgrid);
    move_switch(microgrid, step);
    vp_island_form(microgrid);
    if (microgrid->position == VP_FROM_GRID)
        microgrid->bus = site->grid.bus;
}

bool vp_microgrid_supply(struct vp_microgrid *microgrid, double *shortfall_w,
                         const struct vp_step *step)
{
    struct vp_site *site = microgrid->site;
    const enum vp_supply position = microgrid->position;
    vp_port_clear(&site->grid.port);
    if (position == VP_FROM_GRID)
        vp_port_copy(&site->grid.port, &microgrid->feeder);
    vp_grid_solve(&site->grid);
    if (position == VP_FROM_GRID)
        microgrid->bus = site->grid.bus;
    if (site->generator)
        vp_generator_run(site->generator, position == VP_FROM_GENERATOR ? &microgrid->feeder : NULL,
                         step);

    microgrid->surplus_w = 0;
    if (position == VP_FROM_GENERATOR || position == VP_FROM_INVERTERS)
        return !vp_island_carry(microgrid, shortfall_w, step);
    return microgrid->open_s <= 1e-9 && best_source(microgrid, false) == VP_FROM_INVERTERS;
}

VP_DERIVE(is_grid_fit, struct vp_microgrid, grid_fit(it))

#define FIELD(member) .offset = offsetof(struct vp_microgrid, member)

static const char *const position_names[] = {"grid", "generator", "inverter", "open", NULL};

static const struct vp_quantity quantities[] = {
    {"grid_allowed", "False makes an island although the grid is there", FIELD(grid_allowed),
     VP_SWITCH(INPUT)},
    {"closed_transition", "Between grid and generator there is no break. Default false",
     FIELD(closed_transition), VP_SWITCH(INPUT)},
    {"transfer_s", "That break. Default 0.5", FIELD(transfer_s), VP_INPUT(0, 600)},
    {"return_s", "An island waits until the grid has been fit for this long. Default 60",
     FIELD(return_s), VP_INPUT(0, 86400)},
    {"sync_s", "Frequencies must match for this long. Default 5", FIELD(sync_s), VP_INPUT(0, 600)},
    {"grid_fit",
     "The grid is allowed, at 80 to 115 % of its voltage and within 5 % of its frequency",
     .get = is_grid_fit, VP_BOOLEAN},
    {"position", "What it connects the bus to", FIELD(position), VP_CHOICE(position_names)},
    {"synchronising", "An island is matching the next source", FIELD(synchronising), VP_BOOLEAN},
    {"surplus_w", "What an island's inverters cannot absorb; it is lost", FIELD(surplus_w)},
    {"blackouts", "How often an island's source gave up under its load", FIELD(blackouts),
     VP_COUNTER, VP_INTEGER},
    {0},
};

const struct vp_part_type vp_transfer_switch_type = {
    "transfer switch",
    "Chooses what forms the site's bus. It is fitted if the site's options name it or a generator.",
    .quantities = quantities};
