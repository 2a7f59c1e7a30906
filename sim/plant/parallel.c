#include "sim/plant/parallel.h"

#include "sim/base/maths.h"
#include "sim/base/memory.h"

#include <errno.h>
#include <string.h>

/* The group's losses depend on its orders and the orders on the losses; each round halves the gap.
 */
enum { MOST_ROUNDS = 24 };
static const double SETTLED_W = 0.01;
/* No limit, but finite, as a converter's curve needs. */
static const double BOUNDLESS_W = 1e12;

static void fit(struct vp_inverter *inverter, struct vp_inverter *first, double position)
{
    inverter->parallel = vp_alloc(1, sizeof *inverter->parallel);
    *inverter->parallel = (struct vp_parallel){.first = first,
                                               .position = position,
                                               .address = position,
                                               .connected = true,
                                               .intent = inverter->intent};
}

int vp_parallel_join(struct vp_inverter *inverter, struct vp_inverter *other, struct vp_error *err)
{
    if (!other->parallel)
        fit(other, other, 1);
    struct vp_parallel *last = other->parallel;
    while (last->next)
        last = last->next->parallel;
    if (last->position > VP_PEERS)
        return vp_error_set(err, -ENOSPC, "a group has at most %d units", VP_PEERS + 1);
    fit(inverter, last->first, last->position + 1);
    last->next = inverter;
    return 0;
}

static void hear(struct vp_inverter *inverter, struct vp_inverter *other)
{
    struct vp_parallel *own = inverter->parallel;
    if (other->intent.role == VP_MASTER) {
        own->master = other;
        own->master_count++;
    }
    if (other == inverter || inverter->intent.role == VP_FREE || other->intent.role == VP_FREE)
        return;
    own->peers[(int)own->peer_count++] = other;
    own->address_taken = own->address_taken || other->parallel->address == own->address;
}

static void find_peers(struct vp_inverter *inverter)
{
    struct vp_parallel *own = inverter->parallel;
    memset((void *)own->peers, 0, sizeof own->peers);
    own->peer_count = own->master_count = own->missing_count = own->address_taken = 0;
    for (struct vp_inverter *it = own->first; it; it = it->parallel->next) {
        if (it == inverter || (own->connected && it->parallel->connected))
            hear(inverter, it);
        else
            own->missing_count++;
    }
    if (own->master_count != 1)
        own->master = NULL;
}

double vp_parallel_peers_w(const struct vp_inverter *inverter)
{
    double power_w = 0;
    for (int i = 0; inverter->parallel && i < inverter->parallel->peer_count; i++)
        if (inverter->parallel->peers[i]->state == VP_ON_GRID ||
            inverter->parallel->peers[i]->forming)
            power_w += inverter->parallel->peers[i]->converter.power_w;
    return power_w;
}

static double share_of_rating(const struct vp_inverter *inverter)
{
    double rated_w = inverter->converter.rated_w;
    for (int i = 0; i < inverter->parallel->peer_count; i++)
        if (inverter->parallel->peers[i]->state == VP_ON_GRID)
            rated_w += inverter->parallel->peers[i]->converter.rated_w;
    return inverter->converter.rated_w / rated_w;
}

static bool in_group(const struct vp_parallel *parallel)
{
    return parallel->master && parallel->peer_count > 0;
}

void vp_parallel_listen(struct vp_inverter *inverter)
{
    struct vp_parallel *own = inverter->parallel;
    find_peers(inverter);
    own->intent = inverter->intent;
    if (!in_group(own)) {
        own->battery_w = own->pv_share = 0;
        return;
    }
    const struct vp_intent *master = &own->master->intent;
    own->intent.soc_floor_pct = master->soc_floor_pct;
    own->intent.soc_ceiling_pct = master->soc_ceiling_pct;
    own->intent.input_limit_w = INFINITY; /* the master's holds for the sum */
    own->intent.reactive = master->reactive;
    own->intent.power_factor = master->power_factor;
    own->intent.reactive_var = master->reactive_var * share_of_rating(inverter);
    own->intent.per_phase = master->per_phase && own->master == inverter;
}

/* What a unit can do, on its DC side. */
struct unit {
    struct vp_parallel *parallel;
    double pv_w;      /* that its battery and converter can take */
    double clipped_w; /* the part of that which only its battery can */
    struct vp_range battery_w, dc_w;
};

struct group {
    struct unit units[VP_PEERS + 1], sum;
    int count;
};

static void enlist(struct group *group, struct vp_inverter *inverter)
{
    const struct vp_situation *it = &inverter->parallel->situation;
    inverter->parallel->battery_w = inverter->parallel->pv_share = 0;
    if (inverter->state != VP_ON_GRID || !it->converter)
        return;
    struct unit *unit = &group->units[group->count++], *sum = &group->sum;
    unit->parallel = inverter->parallel;
    unit->dc_w = (struct vp_range){vp_converter_dc_w(it->converter, it->bridge_w.min),
                                   vp_converter_dc_w(it->converter, it->bridge_w.max)};
    unit->pv_w = vp_clamp(unit->dc_w.max + it->battery_w.max, 0, it->pv_w);
    unit->clipped_w = vp_clamp(unit->pv_w - unit->dc_w.max, 0, it->battery_w.max);
    unit->battery_w =
        (struct vp_range){vp_clamp(unit->pv_w - unit->dc_w.max, it->battery_w.min, 0),
                          vp_clamp(unit->pv_w - unit->dc_w.min, 0, it->battery_w.max)};
    sum->pv_w += unit->pv_w;
    sum->clipped_w += unit->clipped_w;
    sum->battery_w.min += unit->battery_w.min;
    sum->battery_w.max += unit->battery_w.max;
}

/* PV that would be clipped charges first; otherwise each battery gives the same share of its room.
 */
static double part_w(const struct unit *unit, const struct unit *sum, double battery_w)
{
    const double all[] = {sum->battery_w.min, 0, sum->clipped_w, sum->battery_w.max};
    const double own[] = {unit->battery_w.min, 0, unit->clipped_w, unit->battery_w.max};
    return vp_interpolate(all, own, 4, battery_w);
}

/* Gives every unit its part of the total, and returns the AC power that will come of it. */
static double share_out(const struct group *group, struct vp_dispatch total)
{
    const bool curtails = total.pv_w < group->sum.pv_w;
    double ac_w = 0;
    for (const struct unit *unit = group->units; unit < group->units + group->count; unit++) {
        struct vp_parallel *it = unit->parallel;
        const double pv_w = curtails ? unit->pv_w * total.pv_w / group->sum.pv_w : unit->pv_w;
        it->battery_w = part_w(unit, &group->sum, total.battery_w);
        it->pv_share = curtails && unit->pv_w > 0 ? pv_w / it->situation.pv_w : !curtails;
        const struct vp_dispatch done =
            vp_control_trim((struct vp_dispatch){pv_w, it->battery_w}, &it->situation);
        ac_w += vp_converter_ac_w(it->situation.converter, done.pv_w - done.battery_w);
    }
    return ac_w;
}

void vp_parallel_lead(struct vp_inverter *master, double demand_w)
{
    static const struct vp_converter lossless = {0};
    struct vp_parallel *own = master->parallel;
    if (own->master != master || !in_group(own))
        return;
    struct group group = {0};
    double backup_w = vp_sum(master->backup.power_w);
    enlist(&group, master);
    for (int i = 0; i < own->peer_count; i++) {
        struct vp_inverter *peer = own->peers[i];
        enlist(&group, peer);
        if (peer->state == VP_ON_GRID)
            backup_w += vp_sum(peer->backup.power_w);
    }
    demand_w += vp_parallel_peers_w(master);
    struct vp_intent intent = master->intent;
    if (intent.hold == VP_HOLD_BRIDGE) {
        intent.hold = VP_HOLD_AC; /* which, unlike the bridge, lies beyond the losses */
        backup_w = 0;
    }
    const double input_w = vp_min(intent.input_limit_w, BOUNDLESS_W);
    /* To the control law the group is one lossless converter, and its losses are a load. */
    for (int round = 0; round < MOST_ROUNDS; round++) {
        const struct vp_situation whole = {
            .converter = &lossless,
            .pv_w = vp_min(group.sum.pv_w, intent.group_pv_limit_w),
            .demand_w = demand_w + own->loss_w,
            .backup_w = backup_w + own->loss_w,
            .unbalance_w = own->situation.unbalance_w,
            .battery_w = group.sum.battery_w,
            .bridge_w = {input_w ? own->loss_w - input_w : 0, BOUNDLESS_W}};
        const struct vp_dispatch total = vp_control_dispatch(&intent, &whole);
        const double gap_w = total.pv_w - total.battery_w - share_out(&group, total) - own->loss_w;
        if (fabs(gap_w) < SETTLED_W)
            break;
        own->loss_w += gap_w / 2;
    }
}

struct vp_dispatch vp_parallel_dispatch(struct vp_inverter *inverter,
                                        const struct vp_situation *situation)
{
    struct vp_parallel *own = inverter->parallel;
    own->situation = *situation;
    const bool alone = inverter->intent.role == VP_FREE || (own->master && !in_group(own));
    if (alone)
        return vp_control_dispatch(&inverter->intent, situation);
    vp_parallel_lead(inverter, situation->demand_w);
    /* Its own grid support and limits still bind it, as they do a unit that stands alone. */
    struct vp_intent order;
    vp_intent_reset(&order);
    order.hold = VP_HOLD_BATTERY;
    order.low_w = order.high_w = own->battery_w;
    order.battery_max_w = vp_max(0, own->battery_w);
    struct vp_situation ordered = *situation;
    ordered.pv_w *= own->pv_share;
    return vp_control_dispatch(&order, &ordered);
}

#define FIELD(member) .offset = offsetof(struct vp_parallel, member)

static const struct vp_quantity quantities[] = {
    {"connected", "False: its cable is pulled", FIELD(connected), VP_SWITCH(INPUT)},
    {"position", "On the cable, from 1", FIELD(position), VP_INTEGER},
    {"peers", "The other masters and slaves that it hears", FIELD(peer_count), VP_INTEGER},
    {"missing", "The units that it cannot hear, because a cable is pulled", FIELD(missing_count),
     VP_INTEGER},
    {"address", "Default: its position", FIELD(address), VP_CONTROL(0, 65535), VP_INTEGER},
    {"address_taken", "A peer has the same", FIELD(address_taken), VP_BOOLEAN},
    {"masters", "That it hears, itself too. Only with 1 does the group run", FIELD(master_count),
     VP_INTEGER},
    {0},
};

static const struct vp_child children[] = {
    {"peer", &vp_peer_type, FIELD(peers), VP_PEERS, sizeof(void *), true, .borrowed = true},
    {"master", &vp_peer_type, FIELD(master), .pointer = true, .borrowed = true},
    {0},
};

const struct vp_part_type vp_parallel_type = {
    "parallel", "An inverter's end of a parallel cable, if it is on one.", .quantities = quantities,
    .children = children};
