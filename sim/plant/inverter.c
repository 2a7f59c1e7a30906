/* An inverter's life cycle and its sequence of states. inverter_flow.c moves the power. */
#include "sim/plant/inverter.h"

#include "sim/base/maths.h"
#include "sim/base/memory.h"
#include "sim/plant/meter.h"
#include "sim/plant/microgrid.h"
#include "sim/plant/parallel.h"

#include <errno.h>
#include <stdlib.h>

static void init(struct vp_equipment *equipment)
{
    struct vp_inverter *inverter = (struct vp_inverter *)equipment;
    const struct vp_grid *grid = &equipment->site->grid;
    equipment->battery = &inverter->own_battery;
    inverter->phase_count = grid->phase_count;
    inverter->phase = 1;
    inverter->transfer_s = 0.5;
    inverter->leakage_ma = 5;
    inverter->dc_injection_ma = 10;
    vp_response_init(&inverter->response);
    vp_converter_init(&inverter->converter, 10000, 97);
    vp_battery_init(equipment->battery);
    vp_pv_init(&inverter->pv);
    vp_grid_code_init(&inverter->code, grid->nominal_v, grid->nominal_hz);
    inverter->grid_meter.port =
        (struct vp_port){.bus = equipment->ac.bus, .phases = grid->port.phases};
    vp_load_init(&inverter->load, equipment->ac.bus, grid->port.phases);
    inverter->backup.bus = inverter->bridge.bus = equipment->ac.bus;
}

static int commission(struct vp_equipment *equipment, struct vp_error *err)
{
    struct vp_inverter *inverter = (struct vp_inverter *)equipment;
    const int rc = vp_equipment_wire(equipment, inverter->phase_count, inverter->phase, err);
    inverter->backup.phases = inverter->bridge.phases = equipment->ac.phases;
    vp_loads_rewire(&inverter->load, equipment->ac.phases);
    vp_grid_install(&equipment->site->grid, inverter->converter.rated_w);
    if (rc < 0 || !inverter->grid_forming)
        return rc;
    if (!equipment->site->microgrid)
        return vp_error_set(err, -EINVAL,
                            "grid_forming needs a site with a transfer_switch or a generator");
    if (inverter->phase_count != equipment->site->grid.phase_count)
        return vp_error_set(err, -EINVAL, "grid_forming needs all three of the site's phases");
    return 0;
}

int vp_inverter_add_circuit(struct vp_inverter *inverter, bool on_backup)
{
    int index = 0;
    while (index < VP_CIRCUITS && inverter->circuits[index])
        index++;
    if (index == VP_CIRCUITS)
        return -ENOSPC;
    struct vp_load *first = on_backup ? &inverter->load : &inverter->base.site->load;
    struct vp_load *circuit = vp_alloc(1, sizeof *circuit);
    vp_load_init(circuit, first->port.bus, first->supply);
    circuit->next = first->next;
    first->next = inverter->circuits[index] = circuit;
    return index + 1;
}

struct vp_equipment *vp_inverter_add_meter(struct vp_inverter *inverter)
{
    struct vp_error unused; /* a meter's defaults are valid */
    if (!inverter->meter2) {
        inverter->meter2 = vp_equipment_new(&vp_meter_kind, inverter->base.site);
        vp_equipment_commission(inverter->meter2, &unused);
    }
    return inverter->meter2;
}

/* Counts down in the waiting state, and then yields the ready one. */
static enum vp_inverter_state after_countdown(struct vp_inverter *inverter, double duration_s,
                                              enum vp_inverter_state waiting,
                                              enum vp_inverter_state ready, double elapsed_s)
{
    if (inverter->state == ready)
        return ready;
    if (inverter->state != waiting)
        inverter->countdown_s = duration_s;
    inverter->countdown_s = vp_min(inverter->countdown_s, duration_s) - elapsed_s;
    return inverter->countdown_s > 1e-9 ? waiting : ready;
}

/* An island that broke down is tried again after a pause, a starved one only with some charge. */
static bool may_island(struct vp_inverter *inverter, const struct vp_step *step)
{
    uint32_t *conditions = &inverter->base.conditions;
    inverter->retry_s -= step->settle_s;
    if (inverter->retry_s <= 0) {
        const struct vp_battery *battery = inverter->base.battery;
        *conditions &= ~VP_OVERLOADED;
        if (!battery->present || battery->soc_pct >= inverter->intent.island_restart_pct)
            *conditions &= ~VP_STARVED;
    }
    return !(*conditions & (VP_OVERLOADED | VP_STARVED));
}

static bool tied_to_grid(const struct vp_inverter *inverter)
{
    return !inverter->code.troubles && inverter->intent.grid_relay;
}

static enum vp_inverter_state next_state(struct vp_inverter *inverter, const struct vp_step *step)
{
    if (inverter->forming)
        return VP_ISLAND;
    if (tied_to_grid(inverter))
        inverter->base.conditions &= ~(VP_OVERLOADED | VP_STARVED);
    if (!inverter->intent.running || inverter->converter.overheated)
        return VP_STOPPED;
    if (tied_to_grid(inverter))
        return after_countdown(inverter, inverter->code.reconnect_s, VP_CHECKING, VP_ON_GRID,
                               step->settle_s);
    if (!inverter->intent.backup)
        return VP_WAITING;
    if (!may_island(inverter, step)) {
        inverter->countdown_s = 0;
        return VP_ISLAND_WAITING;
    }
    return after_countdown(inverter, inverter->transfer_s, VP_ISLAND_WAITING, VP_ISLAND,
                           step->settle_s);
}

static void enter(struct vp_inverter *inverter, enum vp_inverter_state state)
{
    if (state != VP_CHECKING && state != VP_ISLAND_WAITING)
        inverter->countdown_s = 0;
    if (state != VP_ON_GRID) {
        vp_response_stop(&inverter->response);
        vp_support_stop(&inverter->code);
    }
    inverter->state = state;
}

/* Ties the backup port to the grid. Finds what the grid would supply with the converter idle. */
static inline void pass_through(struct vp_inverter *inverter,
                                double demand_w[restrict static VP_PHASES])
{
    struct vp_port *ac = &inverter->base.ac;
    const struct vp_port *grid = inverter->base.site->feeder;
    vp_loads_draw(&inverter->load, ac->bus, &inverter->backup);
    VP_EACH_PHASE (i)
        demand_w[i] = grid->power_w[i] + ac->power_w[i] + inverter->backup.power_w[i];
    if (vp_cts_miswired(&inverter->grid_meter.cts))
        vp_grid_meter_misread(&inverter->grid_meter, grid, demand_w);
    vp_port_copy_reversed(ac, &inverter->backup);
}

/* The converter's own AC side: what leaves through the AC port and the backup port together. */
static void measure_bridge(struct vp_inverter *inverter)
{
    struct vp_port *bridge = &inverter->bridge;
    const struct vp_port *ac = &inverter->base.ac, *backup = &inverter->backup;
    bridge->bus = backup->bus;
    VP_EACH_PHASE (i) {
        bridge->power_w[i] = ac->power_w[i] + backup->power_w[i];
        bridge->reactive_var[i] = ac->reactive_var[i] + backup->reactive_var[i];
        bridge->harmonic_va[i] = fabs(ac->harmonic_va[i] - backup->harmonic_va[i]);
    }
}

static void count_bridge(struct vp_inverter *inverter, const struct vp_step *step)
{
    const double power_w = vp_sum(inverter->bridge.power_w);
    const double reactive_var = vp_sum(inverter->bridge.reactive_var);
    vp_port_count(&inverter->bridge, step);
    vp_quadrants_add(&inverter->quadrants, power_w, reactive_var,
                     vp_apparent_va(power_w, reactive_var), step->dt_h);
}

/* Its meter is in the feeder, but does not see what it feeds in there itself. */
static const struct vp_port *metered(const struct vp_inverter *inverter)
{
    const struct vp_site *site = inverter->base.site;
    return inverter->forming ? &site->grid.port : site->feeder;
}

double vp_inverter_inferred_w(const struct vp_inverter *inverter)
{
    return inverter->converter.power_w + vp_parallel_peers_w(inverter) +
           vp_sum(metered(inverter)->power_w);
}

void vp_inverter_account(struct vp_inverter *inverter, double others_w, const struct vp_step *step)
{
    struct vp_equipment *equipment = &inverter->base;
    vp_loads_count(&inverter->load, step);
    vp_port_count(&inverter->backup, step);
    measure_bridge(inverter);
    count_bridge(inverter, step);
    if (inverter->parallel)
        others_w += vp_parallel_peers_w(inverter);
    inverter->consumption_wh.total +=
        vp_max(0, others_w + vp_sum(inverter->backup.power_w)) * step->dt_h;

    equipment->conditions = (equipment->conditions & ~VP_GRID_TROUBLES) | inverter->code.troubles;
    vp_flag(&equipment->conditions, VP_OVERHEATED, inverter->converter.overheated);
    equipment->modes = (uint32_t)inverter->state;
}

/* While it forms the bus, it watches the source that is to take over. */
static void watch_grid(struct vp_inverter *inverter, const struct vp_step *step)
{
    const struct vp_port *ac = &inverter->base.ac;
    if (inverter->forming) {
        const struct vp_port incoming = {.bus = inverter->base.site->microgrid->incoming,
                                         .phases = ac->phases};
        vp_grid_code_watch(&inverter->code, &incoming, false, step);
    } else {
        vp_grid_code_watch(&inverter->code, ac, inverter->state == VP_CHECKING, step);
    }
}

static void step_inverter(struct vp_equipment *equipment, const struct vp_step *step)
{
    struct vp_inverter *inverter = (struct vp_inverter *)equipment;
    vp_pv_offer(&inverter->pv, &equipment->site->weather);
    vp_battery_prepare(equipment->battery, inverter->intent.battery_relay, step);
    watch_grid(inverter, step);
    enter(inverter, next_state(inverter, step));
    if (inverter->parallel)
        vp_parallel_listen(inverter);

    /* Until the step ends, the feeder's power still holds the AC port's of the step before. */
    const double others_w =
        vp_sum(equipment->site->feeder->power_w) + vp_sum(equipment->ac.power_w);
    double demand_w[VP_PHASES];
    if (inverter->forming) {
        pass_through(inverter, demand_w);
        return; /* vp_formers_carry ends its step, once all the others have taken theirs */
    }
    if (!tied_to_grid(inverter)) {
        vp_port_clear(&equipment->ac);
        vp_inverter_run_island(inverter, step);
    } else {
        pass_through(inverter, demand_w);
        if (inverter->state == VP_ON_GRID)
            vp_inverter_run_on_grid(inverter, demand_w, step);
        else
            vp_inverter_run_idle(inverter, step);
    }
    /* A master whose own converter is out still leads the others. */
    if (inverter->parallel && inverter->state != VP_ON_GRID)
        vp_parallel_lead(inverter, others_w - vp_sum(equipment->ac.power_w));
    vp_inverter_account(inverter, others_w, step);
}

static void measure(struct vp_equipment *equipment, const struct vp_step *step)
{
    struct vp_inverter *inverter = (struct vp_inverter *)equipment;
    vp_grid_meter_read(&inverter->grid_meter, metered(inverter), step);
}

static void tally(const struct vp_equipment *equipment, struct vp_balance *balance)
{
    const struct vp_inverter *inverter = (const struct vp_inverter *)equipment;
    balance->pv_w += inverter->pv.power_w;
    balance->load_w += vp_sum(inverter->backup.power_w);
    balance->unsupplied |= vp_loads_unsupplied(&inverter->load);
    balance->battery_w += equipment->battery->power_w;
    balance->loss_w += inverter->converter.loss_w;
}

static void reset_intent(struct vp_equipment *equipment)
{
    vp_intent_reset(&((struct vp_inverter *)equipment)->intent);
}

static void release(struct vp_equipment *equipment)
{
    struct vp_inverter *inverter = (struct vp_inverter *)equipment;
    for (int i = 0; i < VP_CIRCUITS; i++)
        free(inverter->circuits[i]);
    free(inverter->parallel);
    vp_response_release(&inverter->response);
    if (inverter->meter2)
        vp_equipment_free(inverter->meter2);
}

const struct vp_equipment_kind vp_inverter_kind = {.type = &vp_inverter_type,
                                                   .size = sizeof(struct vp_inverter),
                                                   .rank = VP_CONTROLS,
                                                   .init = init,
                                                   .commission = commission,
                                                   .step = step_inverter,
                                                   .measure = measure,
                                                   .tally = tally,
                                                   .reset_intent = reset_intent,
                                                   .release = release};
