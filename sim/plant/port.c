/* What is derived from a port when it is read. The step's own work is inline, in port.h. */
#include "sim/plant/port.h"

void vp_bus_form(struct vp_bus *bus, const struct vp_port *load, double rated_w, double voltage_v,
                 double frequency_hz)
{
    const double phase_rating_w = rated_w / vp_phase_count(load->phases);
    *bus = (struct vp_bus){.frequency_hz = voltage_v > 0 ? frequency_hz : 0};
    for (int i = load->phases.first; i < load->phases.end && voltage_v > 0; i++) {
        bus->voltage_v[i] = voltage_v * (1 - 0.01 * vp_min(load->power_w[i] / phase_rating_w, 5));
        bus->thd_pct[i] = 0.5 + 20 * vp_min(load->harmonic_va[i] / phase_rating_w, 1);
    }
}

static double on_phase(const struct vp_port *port, const double values[static VP_PHASES], int phase)
{
    return phase >= port->phases.first && phase < port->phases.end ? values[phase] : 0;
}

static double power_factor(double power_w, double apparent_va)
{
    return vp_is_residue(apparent_va) ? 1 : power_w / apparent_va;
}

static double lag_deg(double power_w, double reactive_var)
{
    return vp_degrees(atan2(vp_without_residue(reactive_var), vp_without_residue(power_w)));
}

double vp_phase_voltage_v(const void *part, int phase)
{
    const struct vp_port *port = part;
    return on_phase(port, port->bus->voltage_v, phase);
}

double vp_phase_apparent_va(const void *part, int phase)
{
    const struct vp_port *port = part;
    return vp_without_residue(vp_apparent_va(port->power_w[phase], port->reactive_var[phase]));
}

double vp_phase_current_a(const void *part, int phase)
{
    return vp_phase_apparent_va(part, phase) * vp_port_a_per_va(part, phase);
}

static double phase_signed_current_a(const void *part, int phase)
{
    const struct vp_port *port = part;
    return port->power_w[phase] < 0 ? -vp_phase_current_a(part, phase)
                                    : vp_phase_current_a(part, phase);
}

static double phase_power_factor(const void *part, int phase)
{
    const struct vp_port *port = part;
    return power_factor(port->power_w[phase], vp_phase_apparent_va(part, phase));
}

static double phase_lagging_factor(const void *part, int phase)
{
    const struct vp_port *port = part;
    return fabs(phase_power_factor(part, phase)) * (port->reactive_var[phase] < 0 ? -1 : 1);
}

static double phase_angle_deg(const void *part, int phase)
{
    const struct vp_port *port = part;
    return lag_deg(port->power_w[phase], port->reactive_var[phase]);
}

static double phase_frequency_hz(const void *part, int phase)
{
    const struct vp_port *port = part;
    return vp_phase_voltage_v(part, phase) > 0 ? port->bus->frequency_hz : 0;
}

static double phase_line_voltage_v(const void *part, int phase)
{
    const double a = vp_phase_voltage_v(part, phase);
    const double b = vp_phase_voltage_v(part, (phase + 1) % VP_PHASES);
    return sqrt(a * a + b * b + a * b);
}

static double phase_voltage_thd_pct(const void *part, int phase)
{
    const struct vp_port *port = part;
    return on_phase(port, port->bus->thd_pct, phase);
}

static double phase_line_thd_pct(const void *part, int phase)
{
    const int next = (phase + 1) % VP_PHASES;
    return (phase_voltage_thd_pct(part, phase) + phase_voltage_thd_pct(part, next)) / 2;
}

static double phase_current_thd_pct(const void *part, int phase)
{
    const struct vp_port *port = part;
    const double apparent_va = vp_phase_apparent_va(part, phase);
    return apparent_va > 0 ? vp_min(100, 100 * port->harmonic_va[phase] / apparent_va) : 0;
}

/* As for a rectifier's current, whose harmonics peak together with the fundamental. */
static double phase_crest_factor(const void *part, int phase)
{
    const double thd = 0.01 * phase_current_thd_pct(part, phase);
    return vp_phase_current_a(part, phase) > 0 ? M_SQRT2 * (1 + thd) / hypot(1, thd) : 0;
}

static double total(const struct vp_port *port, vp_getter *get)
{
    double sum = 0;
    for (int i = port->phases.first; i < port->phases.end; i++)
        sum += get(port, i);
    return sum;
}

/* Defines a getter for the sum or the mean of a phase's getter. */
#define OVER_PHASES(name, get, divisor)                                                            \
    double name(const void *part, int index)                                                       \
    {                                                                                              \
        (void)index;                                                                               \
        const struct vp_port *port = part;                                                         \
        return total(port, get) / (divisor);                                                       \
    }
#define SUM(name, get) OVER_PHASES(name, get, 1)
#define MEAN(name, get) OVER_PHASES(name, get, vp_phase_count(port->phases))

/* clang-format off */
SUM(vp_port_apparent_va, vp_phase_apparent_va)
MEAN(vp_port_voltage_v, vp_phase_voltage_v)
static SUM(current_a, vp_phase_current_a)
static SUM(signed_current_a, phase_signed_current_a)
static MEAN(mean_current_a, vp_phase_current_a)
static MEAN(line_voltage_v, phase_line_voltage_v)
static MEAN(voltage_thd_pct, phase_voltage_thd_pct)
static MEAN(line_thd_pct, phase_line_thd_pct)
static MEAN(current_thd_pct, phase_current_thd_pct)
static MEAN(crest_factor, phase_crest_factor)

double vp_port_power_w(const void *part, int index)
/* clang-format on */
{
    (void)index;
    return vp_sum(((const struct vp_port *)part)->power_w);
}

double vp_port_reactive_var(const void *part, int index)
{
    (void)index;
    return vp_sum(((const struct vp_port *)part)->reactive_var);
}

double vp_port_power_factor(const void *part, int index)
{
    return power_factor(vp_port_power_w(part, index), vp_port_apparent_va(part, index));
}

static double lagging_factor(const void *part, int index)
{
    const double sign = vp_without_residue(vp_port_reactive_var(part, index)) < 0 ? -1 : 1;
    return sign * fabs(vp_port_power_factor(part, index));
}

static double unsigned_factor(const void *part, int index)
{
    return vp_port_apparent_va(part, index) >= 1 ? fabs(vp_port_power_factor(part, index)) : 0;
}

static double angle_deg(const void *part, int index)
{
    return lag_deg(vp_port_power_w(part, index), vp_port_reactive_var(part, index));
}

double vp_port_frequency_hz(const void *part, int index)
{
    const struct vp_port *port = part;
    return vp_port_voltage_v(part, index) > 0 ? port->bus->frequency_hz : 0;
}

static double neutral_current_a(const void *part, int index)
{
    (void)index;
    double a_per_va[VP_PHASES];
    VP_EACH_PHASE (i)
        a_per_va[i] = vp_port_a_per_va(part, i);
    return vp_port_neutral_a(part, a_per_va);
}

#define FIELD(member) .offset = offsetof(struct vp_port, member)

static const struct vp_quantity phase_quantities[] = {
    {"power_w", "Active power", FIELD(power_w)},
    {"reactive_var", "Reactive power", FIELD(reactive_var)},
    {"apparent_va", "Apparent power", .get = vp_phase_apparent_va},
    {"voltage_v", "To neutral", .get = vp_phase_voltage_v},
    {"line_voltage_v", "To the next phase: L1-L2, L2-L3, L3-L1", .get = phase_line_voltage_v},
    {"current_a", "Magnitude", .get = vp_phase_current_a},
    {"signed_current_a", "With the sign of the active power", .get = phase_signed_current_a},
    {"power_factor", "With the sign of the active power", .get = phase_power_factor},
    {"lagging_factor", "Power factor with the reactive power's sign", .get = phase_lagging_factor},
    {"angle_deg", "By which the current lags the voltage", .get = phase_angle_deg},
    {"frequency_hz", "0 without voltage", .get = phase_frequency_hz},
    {"voltage_thd_pct", "Distortion of the voltage", .get = phase_voltage_thd_pct},
    {"line_thd_pct", "Distortion of the line voltage", .get = phase_line_thd_pct},
    {"current_thd_pct", "Distortion of the current", .get = phase_current_thd_pct},
    {"crest_factor", "The current's peak over its RMS value", .get = phase_crest_factor},
    {0},
};

const struct vp_part_type vp_phase_type = {"phase", "One phase of a port.",
                                           .quantities = phase_quantities};

static const struct vp_quantity port_quantities[] = {
    {"power_w", "Active power of all phases", .get = vp_port_power_w},
    {"reactive_var", "Reactive power, in the same sense", .get = vp_port_reactive_var},
    {"apparent_va", "Sum of the phases' apparent power", .get = vp_port_apparent_va},
    {"voltage_v", "Mean to neutral", .get = vp_port_voltage_v},
    {"line_voltage_v", "Mean between phases", .get = line_voltage_v},
    {"current_a", "Sum of the phases' magnitudes", .get = current_a},
    {"signed_current_a", "Sum of the phases' signed currents", .get = signed_current_a},
    {"mean_current_a", "Mean of the phases' magnitudes", .get = mean_current_a},
    {"neutral_current_a", "Magnitude", .get = neutral_current_a},
    {"power_factor", "With the sign of the active power", .get = vp_port_power_factor},
    {"lagging_factor", "Power factor with the reactive power's sign", .get = lagging_factor},
    {"unsigned_factor", "Power factor with no sign; 0 while nothing flows", .get = unsigned_factor},
    {"angle_deg", "By which the current lags the voltage", .get = angle_deg},
    {"frequency_hz", "0 without voltage", .get = vp_port_frequency_hz},
    {"voltage_thd_pct", "Mean distortion of the voltage", .get = voltage_thd_pct},
    {"line_thd_pct", "Mean distortion of the line voltage", .get = line_thd_pct},
    {"current_thd_pct", "Mean distortion of the current", .get = current_thd_pct},
    {"crest_factor", "Mean of the phases", .get = crest_factor},
    {0},
};

static const struct vp_child port_children[] = {{"l", &vp_phase_type, .count = VP_PHASES}, {0}};

const struct vp_part_type vp_port_type = {"port", "A place where AC power flows.",
                                          .quantities = port_quantities, .children = port_children};
