#include "sim/plant/equipment.h"

#include "sim/base/memory.h"
#include "sim/plant/bms.h"
#include "sim/plant/charger.h"
#include "sim/plant/clock.h"
#include "sim/plant/inverter.h"
#include "sim/plant/meter.h"
#include "sim/plant/site.h"
#include "sim/plant/ups.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

const struct vp_equipment_kind *const vp_equipment_kinds[] = {
    &vp_inverter_kind, &vp_charger_kind, &vp_ups_kind, &vp_bms_kind, &vp_meter_kind, NULL};

struct vp_equipment *vp_equipment_new(const struct vp_equipment_kind *kind, struct vp_site *site)
{
    struct vp_equipment *equipment = vp_alloc(1, kind->size);
    equipment->kind = kind;
    equipment->site = site;
    equipment->ac = (struct vp_port){.bus = site->feeder->bus, .phases = site->grid.port.phases};
    equipment->made_ms = equipment->last_request_ms = site->now_ms;
    kind->init(equipment);
    if (kind->reset_intent)
        kind->reset_intent(equipment);
    return equipment;
}

int vp_equipment_commission(struct vp_equipment *equipment, struct vp_error *err)
{
    const int rc = equipment->kind->commission ? equipment->kind->commission(equipment, err) : 0;
    if (rc < 0)
        return rc;
    struct vp_equipment **place = &equipment->site->equipment;
    while (*place && (*place)->kind->rank <= equipment->kind->rank)
        place = &(*place)->next;
    equipment->next = *place;
    *place = equipment;
    return 0;
}

int vp_equipment_wire(struct vp_equipment *equipment, double count, double phase,
                      struct vp_error *err)
{
    const struct vp_phases phases = vp_phases_from(count, phase);
    if (phases.end > equipment->site->grid.port.phases.end)
        return vp_error_set(err, -EINVAL, "it needs L%d, but the site's grid has one phase",
                            phases.end);
    equipment->ac.phases = phases;
    return 0;
}

void vp_equipment_free(struct vp_equipment *equipment)
{
    if (equipment->kind->release)
        equipment->kind->release(equipment);
    free(equipment);
}

#define PORT(member) .offset = offsetof(struct vp_port, member)

static const struct vp_quantity ac_quantities[] = {
    {"delivered_wh", "Energy to the site", PORT(forward_wh), VP_TOTAL},
    {"delivered_today_wh", "Since midnight", PORT(forward_wh), VP_TODAY},
    {"absorbed_wh", "Energy from the site", PORT(reverse_wh), VP_TOTAL},
    {"absorbed_today_wh", "Since midnight", PORT(reverse_wh), VP_TODAY},
    {"delivering_s", "Time spent delivering", PORT(forward_s), VP_TOTAL},
    {"delivering_today_s", "Since midnight", PORT(forward_s), VP_TODAY},
    {"absorbing_s", "Time spent absorbing", PORT(reverse_s), VP_TOTAL},
    {"absorbing_today_s", "Since midnight", PORT(reverse_s), VP_TODAY},
    {0},
};

const struct vp_part_type vp_ac_type = {"ac",
                                        "Where a device meets the site. Positive is delivering.",
                                        &vp_port_type, .quantities = ac_quantities};

#define DERIVE(name, expression) VP_DERIVE(name, struct vp_equipment, expression)

DERIVE(idle_s, (double)(it->site->now_ms - it->last_request_ms) / 1000)

static const struct vp_quantity link_quantities[] = {
    {"idle_s", "Simulated time since the last request, on any link", .get = idle_s},
    {0},
};

static const struct vp_part_type link_type = {"link", "A device's traffic.",
                                              .quantities = link_quantities};

enum { MOST_OFF_S = 1000000000 };

DERIVE(powered, it->site->now_ms >= it->off_until_ms)
DERIVE(off_for_s, fmin(MOST_OFF_S, fmax(0, (double)(it->off_until_ms - it->site->now_ms) / 1000)))

static void set_powered(void *part, int index, double on)
{
    (void)index;
    ((struct vp_equipment *)part)->off_until_ms = on ? 0 : INT64_MAX;
}

static void set_off_for_s(void *part, int index, double seconds)
{
    (void)index;
    struct vp_equipment *equipment = part;
    equipment->off_until_ms = equipment->site->now_ms + llround(1000 * seconds);
}

static const struct vp_quantity quantities[] = {
    {"calls_generator", "Its contact asks the site's generator to run",
     .offset = offsetof(struct vp_equipment, calls_generator), VP_SWITCH(CONTROL)},
    {"powered", "False switches it off; it boots when this returns", VP_SWITCH(INPUT),
     .get = powered, .set = set_powered},
    {"off_for_s", "Setting it is a reboot: the time until it is back", VP_INPUT(0, MOST_OFF_S),
     .get = off_for_s, .set = set_off_for_s},
    {0},
};

static const struct vp_child children[] = {
    {"link", .type = &link_type},
    {"clock", .type = &vp_clock_type},
    {"site", &vp_site_type, offsetof(struct vp_equipment, site), .pointer = true, .borrowed = true},
    {0},
};

const struct vp_part_type vp_equipment_type = {"device", "What every device has.",
                                               .quantities = quantities, .children = children};
