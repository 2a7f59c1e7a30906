/* How a UPS judges the mains, its load and its battery; declared in ups.h. */
#include "sim/base/maths.h"
#include "sim/plant/site.h"
#include "sim/plant/ups.h"

static const double HYSTERESIS_PCT = 2, IMBALANCE_PCT = 20, DEAD_PCT = 10;
static const double RELIEVED_PCT = 95, RELIEVED_S = 10;
enum { BISECTIONS = 12 };

static bool is_dead(const struct vp_ups *ups)
{
    const struct vp_grid *grid = &ups->base.site->grid;
    return 100 * vp_bus_span(ups->base.ac.bus, ups->base.ac.phases).high <
           DEAD_PCT * grid->nominal_v;
}

static uint32_t judge(const struct vp_ups *ups, const struct vp_mains_window *window,
                      uint32_t before)
{
    const struct vp_grid *grid = &ups->base.site->grid;
    const struct vp_span span = vp_bus_span(ups->base.ac.bus, ups->base.ac.phases);
    const double low_pct = 100 * span.low / grid->nominal_v;
    const double high_pct = 100 * span.high / grid->nominal_v;
    if (is_dead(ups))
        return VP_MAINS_LOW;
    if (low_pct < DEAD_PCT)
        return VP_MAINS_LOW | VP_MAINS_PHASE_LOST;

    const double margin_pct = before ? HYSTERESIS_PCT : 0;
    const double off_hz = ups->base.ac.bus->frequency_hz - grid->nominal_hz;
    uint32_t troubles = 0;
    vp_flag(&troubles, VP_MAINS_LOW, low_pct < window->min_pct + margin_pct);
    vp_flag(&troubles, VP_MAINS_HIGH, high_pct > window->max_pct - margin_pct);
    vp_flag(&troubles, VP_MAINS_SLOW, -off_hz > window->below_hz);
    vp_flag(&troubles, VP_MAINS_FAST, off_hz > window->above_hz);
    vp_flag(&troubles, VP_MAINS_UNBALANCED, high_pct - low_pct > IMBALANCE_PCT - margin_pct);
    return troubles;
}

void vp_ups_watch_mains(struct vp_ups *ups, const struct vp_step *step)
{
    uint32_t *conditions = &ups->base.conditions;
    const uint32_t input = judge(ups, &ups->input_window, *conditions & VP_MAINS_TROUBLES);
    const uint32_t bypass =
        judge(ups, &ups->bypass_window, *conditions >> VP_BYPASS_SHIFT & VP_MAINS_TROUBLES);
    *conditions &= ~(VP_MAINS_TROUBLES | VP_MAINS_TROUBLES << VP_BYPASS_SHIFT);
    *conditions |= input | bypass << VP_BYPASS_SHIFT;
    vp_flag(conditions, VP_UPS_MAINS_DEAD, is_dead(ups));
    ups->mains_fit_s = input ? 0 : ups->mains_fit_s + step->settle_s;
}

double vp_ups_load_pct(const struct vp_ups *ups, int phase)
{
    const double phase_rating_va = ups->converter.rated_w / vp_phase_count(ups->output.phases);
    return 100 * vp_phase_apparent_va(&ups->output, phase) / phase_rating_va;
}

/* Sets a bit for each level that the load exceeds. Returns whether one has run out of time. */
static bool outlasted(struct vp_ups *ups, struct vp_overload *overload, int shift, double load_pct,
                      double dt_s)
{
    bool out = false;
    for (int i = 0; i < VP_OVERLOAD_LEVELS; i++) {
        const bool over = load_pct > overload->load_pct[i];
        vp_flag(&ups->base.conditions, 1U << (shift + i), over);
        overload->elapsed_s[i] = over ? overload->elapsed_s[i] + dt_s : 0;
        out |= over && overload->elapsed_s[i] >= overload->delay_s[i] - 1e-9;
    }
    return out;
}

void vp_ups_watch_load(struct vp_ups *ups, const struct vp_step *step)
{
    uint32_t *conditions = &ups->base.conditions;
    double load_pct = 0;
    for (int i = ups->output.phases.first; i < ups->output.phases.end; i++)
        load_pct = vp_max(load_pct, vp_ups_load_pct(ups, i));

    for (int i = 0; i < VP_OVERLOAD_LEVELS; i++)
        vp_flag(conditions, 1U << (VP_OUTPUT_LEVEL_SHIFT + i),
                load_pct > ups->inverter_overload.load_pct[i]);

    const bool on_bypass = ups->supply == VP_SUPPLY_BYPASS;
    if (outlasted(ups, &ups->inverter_overload, VP_INVERTER_LEVEL_SHIFT, on_bypass ? 0 : load_pct,
                  step->dt_s))
        *conditions |= VP_UPS_OVERLOADED;
    if (outlasted(ups, &ups->bypass_overload, VP_BYPASS_LEVEL_SHIFT, on_bypass ? load_pct : 0,
                  step->dt_s))
        *conditions |= VP_UPS_LOCKED_OUT;

    /* With the output off it cannot see whether the load has eased. */
    const bool relieved = on_bypass && load_pct < RELIEVED_PCT;
    ups->relieved_s = relieved ? ups->relieved_s + step->dt_s : 0;
    if (ups->relieved_s >= RELIEVED_S)
        *conditions &= ~VP_UPS_OVERLOADED;
    if (!(*conditions & VP_UPS_OVERLOADED))
        *conditions &= ~VP_UPS_SHORTED;
}

/* The current with which the battery gives dc_w at a state of charge; 0 if it cannot. */
static double carrying_a(const struct vp_battery *battery, double dc_w, double soc_pct)
{
    const double ocv_v = vp_chemistry_ocv_v(battery->chemistry, &(struct vp_ocv_piece){0}, soc_pct);
    const double ohm =
        vp_chemistry_resistance(battery->chemistry, soc_pct, battery->temp_c).discharge_ohm /
        vp_battery_usable_ah(battery);
    const double cell_w = dc_w / battery->cells, square = ocv_v * ocv_v - 4 * ohm * cell_w;
    const double cell_v = square > 0 ? (ocv_v + sqrt(square)) / 2 : 0;
    if (cell_v < battery->limits.discharge_v || cell_w > cell_v * battery->rated_discharge_a)
        return 0;
    return cell_w / cell_v;
}

double vp_ups_runtime_s(const struct vp_ups *ups)
{
    const struct vp_battery *battery = ups->base.battery;
    const double load_w = vp_sum(ups->output.power_w);
    if (!(battery->conditions & VP_RELAY_CLOSED) || !ups->intent.discharge ||
        ups->base.conditions & VP_UPS_BATTERY_SPENT ||
        load_w > VP_SHORT_CIRCUIT * ups->converter.rated_w)
        return 0;
    const double dc_w = vp_ups_inverter_dc_w(ups, load_w);
    double fails_pct = 0, holds_pct = battery->soc_pct;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle_pct = (fails_pct + holds_pct) / 2;
        *(carrying_a(battery, dc_w, middle_pct) > 0 ? &holds_pct : &fails_pct) = middle_pct;
    }
    const double current_a = carrying_a(battery, dc_w, (holds_pct + battery->soc_pct) / 2);
    if (current_a == 0)
        return 0;
    const double span_ah = (battery->soc_pct - holds_pct) * 0.01 * vp_battery_usable_ah(battery);
    const double rate = current_a / battery->capacity_ah;
    return 3600 * span_ah * vp_chemistry_yield(battery->chemistry, battery->temp_c, rate) /
           current_a;
}
