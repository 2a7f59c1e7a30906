#include "sim/plant/generator.h"

#include "sim/base/maths.h"
#include "sim/base/memory.h"
#include "sim/plant/overload.h"

#include <errno.h>

static const double RATED_POWER_FACTOR = 0.8, TANK_H = 24;
/* An overloaded engine slows by this much for each further rating. */
static const double SAG_HZ = 5, INERTIA_S = 0.5;

struct vp_generator *vp_generator_new(void)
{
    struct vp_generator *generator = vp_alloc(1, sizeof *generator);
    *generator = (struct vp_generator){.port = {.bus = &generator->bus},
                                       .rated_w = 10000,
                                       .min_load_pct = 30,
                                       .start_delay_s = 15,
                                       .cooldown_s = 60,
                                       .fuel_l = -1,
                                       .idle_l_kwh = 0.08,
                                       .slope_l_kwh = 0.25};
    return generator;
}

static double fuel_l_h(const struct vp_generator *generator, double power_w)
{
    return (generator->idle_l_kwh * generator->rated_w + generator->slope_l_kwh * power_w) / 1000;
}

int vp_generator_commission(struct vp_generator *generator, struct vp_phases phases,
                            struct vp_error *err)
{
    generator->port.phases = phases;
    if (!generator->tank_l)
        generator->tank_l =
            vp_max(generator->fuel_l, TANK_H * fuel_l_h(generator, generator->rated_w));
    if (generator->fuel_l < 0)
        generator->fuel_l = generator->tank_l;
    if (generator->fuel_l > generator->tank_l)
        return vp_error_set(err, -EINVAL, "generator.fuel_l is %g, but its tank holds %g",
                            generator->fuel_l, generator->tank_l);
    return 0;
}

/* Counts down in the waiting state. Returns whether the time is up. */
static bool waited(struct vp_generator *generator, enum vp_generator_state waiting,
                   double duration_s, const struct vp_step *step)
{
    if (generator->state != waiting)
        generator->countdown_s = duration_s;
    generator->countdown_s -= step->settle_s;
    return generator->countdown_s < 1e-9;
}

static enum vp_generator_state next_state(struct vp_generator *generator,
                                          const struct vp_step *step)
{
    const bool turning = vp_generator_turning(generator);
    if (generator->alarms)
        return VP_GENERATOR_TRIPPED;
    if (!generator->requested)
        return turning && !waited(generator, VP_GENERATOR_COOLING, generator->cooldown_s, step)
                   ? VP_GENERATOR_COOLING
                   : VP_GENERATOR_STOPPED;
    if (!turning && !waited(generator, VP_GENERATOR_STARTING, generator->start_delay_s, step))
        return VP_GENERATOR_STARTING;
    if (generator->broken) {
        generator->alarms |= VP_GENERATOR_FAILED;
        return VP_GENERATOR_TRIPPED;
    }
    generator->starts += !turning;
    return VP_GENERATOR_RUNNING;
}

void vp_generator_control(struct vp_generator *generator, bool called, const struct vp_step *step)
{
    generator->requested = called || generator->run;
    if (!generator->requested)
        generator->alarms = 0;
    if (!generator->broken)
        generator->alarms &= ~VP_GENERATOR_FAILED;
    vp_flag(&generator->alarms, VP_GENERATOR_OUT_OF_FUEL, generator->fuel_l <= 0);
    generator->state = next_state(generator, step);
    if (generator->state != VP_GENERATOR_STARTING && generator->state != VP_GENERATOR_COOLING)
        generator->countdown_s = 0;
}

double vp_generator_load_share(const struct vp_generator *generator, const struct vp_port *load)
{
    return vp_max(vp_sum(load->power_w) / generator->rated_w,
                  vp_load_share(load, generator->rated_w / RATED_POWER_FACTOR));
}

static void slow_down(struct vp_generator *generator, double load_w, const struct vp_step *step)
{
    const double sag_hz = SAG_HZ * vp_clamp(load_w / generator->rated_w - 1, 0, VP_SURGE - 1);
    generator->sag_hz += (sag_hz - generator->sag_hz) * vp_lag_share(step->settle_s, INERTIA_S);
}

void vp_generator_run(struct vp_generator *generator, const struct vp_port *load,
                      const struct vp_step *step)
{
    struct vp_port *port = &generator->port;
    vp_port_clear(port);
    generator->load_bank_w = generator->fuel_l_h = 0;
    slow_down(generator, load ? vp_sum(load->power_w) : 0, step);
    if (!vp_generator_turning(generator))
        return;
    if (load) {
        const double least_w = generator->rated_w * generator->min_load_pct * 0.01;
        generator->load_bank_w = vp_max(0, least_w - vp_sum(load->power_w));
        vp_port_copy(port, load);
        vp_port_spread(port, generator->load_bank_w, 0, 0);
    }
    vp_port_count(port, step);
    generator->fuel_l_h = fuel_l_h(generator, vp_sum(port->power_w));
    const double burnt_l = vp_min(generator->fuel_l, generator->fuel_l_h * step->dt_h);
    generator->fuel_l -= burnt_l;
    generator->fuel_used_l.total += burnt_l;
    generator->run_s.total += step->dt_s;
}

VP_DERIVE(running, struct vp_generator, it->state == VP_GENERATOR_RUNNING)
VP_DERIVE(load_pct, struct vp_generator, 100 * vp_generator_load_share(it, &it->port))
VP_DERIVE(fuel_pct, struct vp_generator, 100 * it->fuel_l / it->tank_l)

/* What does not fit in the tank is not filled in. */
static void refresh(void *part)
{
    struct vp_generator *generator = part;
    const bool commissioned = vp_phase_count(generator->port.phases) > 0;
    if (commissioned)
        generator->fuel_l = vp_min(generator->fuel_l, generator->tank_l);
}

#define FIELD(member) .offset = offsetof(struct vp_generator, member)
#define ALARM(name) FIELD(alarms), VP_CONDITION(VP_GENERATOR_##name)

static const struct vp_quantity alarm_quantities[] = {
    {"overloaded", "Its load was too large. False resets it", ALARM(OVERLOADED), VP_INPUT(0, 1)},
    {"reverse_power", "The site kept feeding it. False resets it", ALARM(REVERSE_POWER),
     VP_INPUT(0, 1)},
    {"out_of_fuel", "Until fuel_l is set", ALARM(OUT_OF_FUEL)},
    {"failed", "It was asked to run while broken", ALARM(FAILED)},
    {0},
};

static const struct vp_part_type alarm_type = {"generator alarms", "Why a generator has tripped.",
                                               .quantities = alarm_quantities};

static const char *const state_names[] = {"stopped", "starting", "running",
                                          "cooling", "tripped",  NULL};

static const struct vp_quantity quantities[] = {
    {"rated_w", "At a power factor of 0.8. Default 10000", FIELD(rated_w), VP_OPTION(100, 1e8)},
    {"min_load_pct", "Its load bank makes up for less. Default 30", FIELD(min_load_pct),
     VP_INPUT(0, 100)},
    {"start_delay_s", "Cranking and warming up. Default 15", FIELD(start_delay_s),
     VP_INPUT(0, 3600)},
    {"cooldown_s", "It turns on unloaded for this long. Default 60", FIELD(cooldown_s),
     VP_INPUT(0, 3600)},
    {"tank_l", "Default: a day at its rating", FIELD(tank_l), VP_OPTION(0.1, 1e9)},
    {"fuel_l", "In the tank, which starts full. Set it to refuel", FIELD(fuel_l), VP_INPUT(0, 1e9),
     .kept = true},
    {"idle_l_kwh", "Litres an hour for each kW of its rating. Default 0.08", FIELD(idle_l_kwh),
     VP_OPTION(0.001, 10)},
    {"slope_l_kwh", "Further litres for each kWh. Default 0.25", FIELD(slope_l_kwh),
     VP_OPTION(0, 10)},
    {"run", "The switch on its panel", FIELD(run), VP_SWITCH(INPUT)},
    {"auto_start", "It runs whenever the site is off the grid", FIELD(auto_start),
     VP_SWITCH(INPUT)},
    {"broken", "It stalls, and fails to start", FIELD(broken), VP_SWITCH(INPUT)},
    {"requested", "By run, auto_start or a device", FIELD(requested), VP_BOOLEAN},
    {"state", "Of the engine", FIELD(state), VP_CHOICE(state_names)},
    {"running", "state is running", .get = running, VP_BOOLEAN},
    {"countdown_s", "Until it has started or cooled", FIELD(countdown_s)},
    {"load_pct", "Of its rating in W or in VA, whichever is more", .get = load_pct},
    {"load_bank_w", "The part of power_w that the site does not take", FIELD(load_bank_w)},
    {"fuel_pct", "Of the tank", .get = fuel_pct},
    {"fuel_l_h", "Litres an hour, now", FIELD(fuel_l_h)},
    {"fuel_used_l", "Burnt", FIELD(fuel_used_l), VP_TOTAL},
    {"fuel_used_today_l", "Since midnight", FIELD(fuel_used_l), VP_TODAY},
    {"produced_wh", "Energy", FIELD(port.forward_wh), VP_TOTAL},
    {"produced_today_wh", "Since midnight", FIELD(port.forward_wh), VP_TODAY},
    {"run_s", "Time for which the engine turned", FIELD(run_s), VP_TOTAL},
    {"run_today_s", "Since midnight", FIELD(run_s), VP_TODAY},
    {"starts", "How often it started", FIELD(starts), VP_COUNTER, VP_INTEGER},
    {0},
};

static const struct vp_child children[] = {{"alarm", .type = &alarm_type}, {0}};

const struct vp_part_type vp_generator_type = {
    "generator",   "A diesel generator, if the site's options name it. Positive is producing.",
    &vp_port_type, quantities,
    children,      refresh};
