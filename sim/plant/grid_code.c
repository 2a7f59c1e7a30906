#include "sim/plant/grid_code.h"

#include "sim/base/maths.h"

static const double MEAN_S = 600, SLOT_S = 600.0 / VP_MEAN_SLOTS;
/* Below this share of the nominal voltage a phase counts as gone. */
static const double DEAD = 0.1;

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

/* sign is 1 for an upper limit and -1 for a lower one. */
static bool beyond_any(const struct vp_trip levels[static VP_TRIP_LEVELS], double value,
                       double sign)
{
    return sign * (value - levels[0].limit) > 0 || sign * (value - levels[1].limit) > 0;
}

static bool timed_out(struct vp_trip levels[static VP_TRIP_LEVELS], double value, double sign,
                      double dt_s)
{
    bool tripped = false;
    for (struct vp_trip *trip = levels; trip < levels + VP_TRIP_LEVELS; trip++) {
        const bool beyond = sign * (value - trip->limit) > 0;
        trip->elapsed_s = beyond ? trip->elapsed_s + dt_s : 0;
        tripped |= beyond && trip->elapsed_s >= trip->delay_s - 1e-9;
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
static void recover(struct vp_grid_code *code, const double measured[static 4])
{
    const double window[] = {code->reconnect_v.min, code->reconnect_v.max, code->reconnect_hz.min,
                             code->reconnect_hz.max};
    for (int i = 0; i < 4; i++) {
        const double sign = i % 2 ? 1 : -1;
        if (sign * (measured[i] - window[i]) > 0 || beyond_any(code->trips[i], measured[i], sign))
            trip(code, 1U << i, measured[i]);
        else
            code->troubles &= ~(1U << i);
    }
    code->troubles &= ~(VP_GRID_LOST | VP_PHASE_LOST);
    if (code->mean_v < code->mean_limit_v - 0.005 * code->nominal_v)
        code->troubles &= ~VP_MEAN_OVERVOLTAGE;
}

/* Returns the running mean. The oldest slot counts for the share of it that is still in the window.
 */
static double remember(struct vp_voltage_history *history, double excess_v, double dt_s)
{
    for (double left_s = vp_min(dt_s, MEAN_S + SLOT_S); left_s > 0;) {
        const double part_s = vp_min(left_s, SLOT_S - history->open_s);
        history->open_vs += excess_v * part_s;
        history->open_s += part_s;
        left_s -= part_s;
        if (history->open_s < SLOT_S - 1e-6)
            break;
        history->closed_vs -= history->slots_vs[history->oldest];
        history->slots_vs[history->oldest] = (float)history->open_vs;
        history->closed_vs += history->slots_vs[history->oldest];
        history->oldest = (history->oldest + 1) % VP_MEAN_SLOTS;
        history->open_vs = history->open_s = 0;
    }
    const double expired_vs = history->slots_vs[history->oldest] * history->open_s / SLOT_S;
    return (history->closed_vs - expired_vs + history->open_vs) / MEAN_S;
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
    const double measured[] = {span.low, span.high, hz, hz};
    if (code->troubles || connecting)
        recover(code, measured);
    for (int i = 0; i < 4; i++)
        if (timed_out(code->trips[i], measured[i], i % 2 ? 1 : -1, step->dt_s))
            trip(code, 1U << i, measured[i]);
    code->mean_v =
        code->nominal_v + remember(&code->history, span.high - code->nominal_v, step->dt_s);
    if (code->mean_v > code->mean_limit_v)
        trip(code, VP_MEAN_OVERVOLTAGE, code->mean_v);
}
