#include "sim/plant/grid.h"

#include "sim/base/maths.h"

/* The fifth harmonic dominates, and meets five times the reactance. */
enum { HARMONIC_ORDER = 5 };

/* The connection of a home, which serves up to HOME_W. */
static const double HOME_RESISTANCE_OHM = 0.05, HOME_REACTANCE_OHM = 0.02, HOME_W = 50000;

void vp_grid_init(struct vp_grid *grid)
{
    *grid = (struct vp_grid){.port = {.bus = &grid->bus, .phases = {0, VP_PHASES}},
                             .phase_count = VP_PHASES,
                             .online = true,
                             .phase_online = {true, true, true},
                             .source_v = {230, 230, 230},
                             .source_hz = 50,
                             .resistance_ohm = HOME_RESISTANCE_OHM,
                             .reactance_ohm = HOME_REACTANCE_OHM,
                             .harmonics_pct = 1,
                             .changed = true};
}

void vp_grid_commission(struct vp_grid *grid)
{
    grid->port.phases = vp_phases_from(grid->phase_count, 1);
    if (!grid->nominal_v)
        grid->nominal_v = grid->source_v[0] > 90 && grid->source_v[0] < 140 ? 120 : 230;
    if (!grid->nominal_hz)
        grid->nominal_hz = grid->source_hz > 55 ? 60 : 50;
}

void vp_grid_install(struct vp_grid *grid, double rated_w)
{
    grid->installed_w += rated_w;
    const double share = vp_min(1, HOME_W / grid->installed_w);
    if (!grid->resistance_given)
        grid->resistance_ohm = share * HOME_RESISTANCE_OHM;
    if (!grid->reactance_given)
        grid->reactance_ohm = share * HOME_REACTANCE_OHM;
}

static double live_source_v(const struct vp_grid *grid, int phase)
{
    const bool live = grid->online && grid->phase_online[phase] && !(grid->blown >> phase & 1);
    return live ? grid->source_v[phase] : 0;
}

/* Constant-power loads could pull the voltage down without end, so the drop stops at half. */
static double terminal_v(double source_v, double drop_v)
{
    return source_v - vp_clamp(drop_v, -source_v / 2, source_v / 2);
}

void vp_grid_energise(struct vp_grid *grid)
{
    if (!grid->changed)
        return;
    grid->changed = false;
    for (int i = 0; i < grid->port.phases.end; i++) {
        grid->live_v[i] = live_source_v(grid, i);
        grid->bus.voltage_v[i] = terminal_v(grid->live_v[i], grid->drop_v[i]);
    }
    grid->bus.frequency_hz = grid->source_hz;
}

void vp_grid_set_blown(struct vp_grid *grid, uint32_t phases, bool blown)
{
    vp_flag(&grid->blown, phases, blown);
    grid->changed = true;
}

static inline void solve_phase(struct vp_grid *grid, int phase)
{
    const struct vp_port *port = &grid->port;
    const double half_v = grid->live_v[phase] / 2;
    if (half_v <= 0) {
        grid->drop_v[phase] = grid->bus.thd_pct[phase] = 0;
        return;
    }
    /* V (Vs - V) = R P + X Q, which neglects only the small angle between the two. */
    const double pull = grid->resistance_ohm * port->power_w[phase] +
                        grid->reactance_ohm * port->reactive_var[phase];
    const double square = half_v * half_v - pull, root_v = square > 0 ? sqrt(square) : 0;
    const double bus_v = half_v + vp_min(root_v, grid->live_v[phase]);
    const double distortion = 100 * HARMONIC_ORDER * grid->reactance_ohm * port->harmonic_va[phase];
    grid->drop_v[phase] = half_v - root_v;
    grid->bus.voltage_v[phase] = bus_v;
    grid->bus.thd_pct[phase] = vp_min(grid->harmonics_pct + distortion / (bus_v * bus_v), 100);
}

void vp_grid_solve(struct vp_grid *grid)
{
    struct vp_port *port = &grid->port;
    VP_EACH_PHASE (i) {
        port->power_w[i] = vp_without_residue(port->power_w[i]);
        port->reactive_var[i] = vp_without_residue(port->reactive_var[i]);
    }
    VP_EACH_PHASE (i)
        solve_phase(grid, i);
}

static void refresh(void *part)
{
    ((struct vp_grid *)part)->changed = true;
}

static double source_v(const void *part, int phase)
{
    return ((const struct vp_grid *)part)->source_v[phase];
}

VP_DERIVE(source_hz, struct vp_grid, it->source_hz)

static void set_all_voltages(void *part, int index, double voltage_v)
{
    (void)index;
    struct vp_grid *grid = part;
    for (int i = 0; i < VP_PHASES; i++)
        grid->source_v[i] = voltage_v;
}

#define SET_GIVEN(name)                                                                            \
    static void set_##name(void *part, int index, double ohm)                                      \
    {                                                                                              \
        (void)index;                                                                               \
        ((struct vp_grid *)part)->name##_ohm = ohm;                                                \
        ((struct vp_grid *)part)->name##_given = true;                                             \
    }

SET_GIVEN(resistance)
SET_GIVEN(reactance)

#define FIELD(member) .offset = offsetof(struct vp_grid, member)

static const struct vp_quantity phase_quantities[] = {
    {"online", "False: this phase is lost", FIELD(phase_online), VP_SWITCH(INPUT)},
    {"voltage_v", "Set: at the source. Read: at the site", FIELD(source_v), VP_INPUT(0, 1000),
     .get = vp_phase_voltage_v, .setpoint = source_v},
    {0},
};

static const struct vp_part_type phase_type = {"grid phase", "One phase of the grid.",
                                               &vp_phase_type, .quantities = phase_quantities,
                                               .refresh = refresh};

static const struct vp_quantity quantities[] = {
    {"phases", "1 or 3", FIELD(phase_count), VP_PHASE_COUNT(OPTION)},
    {"nominal_v", "Default: 230, or 120 if voltage_v is near that", FIELD(nominal_v),
     VP_OPTION(50, 1000)},
    {"nominal_hz", "Default: 50 or 60, whichever is nearer", FIELD(nominal_hz), VP_OPTION(40, 70)},
    {"online", "False: an outage", FIELD(online), VP_SWITCH(INPUT)},
    {"voltage_v", "To neutral. Set: at the source. Read: at the site", VP_INPUT(0, 1000),
     .get = vp_port_voltage_v, .set = set_all_voltages, .setpoint = source_v},
    {"frequency_hz", "Reads 0 in an outage", FIELD(source_hz), VP_INPUT(30, 80),
     .get = vp_port_frequency_hz, .setpoint = source_hz},
    {"resistance_ohm", "Of the source, per phase. Default 0.05, and less beyond 50 kW installed",
     FIELD(resistance_ohm), VP_INPUT(0, 10), .set = set_resistance},
    {"reactance_ohm", "Likewise. Default 0.02", FIELD(reactance_ohm), VP_INPUT(0, 10),
     .set = set_reactance},
    {"harmonics_pct", "Distortion of the source", FIELD(harmonics_pct), VP_INPUT(0, 50)},
    {"imported_wh", "Net of all phases", FIELD(port.forward_wh), VP_TOTAL},
    {"imported_today_wh", "Since midnight", FIELD(port.forward_wh), VP_TODAY},
    {"exported_wh", "Net of all phases", FIELD(port.reverse_wh), VP_TOTAL},
    {"exported_today_wh", "Since midnight", FIELD(port.reverse_wh), VP_TODAY},
    {0},
};

static const struct vp_child children[] = {{"l", &phase_type, .count = VP_PHASES}, {0}};

const struct vp_part_type vp_grid_type = {
    "grid", "The site's connection. Positive is import.", &vp_port_type, quantities, children,
    refresh};
