#include "sim/plant/grid_code.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"

static const double MEAN_S = 600, SLOT_S = 600.0 / VP_MEAN_SLOTS;
/* Below this share of the nominal voltage a phase counts as gone. */
static const double DEAD = 0.1;

/* The troubles that have trips, as the numbers of their bits. */
enum { LOW_V, HIGH_V, LOW_HZ, HIGH_HZ, TIMED };

void vp_grid_code_init(struct vp_grid_code *code, double nominal_v, double nominal_hz)
{
    const double v = nominal_v, hz = nominal_hz;
    *code = (struct vp_grid_code){
        .nominal_v = v,
        .nominal_hz = hz,
        .trips = {{{0.8 * v, 3, 0}, {0.45 * v, 0.3, 0}},
                  {{1.15 * v, 1, 0}, {1.25 * v, 0.1, 0}},
                  {{hz - 2.5, 0.5, 0}, {hz - 3, 0.1, 0}},
                  {{hz + 1.5, 0.5, 0}, {hz + 2, 0.1, 0}}},
        .mean_limit_v = 1.1 * v,
        .mean_v = v,
        .reconnect_v = {0.85 * v, 1.1 * v},
        .reconnect_hz = {hz - 0.5, hz + 0.2},
        .reconnect_s = 60,
        .over_droop = {.start_hz = hz + 0.2, .stop_hz = hz + 0.2, .droop_pct = 5},
        .under_droop = {.start_hz = hz - 0.2,
                        .stop_hz = hz - 0.2,
                        .droop_pct = 5,
                        .of_rating = true},
        .volt_watt_lag_s = 3,
        .volt_watt = {{0.9 * v, 0.935 * v, 1.1 * v, 1.13 * v}, {20, 100, 100, 20}},
        .volt_var = {{0.93 * v, 0.97 * v, 1.03 * v, 1.07 * v}, {44, 0, 0, -44}},
        .watt_factor = {{0, 20, 50, 100}, {1, 1, 1, -0.9}},
        .reactive_lag_s = 1,
    };
    vp_support_stop(code);
}

static inline bool beyond(int trouble, double value, double limit)
{
    return trouble == HIGH_V || trouble == HIGH_HZ ? value > limit : value < limit;
}

static inline bool beyond_a_level(const struct vp_grid_code *code, int trouble, double value)
{
    return beyond(trouble, value, code->trips[trouble][0].limit) ||
           beyond(trouble, value, code->trips[trouble][1].limit);
}

static bool timed_out(struct vp_grid_code *code, int trouble, double value, double dt_s)
{
    bool tripped = false;
    for (int level = 0; level < VP_TRIP_LEVELS; level++) {
        struct vp_trip *trip = &code->trips[trouble][level];
        const bool exceeded = beyond(trouble, value, trip->limit);
        trip->elapsed_s = exceeded ? trip->elapsed_s + dt_s : 0;
        tripped |= exceeded && trip->elapsed_s >= trip->delay_s - 1e-9;
        code->timing |= exceeded;
    }
    return tripped;
}

static void trip(struct vp_grid_code *code, uint32_t trouble, double value)
{
    if (code->troubles & trouble)
        return;
    code->troubles |= trouble;
    if (trouble & (VP_UNDERFREQUENCY | VP_OVERFREQUENCY))
        code->trip_frequency_hz = value;
    else
        code->trip_voltage_v = value;
}

/* Ends each trouble whose cause is gone. A grid that returns outside the window for reconnection
 * keeps a trouble that says why, so none is left only when it is fit. */
static void recover(struct vp_grid_code *code, const double measured[static TIMED])
{
    const double window[] = {code->reconnect_v.min, code->reconnect_v.max, code->reconnect_hz.min,
                             code->reconnect_hz.max};
    for (int i = 0; i < TIMED; i++) {
        if (beyond(i, measured[i], window[i]) || beyond_a_level(code, i, measured[i]))
            trip(code, 1U << i, measured[i]);
        else
            code->troubles &= ~(1U << i);
    }
    code->troubles &= ~(VP_GRID_LOST | VP_PHASE_LOST);
    if (code->mean_v < code->mean_limit_v - 0.005 * code->nominal_v)
        code->troubles &= ~VP_MEAN_OVERVOLTAGE;
}

VP_RARE static void judge(struct vp_grid_code *code, double low_v, double high_v, double hz,
                          bool connecting, double dt_s)
{
    const double measured[] = {low_v, high_v, hz, hz};
    if (code->troubles || connecting)
        recover(code, measured);
    code->timing = false;
    for (int i = 0; i < TIMED; i++)
        if (timed_out(code, i, measured[i], dt_s))
            trip(code, 1U << i, measured[i]);
}

static void close_slot(struct vp_voltage_history *history)
{
    history->closed_vs -= history->slots_vs[history->oldest];
    history->slots_vs[history->oldest] = (float)history->open_vs;
    history->closed_vs += history->slots_vs[history->oldest];
    history->oldest = (history->oldest + 1) % VP_MEAN_SLOTS;
    history->open_vs = history->open_s = 0;
}

/* Returns the running mean. The oldest slot counts for its share that is still in the window. */
static double remember(struct vp_voltage_history *history, double excess_v, double dt_s)
{
    double left_s = vp_min(dt_s, MEAN_S + SLOT_S);
    while (history->open_s + left_s >= SLOT_S - 1e-6) {
        const double part_s = vp_min(left_s, SLOT_S - history->open_s);
        history->open_vs += excess_v * part_s;
        left_s -= part_s;
        close_slot(history);
    }
    history->open_vs += excess_v * left_s;
    history->open_s += left_s;
    const double expired_vs = history->slots_vs[history->oldest] * history->open_s / SLOT_S;
    return (history->closed_vs - expired_vs + history->open_vs) / MEAN_S;
}

static bool beyond_any_level(const struct vp_grid_code *code, struct vp_span span, double hz)
{
    return beyond_a_level(code, LOW_V, span.low) || beyond_a_level(code, HIGH_V, span.high) ||
           beyond_a_level(code, LOW_HZ, hz) || beyond_a_level(code, HIGH_HZ, hz);
}

void vp_grid_code_watch(struct vp_grid_code *code, const struct vp_port *port, bool connecting,
                        const struct vp_step *step)
{
    const struct vp_span span = vp_bus_span(port->bus, port->phases);
    if (span.low < DEAD * code->nominal_v) {
        code->troubles = span.high < DEAD * code->nominal_v ? VP_GRID_LOST : VP_PHASE_LOST;
        code->trip_voltage_v = span.low;
        code->mean_v = code->nominal_v;
        code->history = (struct vp_voltage_history){0};
        return;
    }
    const double hz = port->bus->frequency_hz;
    if (code->troubles || connecting || code->timing || beyond_any_level(code, span, hz))
        judge(code, span.low, span.high, hz, connecting, step->dt_s);
    code->mean_v =
        code->nominal_v + remember(&code->history, span.high - code->nominal_v, step->dt_s);
    if (code->mean_v > code->mean_limit_v)
        trip(code, VP_MEAN_OVERVOLTAGE, code->mean_v);
}
