#include "sim/plant/battery.h"

#include "sim/base/maths.h"
#include "sim/plant/protection.h"

/* The weakest cell's resistance lies this far above the mean, and the best one's as far below. */
static const double RESISTANCE_SPREAD = 0.03;
static const double COOLING_W_PER_K_WH = 0.00116;
static const double SOC_TOLERANCE_PCT = 1e-9;

void vp_battery_init(struct vp_battery *battery)
{
    *battery = (struct vp_battery){.present = true,
                                   .chemistry_kind = VP_LFP,
                                   .capacity_wh = 10000,
                                   .cells = 96,
                                   .cells_per_module = 16,
                                   .piles = 1,
                                   .limits = vp_chemistry(VP_LFP)->limits,
                                   .soc_pct = 50,
                                   .soh_pct = 100,
                                   .temp_c = 22,
                                   .imbalance_pct = 0.5,
                                   .temp_spread_k = 1,
                                   .insulation_kohm = 2000,
                                   .connected = true,
                                   .bms = {true, 100, 100}};
    vp_battery_size(battery);
}

void vp_battery_size(struct vp_battery *battery)
{
    const struct vp_chemistry *chemistry = vp_chemistry((int)battery->chemistry_kind);
    if (chemistry != battery->chemistry)
        battery->mean_cell_v = vp_chemistry_mean_v(chemistry);
    battery->chemistry = chemistry;
    const double ah = battery->capacity_wh / (battery->cells * battery->mean_cell_v);
    battery->capacity_ah = ah;
    battery->rated_charge_a =
        battery->max_charge_a ? battery->max_charge_a : chemistry->charge_rate * ah;
    battery->rated_discharge_a =
        battery->max_discharge_a ? battery->max_discharge_a : chemistry->discharge_rate * ah;
}

static double cell_ohm(const struct vp_battery *battery, double current_a)
{
    return current_a > 0 ? battery->charge_ohm : battery->discharge_ohm;
}

static void carry(struct vp_battery *battery, double current_a)
{
    const double drop_v = current_a * cell_ohm(battery, current_a);
    const double spread_v = fabs(drop_v) * RESISTANCE_SPREAD;
    battery->current_a = current_a;
    battery->cell_max_v = battery->high_ocv_v + drop_v + spread_v;
    battery->cell_min_v = battery->low_ocv_v + drop_v - spread_v;
    battery->voltage_v = battery->cells * (vp_battery_ocv_v(battery) + drop_v);
}

void vp_battery_prepare(struct vp_battery *battery, bool relay_allowed, const struct vp_step *step)
{
    if (!battery->present) {
        battery->conditions = VP_CHARGE_FORBIDDEN | VP_DISCHARGE_FORBIDDEN;
        return;
    }
    const struct vp_chemistry *chemistry = battery->chemistry;
    const double soc_pct = battery->soc_pct, temp_c = battery->temp_c;
    const double usable_ah = vp_battery_usable_ah(battery);
    battery->high_ocv_v = vp_chemistry_ocv_v(chemistry, soc_pct + battery->imbalance_pct / 2);
    battery->low_ocv_v = vp_chemistry_ocv_v(chemistry, soc_pct - battery->imbalance_pct / 2);
    battery->charge_ohm = vp_chemistry_charge_ohm_ah(chemistry, soc_pct, temp_c) / usable_ah;
    battery->discharge_ohm = vp_chemistry_discharge_ohm_ah(chemistry, soc_pct, temp_c) / usable_ah;
    /* The cells in the middle of a warm pack are warmer than those at its ends. */
    battery->half_spread_k = battery->temp_spread_k / 2 + 0.04 * fabs(temp_c - step->room_temp_c);
    if (battery->current_a == 0)
        carry(battery, 0);
    vp_protection_update(battery, relay_allowed, step);
}

double vp_battery_power_at(const struct vp_battery *battery, double current_a)
{
    if (current_a == 0)
        return 0;
    const double ocv_v = vp_battery_ocv_v(battery), ohm = cell_ohm(battery, current_a);
    const double reachable_a = vp_max(current_a, -ocv_v / (2 * ohm));
    return reachable_a * battery->cells * (ocv_v + reachable_a * ohm);
}

/* The current that moves the state of charge by span_pct in this step, at most limit_a. */
static double current_for(const struct vp_battery *battery, double span_pct, double limit_a,
                          const struct vp_step *step)
{
    if (span_pct <= SOC_TOLERANCE_PCT)
        return 0;
    const double span_ah = span_pct * 0.01 * vp_battery_usable_ah(battery);
    return limit_a * step->dt_h > span_ah ? span_ah / step->dt_h : limit_a;
}

static double yield_at(const struct vp_battery *battery, double discharge_a)
{
    return vp_chemistry_yield(battery->chemistry, battery->temp_c,
                              discharge_a / battery->capacity_ah);
}

double vp_battery_charge_room_w(const struct vp_battery *battery, double limit_a, double soc_pct,
                                const struct vp_step *step)
{
    const double current_a = current_for(battery, soc_pct - battery->soc_pct, limit_a, step);
    return vp_battery_power_at(battery, current_a);
}

double vp_battery_discharge_room_w(const struct vp_battery *battery, double limit_a, double soc_pct,
                                   const struct vp_step *step)
{
    const double span_pct = battery->soc_pct - soc_pct;
    double current_a = current_for(battery, span_pct, limit_a, step);
    const double yield = yield_at(battery, current_a);
    if (yield < 1)
        current_a = current_for(battery, span_pct * yield, limit_a, step);
    return -vp_battery_power_at(battery, -current_a);
}

/* Solves I = limit (end - V) / span for V = OCV + I R. */
double vp_battery_tapered_a(const struct vp_battery *battery, double limit_a, struct vp_taper taper)
{
    if (isinf(taper.end_v) || limit_a <= 0 || battery->charge_ohm <= 0)
        return limit_a;
    const double headroom_v = taper.end_v - battery->cells * vp_battery_ocv_v(battery);
    const double ohm = battery->cells * battery->charge_ohm + taper.span_v / limit_a;
    return vp_clamp(headroom_v / ohm, 0, limit_a);
}

static double current_at(const struct vp_battery *battery, double power_w)
{
    if (power_w == 0)
        return 0;
    const double cell_w = power_w / battery->cells, ocv_v = vp_battery_ocv_v(battery);
    const double root = sqrt(vp_max(0, ocv_v * ocv_v + 4 * cell_ohm(battery, power_w) * cell_w));
    return 2 * cell_w / (ocv_v + root);
}

static void move_charge(struct vp_battery *battery, const struct vp_step *step)
{
    double moved_pct = 100 * battery->current_a * step->dt_h / vp_battery_usable_ah(battery);
    if (moved_pct < 0) {
        moved_pct /= yield_at(battery, -battery->current_a);
        const double cycles = -moved_pct * 0.01;
        battery->cycles += cycles;
        battery->soh_pct =
            vp_max(10, battery->soh_pct - 20 * cycles / battery->chemistry->cycle_life);
        battery->discharged_wh.total -= battery->power_w * step->dt_h;
    } else {
        battery->charged_wh.total += battery->power_w * step->dt_h;
    }
    const double soc_pct = battery->soc_pct + moved_pct;
    /* Rounding must not leave a full battery a hair short of full. */
    battery->soc_pct = soc_pct < SOC_TOLERANCE_PCT ? 0 : soc_pct;
    if (soc_pct > 100 - SOC_TOLERANCE_PCT)
        battery->soc_pct = 100;
}

static void heat(struct vp_battery *battery, const struct vp_step *step)
{
    const double current_a = battery->current_a;
    const double heat_w =
        battery->cells * current_a * current_a * cell_ohm(battery, current_a) + battery->heating_w;
    const double steady_c =
        step->room_temp_c + heat_w / (COOLING_W_PER_K_WH * battery->capacity_wh);
    const double tau_s = battery->chemistry->j_per_k_wh / COOLING_W_PER_K_WH;
    battery->temp_c += (steady_c - battery->temp_c) * vp_lag_share(step->dt_s, tau_s);
}

void vp_battery_run(struct vp_battery *battery, double power_w, const struct vp_step *step)
{
    if (!battery->present)
        return;
    battery->power_w = power_w;
    carry(battery, current_at(battery, power_w));
    move_charge(battery, step);
    vp_count_time(&battery->charging_s, power_w, step->dt_s);
    vp_count_time(&battery->discharging_s, -power_w, step->dt_s);
    heat(battery, step);
}
