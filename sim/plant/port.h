/* port.h: AC buses, and the ports through which power flows on them.
 * A port stores only power per phase. Currents, angles and totals are derived when read. */
#ifndef VP_PORT_H
#define VP_PORT_H
#include "sim/plant/quantity.h"
#include "sim/plant/step.h"

enum { VP_PHASES = 3 };

struct vp_bus {
    double voltage_v[VP_PHASES]; /* to neutral; 0 on a dead phase */
    double thd_pct[VP_PHASES];
    double frequency_hz;
};

/* The phases from first up to, but not including, end: one or all three. */
struct vp_phases {
    uint8_t first, end;
};

struct vp_port {
    const struct vp_bus *bus;
    struct vp_phases phases;
    double power_w[VP_PHASES]; /* its owner defines the sign; reactive power has the same sense */
    double reactive_var[VP_PHASES];
    double harmonic_va[VP_PHASES];
    struct vp_counter forward_wh, reverse_wh, forward_s, reverse_s;
};

extern const struct vp_part_type vp_port_type, vp_phase_type;

/* One phase, numbered from 1, or all three if count is 3. */
struct vp_phases vp_phases_from(double count, double phase);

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
struct vp_span vp_bus_span(const struct vp_bus *bus, struct vp_phases phases);

/* Makes the bus that an inverter forms, sagging a little under load. voltage_v 0 makes it dead. */
void vp_bus_form(struct vp_bus *bus, const struct vp_port *load, double rated_w, double voltage_v,
                 double frequency_hz);

static inline void vp_port_clear(struct vp_port *port)
{
    for (int i = 0; i < VP_PHASES; i++)
        port->power_w[i] = port->reactive_var[i] = port->harmonic_va[i] = 0;
}

/* Takes over the flow of another port that has the same phases. */
void vp_port_copy(struct vp_port *port, const struct vp_port *other);

static inline void vp_port_add_phase(struct vp_port *restrict port,
                                     const struct vp_port *restrict other, double sign, int phase)
{
    port->power_w[phase] += sign * other->power_w[phase];
    port->reactive_var[phase] += sign * other->reactive_var[phase];
    port->harmonic_va[phase] += other->harmonic_va[phase];
}

/* Adds another port's flow, multiplied by sign. */
static inline void vp_port_add(struct vp_port *restrict port, const struct vp_port *restrict other,
                               double sign)
{
    if (vp_phase_count(port->phases) == VP_PHASES) {
        vp_port_add_phase(port, other, sign, 0);
        vp_port_add_phase(port, other, sign, 1);
        vp_port_add_phase(port, other, sign, 2);
    } else if (vp_phase_count(port->phases) == 1) {
        vp_port_add_phase(port, other, sign, port->phases.first);
    }
}

/* Adds a flow that is spread evenly over the port's phases, with harmonics of thd_pct. */
void vp_port_spread(struct vp_port *port, double power_w, double reactive_var, double thd_pct);

/* Integrates the total power into forward_wh or reverse_wh, and counts its time. */
void vp_port_count(struct vp_port *port, const struct vp_step *step);

vp_getter vp_port_power_w, vp_port_reactive_var, vp_port_apparent_va, vp_port_power_factor,
    vp_port_voltage_v, vp_port_frequency_hz, vp_port_neutral_current_a, vp_phase_apparent_va,
    vp_phase_voltage_v, vp_phase_current_a;
#endif
