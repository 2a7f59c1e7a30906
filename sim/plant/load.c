#include "sim/plant/load.h"

#include "sim/base/maths.h"

VP_DERIVE(demand_w, struct vp_load, vp_sum(it->demand_w))

static void set_demand_w(void *part, int index, double total_w)
{
    (void)index;
    struct vp_load *load = part;
    const struct vp_phases phases = load->port.phases;
    const double each_w = total_w / vp_phase_count(phases);
    VP_EACH_PHASE (i)
        load->demand_w[i] = i >= phases.first && i < phases.end ? each_w : 0;
}

static void wire(struct vp_load *load)
{
    const bool on_one = load->phase > 0 && vp_phase_count(load->supply) == VP_PHASES;
    const struct vp_phases phases = on_one ? vp_phases_from(1, load->phase) : load->supply;
    if (phases.first == load->port.phases.first && phases.end == load->port.phases.end)
        return;
    load->port.phases = phases;
    set_demand_w(load, 0, demand_w(load, 0));
    vp_port_clear(&load->port);
}

void vp_load_init(struct vp_load *load, const struct vp_bus *bus, struct vp_phases supply)
{
    *load = (struct vp_load){.port = {.bus = bus, .phases = supply},
                             .supply = supply,
                             .harmonics_pct = 4,
                             .switched_on = true,
                             .limit_w = INFINITY};
}

void vp_loads_rewire(struct vp_load *first, struct vp_phases supply)
{
    for (struct vp_load *load = first; load; load = load->next) {
        load->supply = supply;
        wire(load);
    }
}

static bool is_idle(const struct vp_load *load)
{
    return load->switched_on <= 0 || (vp_sum(load->demand_w) <= 0 && load->fixed_var == 0);
}

static void draw(struct vp_load *restrict load, const double voltage_v[restrict static VP_PHASES])
{
    struct vp_port *port = &load->port;
    const double wanted_w = vp_sum(load->demand_w);
    const double allowed = wanted_w > load->limit_w ? load->limit_w / wanted_w : 1;
    const double fixed_var = load->fixed_var / vp_phase_count(port->phases);
    VP_EACH_PHASE (i) {
        port->power_w[i] = load->demand_w[i] * allowed;
        port->reactive_var[i] = port->power_w[i] * load->var_per_w + fixed_var;
        port->harmonic_va[i] = port->power_w[i] * (load->harmonics_pct * 0.01);
    }
    const bool on_all = vp_phase_count(port->phases) == VP_PHASES;
    VP_EACH_PHASE (i)
        if (voltage_v[i] <= 0 || !(on_all || i == port->phases.first))
            port->power_w[i] = port->reactive_var[i] = port->harmonic_va[i] = 0;
}

/* Most loads of a site are spare circuits and empty backup ports, which can rest. */
void vp_loads_draw(struct vp_load *first, const struct vp_bus *bus, struct vp_port *total)
{
    vp_port_clear(total);
    total->bus = bus;
    for (struct vp_load *load = first; load; load = load->next) {
        load->port.bus = bus;
        if (load->resting)
            continue;
        if (is_idle(load)) {
            vp_port_clear(&load->port);
            load->resting = true;
        } else {
            draw(load, bus->voltage_v);
            vp_port_add(total, &load->port, 1);
        }
    }
}

void vp_loads_foresee(struct vp_load *first, struct vp_port *total)
{
    static const struct vp_bus live = {.voltage_v = {1, 1, 1}};
    vp_loads_draw(first, &live, total);
}

void vp_load_set_phases(struct vp_load *load, const double demand_w[static VP_PHASES])
{
    load->resting = false;
    VP_EACH_PHASE (i)
        load->demand_w[i] = demand_w[i];
    if (vp_phase_count(load->port.phases) == 1)
        set_demand_w(load, 0, vp_sum(demand_w));
}

bool vp_loads_unsupplied(const struct vp_load *first)
{
    for (const struct vp_load *load = first; load; load = load->next)
        for (int i = load->port.phases.first; !is_idle(load) && i < load->port.phases.end; i++)
            if (load->port.power_w[i] == 0 && load->demand_w[i] > 0 && load->limit_w > 0)
                return true;
    return false;
}

static double phase_demand_w(const void *part, int phase)
{
    return ((const struct vp_load *)part)->demand_w[phase];
}

/* A load on one phase has only that one, whichever is named. */
static void set_phase_demand_w(void *part, int phase, double power_w)
{
    struct vp_load *load = part;
    const struct vp_phases phases = load->port.phases;
    load->demand_w[vp_phase_count(phases) == 1 ? phases.first : phase] = power_w;
    load->resting = false;
}

VP_DERIVE(fixed_var, struct vp_load, it->fixed_var)

static void set_reactive_var(void *part, int index, double reactive_var)
{
    (void)index;
    struct vp_load *load = part;
    load->fixed_var = reactive_var;
    load->var_per_w = 0;
}

VP_DERIVE(wanted_power_factor, struct vp_load, cos(atan(it->var_per_w)))

static void set_power_factor(void *part, int index, double power_factor)
{
    (void)index;
    struct vp_load *load = part;
    load->fixed_var = 0;
    load->var_per_w = tan(acos(power_factor));
}

static void refresh(void *part)
{
    struct vp_load *load = part;
    load->resting = false;
    wire(load);
}

#define FIELD(member) .offset = offsetof(struct vp_load, member)

static const struct vp_quantity phase_quantities[] = {
    {"power_w", "Set: the demand on this phase. Read: what it gets", FIELD(port.power_w),
     VP_INPUT(0, 1e9), .set = set_phase_demand_w, .setpoint = phase_demand_w},
    {0},
};

static const struct vp_part_type phase_type = {"load phase", "One phase of a load.", &vp_phase_type,
                                               .quantities = phase_quantities};

static const struct vp_quantity quantities[] = {
    {"phase", "1 to 3 puts it on that phase; 0 spreads it evenly", FIELD(phase), VP_INPUT(0, 3),
     VP_INTEGER},
    {"power_w", "Set: the demand. Read: what it gets, so 0 without supply", VP_INPUT(0, 1e9),
     .get = vp_port_power_w, .set = set_demand_w, .setpoint = demand_w},
    {"demand_w", "What it would draw with a supply", .get = demand_w},
    {"reactive_var", "Positive is inductive. Replaces power_factor", VP_INPUT(-1e9, 1e9),
     .get = vp_port_reactive_var, .set = set_reactive_var, .setpoint = fixed_var},
    {"power_factor", "Inductive. Replaces reactive_var", VP_INPUT(0.05, 1),
     .get = vp_port_power_factor, .set = set_power_factor, .setpoint = wanted_power_factor},
    {"harmonics_pct", "Distortion of its current", FIELD(harmonics_pct), VP_INPUT(0, 100)},
    {"switched_on", "False: it draws nothing", FIELD(switched_on), VP_SWITCH(INPUT)},
    {"limit_w", "The most that its controller allows", FIELD(limit_w), VP_CONTROL(0, INFINITY)},
    {"consumed_wh", "Energy", FIELD(port.forward_wh), VP_TOTAL},
    {"consumed_today_wh", "Since midnight", FIELD(port.forward_wh), VP_TODAY},
    {0},
};

static const struct vp_child children[] = {{"l", &phase_type, .count = VP_PHASES}, {0}};

const struct vp_part_type vp_load_type = {
    "load", "Positive is consuming.", &vp_port_type, quantities, children, refresh};
