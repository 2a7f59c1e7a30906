#include "sim/plant/dc_bus.h"

#include "sim/base/maths.h"
#include "sim/plant/charger.h"

struct totals {
    double count, faulted, rated_w, offer_w, storable_w, output_w;
};

static struct totals totals_of(const struct vp_battery *battery)
{
    struct totals sum = {0};
    for (const struct vp_charger *it = battery->chargers; it; it = it->next_on_bus) {
        sum.count++;
        sum.faulted += it->intent.faulted;
        sum.rated_w += it->converter.rated_w;
        sum.offer_w += it->offer_w;
        sum.storable_w += it->storable_w;
        sum.output_w += it->converter.power_w;
    }
    return sum;
}

double vp_dc_bus_offer_w(const struct vp_battery *battery)
{
    return totals_of(battery).offer_w;
}

static double share_of(double part_w, double whole_w)
{
    return whole_w > 0 ? vp_clamp(part_w / whole_w, 0, 1) : 0;
}

/* Each gives the same share of what it may store, and then of what only the inverter may take. */
double vp_dc_bus_feed(struct vp_battery *battery, double draw_w, double room_w,
                      const struct vp_step *step)
{
    const struct totals sum = totals_of(battery);
    const double wanted_w = vp_min(draw_w + room_w, sum.storable_w + vp_max(0, draw_w));
    const double first = share_of(wanted_w, sum.storable_w);
    const double second = share_of(wanted_w - sum.storable_w, sum.offer_w - sum.storable_w);
    double fed_w = 0;
    for (struct vp_charger *it = battery->chargers; it; it = it->next_on_bus) {
        const double output_w = first * it->storable_w + second * (it->offer_w - it->storable_w);
        vp_charger_run(it, output_w, step);
        fed_w += output_w;
    }
    return fed_w;
}

#define DERIVE(name, expression) VP_DERIVE(name, struct vp_battery, expression)

DERIVE(chargers, totals_of(it).count)
DERIVE(faulted, totals_of(it).faulted)
DERIVE(rated_w, totals_of(it).rated_w)
DERIVE(offer_w, totals_of(it).offer_w)
DERIVE(fed_w, totals_of(it).output_w)
DERIVE(drawn_w, totals_of(it).output_w - it->power_w)
DERIVE(drawn_a, vp_dc_bus_amps(it, drawn_w(it, 0)))
DERIVE(returned_w, vp_max(0, -drawn_w(it, 0)))

static const struct vp_quantity quantities[] = {
    {"chargers", "How many feed it", .get = chargers, VP_INTEGER},
    {"chargers_faulted", "How many of them report a fault", .get = faulted, VP_INTEGER},
    {"chargers_rated_w", "The sum of their ratings", .get = rated_w},
    {"offer_w", "What they could give now", .get = offer_w},
    {"fed_w", "What they give", .get = fed_w},
    {"drawn_w", "By the inverter, from chargers and battery together", .get = drawn_w},
    {"drawn_a", "That power's current", .get = drawn_a},
    {"returned_w", "What the inverter puts onto the bus; 0 while it draws", .get = returned_w},
    {0},
};

const struct vp_part_type vp_dc_bus_type = {
    "dc bus", "Joins a battery, the chargers that feed it and its inverter.",
    .quantities = quantities};
