#include "sim/engine/ledger.h"

#include "sim/base/maths.h"
#include "sim/plant/generator.h"

/* A BMS may answer for a battery that other equipment has already. */
static bool has_own_battery(const struct vp_site *site, const struct vp_equipment *equipment)
{
    const struct vp_equipment *first = site->equipment;
    while (first != equipment && first->battery != equipment->battery)
        first = first->next;
    return first == equipment && equipment->battery && equipment->battery->present;
}

double vp_site_capacity_wh(const struct vp_site *site)
{
    double capacity_wh = 0;
    for (const struct vp_equipment *it = site->equipment; it; it = it->next)
        if (has_own_battery(site, it))
            capacity_wh += it->battery->capacity_wh;
    return capacity_wh;
}

double vp_ledger_cycled_wh(const struct vp_ledger *ledger, const struct vp_site *site)
{
    double cycled_wh = 0;
    for (const struct vp_equipment *it = site->equipment; it; it = it->next)
        if (has_own_battery(site, it))
            cycled_wh += it->battery->cycles * it->battery->capacity_wh;
    return vp_max(0, cycled_wh - ledger->cycled_before_wh);
}

void vp_ledger_open(struct vp_ledger *ledger, const struct vp_site *site)
{
    *ledger = (struct vp_ledger){0};
    ledger->cycled_before_wh = vp_ledger_cycled_wh(ledger, site);
}

static bool is_out(const struct vp_grid *grid)
{
    bool dead = false;
    for (int i = 0; i < grid->port.phases.end; i++)
        dead |= grid->bus.voltage_v[i] <= 0;
    return dead;
}

void vp_ledger_count(struct vp_ledger *ledger, const struct vp_site *site, int64_t dt_ms)
{
    const double dt_s = (double)dt_ms / 1000, dt_h = dt_s / 3600;
    const struct vp_balance balance = vp_site_balance(site);
    const double grid_w = vp_sum(site->grid.port.power_w);
    const double import_w = vp_max(grid_w, 0), export_w = vp_max(-grid_w, 0);
    ledger->yield_wh += balance.pv_w * dt_h;
    ledger->load_wh += balance.load_w * dt_h;
    ledger->import_wh += import_w * dt_h;
    ledger->export_wh += export_w * dt_h;
    ledger->yield_exported_wh += vp_min(export_w, balance.pv_w) * dt_h;
    ledger->peak_import_w = vp_max(ledger->peak_import_w, import_w);
    ledger->peak_export_w = vp_max(ledger->peak_export_w, export_w);
    ledger->outage_s += is_out(&site->grid) ? dt_s : 0;
    ledger->unsupplied_s += balance.unsupplied ? dt_s : 0;
    if (site->generator) {
        ledger->generated_wh += vp_sum(site->generator->port.power_w) * dt_h;
        ledger->fuel_l += site->generator->fuel_l_h * dt_h;
    }

    const struct vp_tariff *tariff = &site->tariff;
    const double per_hour =
        (import_w * tariff->import_per_kwh - export_w * tariff->export_per_kwh) / 1000;
    ledger->cost += (per_hour + tariff->fixed_per_day / 24) * dt_h;
}
