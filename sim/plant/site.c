#include "sim/plant/site.h"

#include "sim/base/maths.h"
#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/plant/fuse.h"
#include "sim/plant/generator.h"
#include "sim/plant/microgrid.h"

#include <stdlib.h>

static const double AGES_S = 1e9;

/* Returns whether a new day has begun. Where the clocks go back over midnight, none has. */
static bool turn_clock(struct vp_site *site)
{
    site->utc_offset_s = vp_zone_offset_s(site->zone, site->now_ms);
    const int64_t local_ms = site->now_ms + 1000L * site->utc_offset_s;
    const int64_t midnight_ms = site->now_ms + VP_DAY_MS - local_ms % VP_DAY_MS;
    const int64_t change_ms = vp_zone_next_change_ms(site->zone, site->now_ms);
    site->turn_ms = change_ms < midnight_ms ? change_ms : midnight_ms;
    if (local_ms / VP_DAY_MS <= site->day)
        return false;
    site->day = local_ms / VP_DAY_MS;
    return true;
}

struct vp_site *vp_site_new(const char *name, int64_t now_ms, const struct vp_zone *zone)
{
    struct vp_site *site = vp_alloc(1, sizeof *site);
    site->name = vp_strdup(name);
    site->now_ms = now_ms;
    site->zone = zone;
    turn_clock(site);
    site->latitude_deg = 52.5;
    site->longitude_deg = 13.4;
    site->stale = true;
    vp_weather_init(&site->weather);
    vp_grid_init(&site->grid);
    site->feeder = &site->grid.port;
    vp_load_init(&site->load, &site->grid.bus, site->grid.port.phases);
    return site;
}

void vp_site_move(struct vp_site *site, double latitude_deg, double longitude_deg)
{
    site->latitude_deg = latitude_deg;
    site->longitude_deg = longitude_deg;
    vp_almanac_init(&site->weather.almanac, latitude_deg, longitude_deg);
}

void vp_site_fit_fuse(struct vp_site *site)
{
    site->fuse = vp_fuse_new(&site->grid);
}

void vp_site_fit_transfer_switch(struct vp_site *site)
{
    site->microgrid = vp_microgrid_new(site);
    site->feeder = &site->microgrid->feeder;
}

void vp_site_fit_generator(struct vp_site *site)
{
    site->generator = vp_generator_new();
}

int vp_site_commission(struct vp_site *site, struct vp_error *err)
{
    vp_grid_commission(&site->grid);
    const struct vp_phases phases = site->grid.port.phases;
    vp_site_move(site, site->latitude_deg, site->longitude_deg);
    vp_loads_rewire(&site->load, phases);
    site->feeder->phases = phases;
    site->demand = (struct vp_port){.bus = site->feeder->bus, .phases = phases};
    return site->generator ? vp_generator_commission(site->generator, phases, err) : 0;
}

/* The source supplies whatever the equipment leaves. */
static void add_up_feeder(struct vp_site *site)
{
    struct vp_port *feeder = site->feeder;
    vp_port_copy(feeder, &site->demand);
    for (struct vp_equipment *it = site->equipment; it && it->kind->rank < VP_MEASURES;
         it = it->next)
        vp_port_add(feeder, &it->ac, -1);
}

/* Returns whether the site must be solved again. */
static bool supply_through_switch(struct vp_site *site, const struct vp_step *step)
{
    double shortfall_w = 0;
    const bool unsettled = vp_microgrid_supply(site->microgrid, &shortfall_w, step);
    /* An island that collapsed fed the loads only for as long as its energy lasted. */
    struct vp_step fed = *step;
    if (shortfall_w > 0)
        fed.dt_h *= 1 - shortfall_w / vp_max(shortfall_w, vp_sum(site->demand.power_w));
    vp_loads_count(&site->load, &fed);
    return unsettled;
}

/* Returns whether a source came or went meanwhile, which leaves the results out of date. */
static bool solve(struct vp_site *site, const struct vp_step *step)
{
    vp_grid_energise(&site->grid);
    if (site->microgrid)
        vp_microgrid_energise(site->microgrid, step);
    vp_loads_draw(&site->load, site->feeder->bus, &site->demand);

    struct vp_equipment *it = site->equipment;
    for (; it && it->kind->rank < VP_MEASURES; it = it->next) {
        if (it->kind->rank == VP_CONTROLS)
            add_up_feeder(site);
        it->kind->step(it, step);
    }
    add_up_feeder(site);
    bool unsettled = false;
    if (site->microgrid) {
        unsettled = supply_through_switch(site, step);
    } else {
        vp_grid_solve(&site->grid);
        vp_loads_count(&site->load, step);
    }
    vp_port_count(&site->grid.port, step);
    for (; it; it = it->next)
        it->kind->step(it, step);
    for (it = site->equipment; it && it->kind->rank < VP_MEASURES; it = it->next) {
        vp_port_count(&it->ac, step);
        if (it->kind->measure)
            it->kind->measure(it, step);
    }
    return (site->fuse && vp_fuse_carry(site->fuse, step)) || unsettled;
}

static void start_day(struct vp_site *site)
{
    vp_part_start_day(&vp_site_type, site);
    for (struct vp_equipment *it = site->equipment; it; it = it->next)
        vp_part_start_day(it->kind->type, it);
}

void vp_site_touch(struct vp_site *site)
{
    site->stale = true;
    if (site->listed || !site->touched)
        return;
    site->listed = true;
    site->next_touched = *site->touched;
    *site->touched = site;
}

void vp_site_step(struct vp_site *site, int64_t dt_ms)
{
    site->now_ms += dt_ms;
    site->stale = false;
    const double dt_s = (double)dt_ms / 1000;
    struct vp_step step = {.dt_s = dt_s,
                           .dt_h = dt_s / 3600,
                           .settle_s = site->started ? dt_s : AGES_S,
                           .room_temp_c = site->weather.room_temp_c};
    /* A plant that is half built must not leave its generator tripped. */
    if (!site->started && site->generator)
        site->generator->alarms = 0;

    vp_weather_update(&site->weather, site->now_ms);
    /* This ends, because a source that gave up returns only as time passes. */
    while (solve(site, &step))
        step.dt_s = step.dt_h = step.settle_s = 0;

    if (site->now_ms >= site->turn_ms && turn_clock(site))
        start_day(site);
}

void vp_site_free(struct vp_site *site)
{
    free(site->fuse);
    free(site->generator);
    free(site->microgrid);
    free(site->name);
    free(site);
}

struct vp_balance vp_site_balance(const struct vp_site *site)
{
    struct vp_balance balance = {.load_w = vp_sum(site->demand.power_w),
                                 .unsupplied = vp_loads_unsupplied(&site->load)};
    for (const struct vp_equipment *it = site->equipment; it; it = it->next)
        if (it->kind->tally)
            it->kind->tally(it, &balance);
    if (site->microgrid)
        balance.loss_w += site->microgrid->surplus_w;
    if (site->generator)
        balance.loss_w += site->generator->load_bank_w;
    return balance;
}

VP_DERIVE(utc_offset_s, struct vp_site, it->utc_offset_s)
VP_DERIVE(pv_w, struct vp_site, vp_site_balance(it).pv_w)
VP_DERIVE(load_w, struct vp_site, vp_site_balance(it).load_w)
VP_DERIVE(battery_w, struct vp_site, vp_site_balance(it).battery_w)
VP_DERIVE(loss_w, struct vp_site, vp_site_balance(it).loss_w)
VP_DERIVE(generator_w, struct vp_site, it->generator ? vp_sum(it->generator->port.power_w) : 0)

static const struct vp_quantity total_quantities[] = {
    {"generator_w", "From the generator", .get = generator_w},
    {"pv_w", "Taken from every array", .get = pv_w},
    {"load_w", "Drawn by every load, behind devices too", .get = load_w},
    {"battery_w", "Into every battery", .get = battery_w},
    {"loss_w", "Lost in every converter, in a load bank and as an island's surplus", .get = loss_w},
    {0},
};

static const struct vp_part_type total_type = {
    "totals", "The power balance: grid.power_w + generator_w + pv_w = load_w + battery_w + loss_w.",
    .quantities = total_quantities};

static double source(const void *part, int index)
{
    const struct vp_site *site = part;
    if (vp_port_voltage_v(site->feeder, index) <= 0)
        return VP_FROM_NOTHING;
    return site->microgrid ? site->microgrid->position : VP_FROM_GRID;
}

static const char *const source_names[] = {"grid", "generator", "inverter", "none", NULL};

static const struct vp_part_type bus_type = {
    "bus", "The site's bus, where its source feeds it. Positive is into the bus.",
    .extends = &vp_port_type};

#define FIELD(member) .offset = offsetof(struct vp_site, member)

static const struct vp_quantity quantities[] = {
    {"latitude", "Degrees north", FIELD(latitude_deg), VP_OPTION(-90, 90)},
    {"longitude", "Degrees east", FIELD(longitude_deg), VP_OPTION(-180, 180)},
    {"utc_offset_s", "Of its local time, now", .get = utc_offset_s, VP_INTEGER},
    {"source", "What forms its bus", .get = source, VP_CHOICE(source_names)},
    {0},
};

static const struct vp_child children[] = {
    {"grid", &vp_grid_type, FIELD(grid)},
    {"fuse", &vp_fuse_type, FIELD(fuse), .pointer = true},
    {"generator", &vp_generator_type, FIELD(generator), .pointer = true},
    {"transfer_switch", &vp_transfer_switch_type, FIELD(microgrid), .pointer = true},
    {"bus", &bus_type, FIELD(feeder), .pointer = true},
    {"weather", &vp_weather_type, FIELD(weather)},
    {"load", &vp_load_type, FIELD(load)},
    {"tariff", &vp_tariff_type, FIELD(tariff)},
    {"total", .type = &total_type},
    {0},
};

const struct vp_part_type vp_site_type = {"site", "One AC bus. Its devices are its parts too.",
                                          .quantities = quantities, children};
