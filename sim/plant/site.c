#include "sim/plant/site.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"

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
    vp_load_init(&site->load, &site->grid.bus, site->grid.port.phases);
    return site;
}

void vp_site_move(struct vp_site *site, double latitude_deg, double longitude_deg)
{
    site->latitude_deg = latitude_deg;
    site->longitude_deg = longitude_deg;
    vp_almanac_init(&site->weather.almanac, latitude_deg, longitude_deg);
}

int vp_site_commission(struct vp_site *site, struct vp_error *err)
{
    const int rc = vp_grid_commission(&site->grid, err);
    if (rc < 0)
        return rc;
    vp_site_move(site, site->latitude_deg, site->longitude_deg);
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

    if (site->now_ms >= site->turn_ms && turn_clock(site))
        start_day(site);
}

void vp_site_free(struct vp_site *site)
{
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
    return balance;
}

VP_DERIVE(utc_offset_s, struct vp_site, it->utc_offset_s)
VP_DERIVE(pv_w, struct vp_site, vp_site_balance(it).pv_w)
VP_DERIVE(load_w, struct vp_site, vp_site_balance(it).load_w)
VP_DERIVE(battery_w, struct vp_site, vp_site_balance(it).battery_w)
VP_DERIVE(loss_w, struct vp_site, vp_site_balance(it).loss_w)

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
    {"utc_offset_s", "Of its local time, now", .get = utc_offset_s, VP_INTEGER},
    {0},
};

static const struct vp_child children[] = {
    {"grid", &vp_grid_type, FIELD(grid)}, {"weather", &vp_weather_type, FIELD(weather)},
    {"load", &vp_load_type, FIELD(load)}, {"tariff", &vp_tariff_type, FIELD(tariff)},
    {"total", .type = &total_type},       {0},
};

const struct vp_part_type vp_site_type = {"site", "One AC bus. Its devices are its parts too.",
                                          .quantities = quantities, children};
