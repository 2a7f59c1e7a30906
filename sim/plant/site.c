#include "sim/plant/site.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"

#include <stdlib.h>

static const double AGES_S = 1e9;

static int64_t next_midnight_ms(const struct vp_site *site)
{
    const int64_t local_s = site->now_ms / 1000 + site->utc_offset_s;
    return ((local_s / VP_DAY_S + 1) * VP_DAY_S - site->utc_offset_s) * 1000;
}

struct vp_site *vp_site_new(const char *name, int64_t now_ms, int utc_offset_s)
{
    struct vp_site *site = vp_alloc(1, sizeof *site);
    site->name = vp_strdup(name);
    site->now_ms = now_ms;
    site->utc_offset_s = utc_offset_s;
    site->midnight_ms = next_midnight_ms(site);
    site->latitude_deg = 52.5;
    site->longitude_deg = 13.4;
    site->stale = true;
    vp_weather_init(&site->weather);
    vp_grid_init(&site->grid);
    vp_load_init(&site->load, &site->grid.bus, site->grid.port.phases);
    return site;
}

int vp_site_commission(struct vp_site *site, struct vp_error *err)
{
    const int rc = vp_grid_commission(&site->grid, err);
    if (rc < 0)
        return rc;
    vp_almanac_init(&site->weather.almanac, site->latitude_deg, site->longitude_deg);
    vp_loads_rewire(&site->load, site->grid.port.phases);
    site->demand = (struct vp_port){.bus = &site->grid.bus, .phases = site->grid.port.phases};
    return 0;
}

/* The grid supplies whatever the equipment leaves. */
static void add_up_grid(struct vp_site *site)
{
    struct vp_port *grid = &site->grid.port;
    vp_port_clear(grid);
    vp_port_add(grid, &site->demand, 1);
    for (struct vp_equipment *it = site->equipment; it && it->kind->rank < VP_MEASURES;
         it = it->next)
        vp_port_add(grid, &it->ac, -1);
}

static void start_day(struct vp_site *site)
{
    vp_part_start_day(&vp_site_type, site);
    for (struct vp_equipment *it = site->equipment; it; it = it->next)
        vp_part_start_day(it->kind->type, it);
    site->midnight_ms = next_midnight_ms(site);
}

void vp_site_step(struct vp_site *site, int64_t dt_ms)
{
    site->now_ms += dt_ms;
    site->stale = false;
    const double dt_s = (double)dt_ms / 1000;
    const struct vp_step step = {.dt_s = dt_s,
                                 .dt_h = dt_s / 3600,
                                 .settle_s = site->started ? dt_s : AGES_S,
                                 .room_temp_c = site->weather.room_temp_c};

    vp_weather_update(&site->weather, site->now_ms);
    vp_grid_energise(&site->grid);
    vp_loads_draw(&site->load, &site->grid.bus, &site->demand);

    struct vp_equipment *it = site->equipment;
    for (; it && it->kind->rank < VP_MEASURES; it = it->next) {
        if (it->kind->rank == VP_CONTROLS)
            add_up_grid(site);
        it->kind->step(it, &step);
        vp_port_count(&it->ac, &step);
    }
    add_up_grid(site);
    vp_grid_solve(&site->grid);
    vp_port_count(&site->grid.port, &step);
    vp_loads_count(&site->load, &step);
    for (; it; it = it->next)
        it->kind->step(it, &step);
    for (it = site->equipment; it; it = it->next)
        if (it->kind->measure)
            it->kind->measure(it, &step);

    if (site->now_ms >= site->midnight_ms)
        start_day(site);
}

void vp_site_free(struct vp_site *site)
{
    free(site->name);
    free(site);
}

static struct vp_balance balance_of(const struct vp_site *site)
{
    struct vp_balance balance = {.load_w = vp_sum(site->demand.power_w)};
    for (const struct vp_equipment *it = site->equipment; it; it = it->next)
        if (it->kind->tally)
            it->kind->tally(it, &balance);
    return balance;
}

VP_DERIVE(pv_w, struct vp_site, balance_of(it).pv_w)
VP_DERIVE(load_w, struct vp_site, balance_of(it).load_w)
VP_DERIVE(battery_w, struct vp_site, balance_of(it).battery_w)
VP_DERIVE(loss_w, struct vp_site, balance_of(it).loss_w)

static const struct vp_quantity total_quantities[] = {
    {"pv_w", "Taken from every array", .get = pv_w},
    {"load_w", "Drawn by every load, behind devices too", .get = load_w},
    {"battery_w", "Into every battery", .get = battery_w},
    {"loss_w", "Lost in every converter", .get = loss_w},
    {0},
};

static const struct vp_part_type total_type = {
    "totals", "The power balance: grid.power_w + pv_w = load_w + battery_w + loss_w.",
    .quantities = total_quantities};

#define FIELD(member) .offset = offsetof(struct vp_site, member)

static const struct vp_quantity quantities[] = {
    {"latitude", "Degrees north", FIELD(latitude_deg), VP_OPTION(-90, 90)},
    {"longitude", "Degrees east", FIELD(longitude_deg), VP_OPTION(-180, 180)},
    {0},
};

static const struct vp_child children[] = {
    {"grid", &vp_grid_type, FIELD(grid)},
    {"weather", &vp_weather_type, FIELD(weather)},
    {"load", &vp_load_type, FIELD(load)},
    {"total", .type = &total_type},
    {0},
};

const struct vp_part_type vp_site_type = {"site", "One AC bus. Its devices are its parts too.",
                                          .quantities = quantities, children};
