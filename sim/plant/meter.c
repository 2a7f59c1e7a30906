#include "sim/plant/meter.h"

#include "sim/base/maths.h"
#include "sim/plant/ct.h"
#include "sim/plant/demand.h"
#include "sim/plant/quadrants.h"
#include "sim/plant/site.h"

#include <errno.h>

enum { NO_VOLTAGE = 1 << 0 };

/* Its base's ac port holds the readings, and takes no part in the site's balance. */
struct vp_meter {
    struct vp_equipment base;
    const struct vp_port *source;
    bool source_delivers; /* its power is positive towards the grid */
    double phase_count, phase, reversed;
    struct vp_cts cts;
    double imported_varh, exported_varh, apparent_vah, charge_ah;
    struct {
        double imported_wh[VP_PHASES], exported_wh[VP_PHASES];
        double imported_varh[VP_PHASES], exported_varh[VP_PHASES];
    } by_phase;
    struct vp_quadrants quadrants, phase_quadrants[VP_PHASES];
    struct vp_demand demand;
};

static void init(struct vp_equipment *equipment)
{
    struct vp_meter *meter = (struct vp_meter *)equipment;
    meter->source = &equipment->site->grid.port;
    meter->phase_count = equipment->site->grid.phase_count;
    meter->phase = 1;
    vp_demand_init(&meter->demand);
}

int vp_meter_place(struct vp_equipment *meter, const struct vp_part_type *type, const void *part,
                   struct vp_error *err)
{
    if (!vp_part_is(type, &vp_port_type))
        return vp_error_set(err, -EINVAL, "a meter measures AC: the grid, a device or a load");
    ((struct vp_meter *)meter)->source = part;
    ((struct vp_meter *)meter)->source_delivers = type == &vp_ac_type;
    return 0;
}

static inline void split(double power, double dt_h, double *imported, double *exported)
{
    if (power > 0)
        *imported += power * dt_h;
    else if (power < 0)
        *exported -= power * dt_h;
}

static inline void integrate_phase(struct vp_meter *meter, int phase, double power_w,
                                   double reactive_var, double apparent_va, double dt_h)
{
    split(power_w, dt_h, &meter->by_phase.imported_wh[phase], &meter->by_phase.exported_wh[phase]);
    vp_quadrants_add(&meter->phase_quadrants[phase], power_w, reactive_var, apparent_va, dt_h);
    split(reactive_var, dt_h, &meter->by_phase.imported_varh[phase],
          &meter->by_phase.exported_varh[phase]);
}

static void integrate(struct vp_meter *restrict meter, const struct vp_step *restrict step)
{
    struct vp_port *port = &meter->base.ac;
    const double power_w = vp_sum(port->power_w), reactive_var = vp_sum(port->reactive_var);
    const double dt_h = step->dt_h;
    double values[VP_DEMAND_CHANNELS], phase_va[VP_PHASES], a_per_va[VP_PHASES];
    VP_EACH_PHASE (i) {
        a_per_va[i] = vp_port_a_per_va(port, i);
        phase_va[i] = vp_apparent_va(port->power_w[i], port->reactive_var[i]);
        values[VP_DEMAND_CURRENT + i] = phase_va[i] * a_per_va[i];
    }
    const double apparent_va = vp_sum(phase_va);
    values[VP_DEMAND_NET] = power_w;
    values[VP_DEMAND_IMPORT] = (fabs(power_w) + power_w) / 2;
    values[VP_DEMAND_EXPORT] = (fabs(power_w) - power_w) / 2;
    values[VP_DEMAND_APPARENT] = apparent_va;
    values[VP_DEMAND_REACTIVE] = reactive_var;
    values[VP_DEMAND_NEUTRAL] = vp_port_neutral_a(port, a_per_va);

    VP_EACH_PHASE (i)
        integrate_phase(meter, i, port->power_w[i], port->reactive_var[i], phase_va[i], dt_h);
    vp_port_count(port, step);
    vp_quadrants_add(&meter->quadrants, vp_without_residue(power_w), reactive_var, apparent_va,
                     dt_h);
    split(reactive_var, dt_h, &meter->imported_varh, &meter->exported_varh);
    meter->apparent_vah += apparent_va * dt_h;
    meter->charge_ah += vp_sum(&values[VP_DEMAND_CURRENT]) * dt_h;
    vp_demand_add(&meter->demand, values, step->dt_s);
}

static void step_meter(struct vp_equipment *equipment, const struct vp_step *step)
{
    struct vp_meter *meter = (struct vp_meter *)equipment;
    struct vp_port *port = &equipment->ac;
    port->bus = meter->source->bus;
    port->phases = vp_phases_from(meter->phase_count, meter->phase);
    vp_cts_read(&meter->cts, meter->source, (meter->reversed > 0) != meter->source_delivers, port);
    vp_flag(&equipment->conditions, NO_VOLTAGE, vp_bus_span(port->bus, port->phases).high <= 0);
    if (equipment->site->now_ms >= equipment->off_until_ms)
        integrate(meter, step);
}

static void release(struct vp_equipment *equipment)
{
    vp_demand_release(&((struct vp_meter *)equipment)->demand);
}

static double leading(double power_w, double reactive_var, double apparent_va)
{
    if (vp_is_residue(apparent_va))
        return 1;
    return (vp_without_residue(reactive_var) > 0 ? -fabs(power_w) : fabs(power_w)) / apparent_va;
}

static double phase_leading_factor(const void *part, int phase)
{
    const struct vp_port *port = part;
    return leading(port->power_w[phase], port->reactive_var[phase],
                   vp_phase_apparent_va(port, phase));
}

VP_DERIVE(leading_factor, struct vp_port,
          leading(vp_sum(it->power_w), vp_sum(it->reactive_var), vp_port_apparent_va(it, 0)))

/* The readings are quantities of the meter's ac port, so these offsets count from there. */
#define READING(member)                                                                            \
    .offset = offsetof(struct vp_meter, member) - offsetof(struct vp_meter, base.ac)

static const struct vp_quantity phase_quantities[] = {
    {"leading_factor", "Power factor, negative when inductive", .get = phase_leading_factor},
    {"imported_wh", "Energy", READING(by_phase.imported_wh), VP_COUNTER},
    {"exported_wh", "Energy", READING(by_phase.exported_wh), VP_COUNTER},
    {"imported_varh", "Reactive energy", READING(by_phase.imported_varh), VP_COUNTER},
    {"exported_varh", "Reactive energy", READING(by_phase.exported_varh), VP_COUNTER},
    {0},
};

static const struct vp_part_type phase_type = {"reading phase", "One phase of a meter.",
                                               &vp_phase_type, .quantities = phase_quantities};

static const struct vp_quantity reading_quantities[] = {
    {"leading_factor", "Power factor, negative when inductive", .get = leading_factor},
    {"imported_wh", "Net of all phases", READING(base.ac.forward_wh), VP_TOTAL},
    {"imported_today_wh", "Since midnight", READING(base.ac.forward_wh), VP_TODAY},
    {"exported_wh", "Net of all phases", READING(base.ac.reverse_wh), VP_TOTAL},
    {"exported_today_wh", "Since midnight", READING(base.ac.reverse_wh), VP_TODAY},
    {"imported_varh", "Inductive, net of all phases", READING(imported_varh), VP_COUNTER},
    {"exported_varh", "Capacitive, net of all phases", READING(exported_varh), VP_COUNTER},
    {"apparent_vah", "Apparent energy", READING(apparent_vah), VP_COUNTER},
    {"charge_ah", "The sum of the currents, integrated", READING(charge_ah), VP_COUNTER},
    {0},
};

static const struct vp_child reading_children[] = {{"l", &phase_type, .count = VP_PHASES}, {0}};

static const struct vp_part_type reading_type = {
    "reading", "What a meter measures. Positive flows from the grid's side into what it is at.",
    &vp_port_type, reading_quantities, .children = reading_children};

#define FIELD(member) .offset = offsetof(struct vp_meter, member)

static const struct vp_quantity quantities[] = {
    {"phases", "1 or 3. Default: as the grid", FIELD(phase_count), VP_PHASE_COUNT(INPUT)},
    {"phase", "Which, if it measures one", FIELD(phase), VP_OPTION(1, 3), VP_INTEGER},
    {"reversed", "Fitted the wrong way round", FIELD(reversed), VP_SWITCH(INPUT)},
    {"no_voltage", "Every phase is dead", FIELD(base.conditions), VP_CONDITION(NO_VOLTAGE)},
    {0},
};

static const struct vp_child children[] = {
    {"reading", &reading_type, FIELD(base.ac)},
    {"ct", &vp_ct_type, FIELD(cts), VP_PHASES},
    {"demand", &vp_demand_type, FIELD(demand)},
    {"quadrants", &vp_quadrants_type, FIELD(quadrants)},
    {"quadrants_l", &vp_quadrants_type, FIELD(phase_quadrants), VP_PHASES,
     sizeof(struct vp_quadrants)},
    {0},
};

const struct vp_part_type vp_meter_type = {"meter", "An energy meter.", &vp_equipment_type,
                                           quantities, .children = children};

const struct vp_equipment_kind vp_meter_kind = {.type = &vp_meter_type,
                                                .size = sizeof(struct vp_meter),
                                                .rank = VP_MEASURES,
                                                .init = init,
                                                .step = step_meter,
                                                .release = release};
