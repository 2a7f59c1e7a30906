/* How an inverter supports the grid while it is connected; declared in grid_code.h. */
#include "sim/base/inlining.h"
#include "sim/base/maths.h"
#include "sim/plant/grid_code.h"

void vp_support_stop(struct vp_grid_code *code)
{
    code->ramp_pct = code->reactive_var = code->volt_var_elapsed_s = 0;
    code->over_droop.active = code->under_droop.active = code->locked_in = false;
    code->volt_watt_pct[0] = code->volt_watt_pct[1] = 100;
}

static double on_curve(const struct vp_curve *curve, double at)
{
    return vp_interpolate(curve->x, curve->y, VP_CURVE_POINTS, at);
}

/* Starts or ends a droop once the frequency has stayed past its threshold for long enough. */
static void engage(struct vp_droop *droop, double hz, double sign, double power_w, double dt_s)
{
    const double stop_hz = droop->holds ? droop->stop_hz : droop->start_hz;
    const bool turns =
        droop->active ? sign * (hz - stop_hz) <= 0 : sign * (hz - droop->start_hz) > 0;
    const double release_s = droop->holds ? droop->release_s : 0;
    droop->elapsed_s = turns ? droop->elapsed_s + dt_s : 0;
    if (!turns || droop->elapsed_s < (droop->active ? release_s : droop->delay_s))
        return;
    droop->active = !droop->active;
    droop->elapsed_s = droop->shift_w = 0;
    droop->frozen_w = power_w;
}

static double sloped_shift_w(const struct vp_droop *droop, double deviation, double rated_w)
{
    const double base_w = droop->of_rating ? rated_w : fabs(droop->frozen_w);
    return base_w * vp_max(0, deviation) * 100 / droop->droop_pct;
}

/* First the flow that does harm falls to 0, then the opposite one rises to the rating. */
static double two_stage_shift_w(const struct vp_droop *droop, double hz, double sign,
                                double rated_w)
{
    const double least_stage_hz = 0.001;
    const double start = sign * droop->start_hz, harmful_w = sign * droop->frozen_w;
    const double zero = vp_max(sign * droop->zero_hz, start + least_stage_hz);
    const double full = vp_max(sign * droop->full_hz, zero + least_stage_hz);
    return vp_max(0, harmful_w) * vp_fraction(sign * hz, start, zero) +
           (rated_w + vp_min(0, harmful_w)) * vp_fraction(sign * hz, zero, full);
}

/* The power not to exceed (sign 1, over-frequency) or not to fall below (sign -1). */
static double droop_bound_w(struct vp_droop *droop, const struct vp_grid_code *code, double hz,
                            double sign, const struct vp_converter *converter, double dt_s)
{
    if (droop->enabled)
        engage(droop, hz, sign, converter->power_w, dt_s);
    else
        droop->active = false;
    if (!droop->active)
        return sign * INFINITY;
    const double deviation = sign * (hz - droop->start_hz) / code->nominal_hz;
    const double shift_w = droop->full_hz ? two_stage_shift_w(droop, hz, sign, converter->rated_w)
                                          : sloped_shift_w(droop, deviation, converter->rated_w);
    droop->shift_w = droop->holds ? vp_max(droop->shift_w, shift_w) : shift_w;
    return droop->frozen_w - sign * droop->shift_w;
}

double vp_support_w_per_hz(const struct vp_grid_code *code, const struct vp_converter *converter)
{
    const struct vp_droop *droop = &code->over_droop;
    const double power_w = droop->active ? droop->frozen_w : converter->power_w;
    const double base_w = droop->of_rating ? converter->rated_w : fabs(power_w);
    return droop->enabled ? base_w * 100 / (droop->droop_pct * code->nominal_hz) : 0;
}

/* The first two points limit charging at a low voltage, the last two output at a high one. */
static struct vp_range volt_watt_pct(struct vp_grid_code *code, const struct vp_port *port,
                                     const struct vp_step *step)
{
    double *pct = code->volt_watt_pct;
    if (!code->volt_watt_enabled) {
        pct[0] = pct[1] = 100;
        return (struct vp_range){-100, 100};
    }
    const struct vp_span span = vp_bus_span(port->bus, port->phases);
    const struct vp_curve *curve = &code->volt_watt;
    const double share = vp_lag_share(step->settle_s, code->volt_watt_lag_s);
    pct[0] += share * (vp_interpolate(curve->x, curve->y, 2, span.low) - pct[0]);
    pct[1] += share * (vp_interpolate(curve->x + 2, curve->y + 2, 2, span.high) - pct[1]);
    return (struct vp_range){-pct[0], pct[1]};
}

VP_RARE static struct vp_range supported_w(struct vp_grid_code *code, const struct vp_port *port,
                                           const struct vp_converter *converter,
                                           const struct vp_step *step)
{
    const double hz = port->bus->frequency_hz;
    const bool was_held = code->over_droop.active && code->over_droop.holds;
    const double least_w = droop_bound_w(&code->under_droop, code, hz, -1, converter, step->dt_s);
    const double most_w = droop_bound_w(&code->over_droop, code, hz, 1, converter, step->dt_s);

    /* Power that was held down returns as it does after a reconnection. */
    if (was_held && !code->over_droop.active)
        code->ramp_pct = 100 * fabs(converter->power_w) / converter->rated_w;
    const double rise_pct = code->gradient_pct_min * step->settle_s / 60;
    code->ramp_pct = code->gradient_pct_min ? vp_min(100, code->ramp_pct + rise_pct) : 100;

    const struct vp_range pct = volt_watt_pct(code, port, step);
    const double min_w = converter->rated_w * 0.01 * vp_max(pct.min, -code->ramp_pct);
    const double max_w = converter->rated_w * 0.01 * vp_min(pct.max, code->ramp_pct);
    return (struct vp_range){vp_clamp(least_w, min_w, max_w), vp_clamp(most_w, min_w, max_w)};
}

struct vp_range vp_support_active_w(struct vp_grid_code *code, const struct vp_port *port,
                                    const struct vp_converter *converter,
                                    const struct vp_step *step)
{
    const double hz = port->bus->frequency_hz;
    if (code->over_droop.active || code->under_droop.active || hz > code->over_droop.start_hz ||
        hz < code->under_droop.start_hz || code->ramp_pct < 100 || code->volt_watt_enabled > 0)
        return supported_w(code, port, converter, step);
    code->over_droop.elapsed_s = code->under_droop.elapsed_s = 0;
    code->volt_watt_pct[0] = code->volt_watt_pct[1] = 100;
    return (struct vp_range){-converter->rated_w, converter->rated_w};
}

/* A signed power factor as a distance from unity, which can be interpolated. */
static double from_unity(double factor)
{
    return factor < 0 ? -1 - factor : 1 - factor;
}

static double var_at(double power_w, double distance)
{
    return copysign(power_w * tan(acos(vp_max(0.05, 1 - fabs(distance)))), distance);
}

static double watt_factor_var(const struct vp_curve *curve, const struct vp_converter *converter)
{
    struct vp_curve distances = *curve;
    for (int i = 0; i < VP_CURVE_POINTS; i++)
        distances.y[i] = from_unity(curve->y[i]);
    const double power_pct = 100 * converter->power_w / converter->rated_w;
    return var_at(converter->power_w, on_curve(&distances, power_pct));
}

/* A curve acts from when level reaches lock_in until it falls below lock_out. */
static bool locked_in(struct vp_grid_code *code, double level)
{
    code->locked_in =
        level >= (code->locked_in ? vp_min(code->lock_out, code->lock_in) : code->lock_in);
    return code->locked_in;
}

static double wanted_var(struct vp_grid_code *code, const struct vp_intent *intent,
                         const struct vp_port *port, const struct vp_converter *converter)
{
    switch ((enum vp_reactive)intent->reactive) {
    case VP_FIXED_VAR:
        return intent->reactive_var;
    case VP_FIXED_FACTOR:
        return var_at(converter->power_w, from_unity(intent->power_factor));
    case VP_VOLT_VAR:
        if (!locked_in(code, 100 * fabs(converter->power_w) / converter->rated_w))
            return 0;
        return converter->rated_w * 0.01 * on_curve(&code->volt_var, vp_port_voltage_v(port, 0));
    case VP_WATT_FACTOR:
        if (!locked_in(code, 100 * vp_port_voltage_v(port, 0) / code->nominal_v))
            return 0;
        return watt_factor_var(&code->watt_factor, converter);
    default:
        return 0;
    }
}

static double after_delay(struct vp_grid_code *code, const struct vp_intent *intent, double var,
                          double dt_s)
{
    const bool called_for = intent->reactive == VP_VOLT_VAR && var != 0;
    code->volt_var_elapsed_s = called_for ? code->volt_var_elapsed_s + dt_s : 0;
    return called_for && code->volt_var_elapsed_s < code->volt_var_delay_s ? 0 : var;
}

VP_RARE static void follow_mode(struct vp_grid_code *code, const struct vp_intent *intent,
                                const struct vp_port *port, const struct vp_converter *converter,
                                double limit_var, const struct vp_step *step)
{
    const double wanted = wanted_var(code, intent, port, converter);
    const double target =
        vp_clamp(after_delay(code, intent, wanted, step->dt_s), -limit_var, limit_var);
    if (fabs(target - code->reactive_var) < 0.01)
        code->reactive_var = target;
    else
        code->reactive_var +=
            (target - code->reactive_var) * vp_lag_share(step->settle_s, code->reactive_lag_s);
}

double vp_support_reactive_var(struct vp_grid_code *code, const struct vp_intent *intent,
                               const struct vp_port *port, const struct vp_converter *converter,
                               double limit_var, const struct vp_step *step)
{
    if (intent->reactive > VP_REACTIVE_NONE || code->reactive_var != 0)
        follow_mode(code, intent, port, converter, limit_var, step);
    else
        code->volt_var_elapsed_s = 0;
    return code->reactive_var;
}
