/* port.h: AC buses, and the ports through which power flows on them.
 * A port stores only power per phase. Currents, angles and totals are derived when read. */
#ifndef VP_PORT_H
#define VP_PORT_H
#include "sim/base/maths.h"
#include "sim/plant/quantity.h"
#include "sim/plant/step.h"

enum { VP_PHASES = 3 };

/* A loop that is unrolled, so that the compiler can work on two phases at a time. */
// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define VP_EACH_PHASE(i) _Pragma("GCC unroll 3") for (int i = 0; i < VP_PHASES; i++)

struct vp_bus {
    double voltage_v[VP_PHASES]; /* to neutral; 0 on a dead phase */
    double thd_pct[VP_PHASES];
    double frequency_hz;
};

/* The phases from first up to, but not including, end: one or all three. */
struct vp_phases {
    uint8_t first, end;
};

/* Its owner defines the sign of the power; reactive power has the same sense. Nothing flows on a
 * phase that it does not have. */
struct vp_port {
    struct vp_counter forward_wh, reverse_wh, forward_s, reverse_s;
    _Alignas(16) double power_w[VP_PHASES];
    double reactive_var[VP_PHASES];
    double harmonic_va[VP_PHASES];
    const struct vp_bus *bus;
    struct vp_phases phases;
};

extern const struct vp_part_type vp_port_type, vp_phase_type;

/* One phase, numbered from 1, or all three if count is 3. */
static inline struct vp_phases vp_phases_from(double count, double phase)
{
    if (count == VP_PHASES)
        return (struct vp_phases){0, VP_PHASES};
    return (struct vp_phases){(uint8_t)(phase - 1), (uint8_t)phase};
}

static inline int vp_phase_count(struct vp_phases phases)
{
    return phases.end - phases.first;
}

static inline double vp_sum(const double values[static VP_PHASES])
{
    return values[0] + values[1] + values[2];
}

/* The lowest and the highest voltage among some phases of a bus. */
struct vp_span {
    double low, high;
};

static inline struct vp_span vp_bus_span(const struct vp_bus *bus, struct vp_phases phases)
{
    const double *v = bus->voltage_v;
    if (vp_phase_count(phases) == 1)
        return (struct vp_span){v[phases.first], v[phases.first]};
    return (struct vp_span){vp_min(vp_min(v[0], v[1]), v[2]), vp_max(vp_max(v[0], v[1]), v[2])};
}

/* Makes the bus that an inverter forms, sagging a little under load. voltage_v 0 makes it dead. */
void vp_bus_form(struct vp_bus *bus, const struct vp_port *load, double rated_w, double voltage_v,
                 double frequency_hz);

static inline void vp_port_clear(struct vp_port *port)
{
    VP_EACH_PHASE (i)
        port->power_w[i] = port->reactive_var[i] = port->harmonic_va[i] = 0;
}

/* The next three take the flow of another port, which has no phase that this one lacks. */
static inline void vp_port_copy(struct vp_port *restrict port, const struct vp_port *restrict other)
{
    VP_EACH_PHASE (i) {
        port->power_w[i] = other->power_w[i];
        port->reactive_var[i] = other->reactive_var[i];
        port->harmonic_va[i] = other->harmonic_va[i];
    }
}

/* Subtracting from 0, unlike negating, leaves no -0 for a register or an angle to show. */
static inline void vp_port_copy_reversed(struct vp_port *restrict port,
                                         const struct vp_port *restrict other)
{
    VP_EACH_PHASE (i) {
        port->power_w[i] = 0 - other->power_w[i];
        port->reactive_var[i] = 0 - other->reactive_var[i];
        port->harmonic_va[i] = other->harmonic_va[i];
    }
}

/* Adds its power times factor, and all its harmonics. */
static inline void vp_port_add(struct vp_port *restrict port, const struct vp_port *restrict other,
                               double factor)
{
    VP_EACH_PHASE (i) {
        port->power_w[i] += factor * other->power_w[i];
        port->reactive_var[i] += factor * other->reactive_var[i];
        port->harmonic_va[i] += other->harmonic_va[i];
    }
}

static inline void vp_port_add_on(struct vp_port *port, int phase, double power_w,
                                  double reactive_var, double harmonic_va)
{
    port->power_w[phase] += power_w;
    port->reactive_var[phase] += reactive_var;
    port->harmonic_va[phase] += harmonic_va;
}

/* Adds a flow that is spread evenly over the port's phases, with harmonics of thd_pct. */
static inline void vp_port_spread(struct vp_port *port, double power_w, double reactive_var,
                                  double thd_pct)
{
    const double harmonic_va = fabs(power_w) * (thd_pct * 0.01), share = 1.0 / VP_PHASES;
    if (vp_phase_count(port->phases) == 1) {
        vp_port_add_on(port, port->phases.first, power_w, reactive_var, harmonic_va);
        return;
    }
    VP_EACH_PHASE (i)
        vp_port_add_on(port, i, share * power_w, share * reactive_var, share * harmonic_va);
}

/* Integrates the total power into forward_wh or reverse_wh, and counts its time. */
static inline void vp_port_count(struct vp_port *port, const struct vp_step *step)
{
    const double power_w = vp_sum(port->power_w);
    if (power_w > 0) {
        port->forward_wh.total += power_w * step->dt_h;
        vp_count_time(&port->forward_s, power_w, step->dt_s);
    } else if (power_w < 0) {
        port->reverse_wh.total -= power_w * step->dt_h;
        vp_count_time(&port->reverse_s, -power_w, step->dt_s);
    }
}

/* Flows that cancel leave a residue, whose sign would decide a power factor or a quadrant. */
static inline bool vp_is_residue(double power)
{
    return power * power < 1e-6;
}

static inline double vp_without_residue(double power)
{
    return vp_is_residue(power) ? 0 : power;
}

static inline double vp_apparent_va(double power_w, double reactive_var)
{
    return sqrt(power_w * power_w + reactive_var * reactive_var);
}

/* The current for each volt-ampere on a phase; 0 on a dead one. */
static inline double vp_port_a_per_va(const struct vp_port *port, int phase)
{
    return port->bus->voltage_v[phase] > 0 ? 1 / port->bus->voltage_v[phase] : 0;
}

/* The sum of the three current phasors, 120 degrees apart. */
static inline double vp_port_neutral_a(const struct vp_port *port,
                                       const double a_per_va[static VP_PHASES])
{
    const double sin_120 = 0.8660254037844386;
    double active[VP_PHASES], lagging[VP_PHASES];
    VP_EACH_PHASE (i) {
        active[i] = port->power_w[i] * a_per_va[i];
        lagging[i] = port->reactive_var[i] * a_per_va[i];
    }
    const double real =
        active[0] - (active[1] + active[2]) / 2 + sin_120 * (lagging[2] - lagging[1]);
    const double imaginary =
        (lagging[1] + lagging[2]) / 2 - lagging[0] + sin_120 * (active[2] - active[1]);
    return sqrt(real * real + imaginary * imaginary);
}

vp_getter vp_port_power_w, vp_port_reactive_var, vp_port_apparent_va, vp_port_power_factor,
    vp_port_voltage_v, vp_port_frequency_hz, vp_phase_apparent_va, vp_phase_voltage_v,
    vp_phase_current_a;
#endif
