#include "sim/plant/battery.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"
#include "sim/plant/protection.h"

/* The weakest cell's resistance lies this far above the mean, and the best one's as far below. */
static const double RESISTANCE_SPREAD = 0.03;
static const double COOLING_W_PER_K_WH = 0.00116;
static const double SOC_TOLERANCE_PCT = 1e-9;
/* Up to here, the change of the voltage within a step is small beside the drop in the cells. */
static const double LONGEST_SHORT_STEP_S = 60;
enum { MOST_ROUNDS = 20 };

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
    if (chemistry != battery->chemistry) {
        battery->mean_cell_v = vp_chemistry_mean_v(chemistry);
        battery->high_piece = battery->low_piece = (struct vp_ocv_piece){0};
    }
    battery->chemistry = chemistry;
    const double ah = battery->capacity_wh / (battery->cells * battery->mean_cell_v);
    battery->capacity_ah = ah;
    battery->rated_charge_a =
        battery->max_charge_a ? battery->max_charge_a : chemistry->charge_rate * ah;
    battery->rated_discharge_a =
        battery->max_discharge_a ? battery->max_discharge_a : chemistry->discharge_rate * ah;
}

static inline void carry(struct vp_battery *battery, double current_a, double ohm)
{
    const double drop_v = current_a * ohm;
    const double spread_v = fabs(drop_v) * RESISTANCE_SPREAD;
    battery->current_a = current_a;
    battery->cell_max_v = battery->high_ocv_v + drop_v + spread_v;
    battery->cell_min_v = battery->low_ocv_v + drop_v - spread_v;
    battery->voltage_v = battery->cells * (vp_battery_ocv_v(battery) + drop_v);
}

static void find_ocv(struct vp_battery *battery)
{
    battery->high_ocv_v = vp_chemistry_ocv_v(battery->chemistry, &battery->high_piece,
                                             battery->soc_pct + battery->imbalance_pct / 2);
    battery->low_ocv_v = vp_chemistry_ocv_v(battery->chemistry, &battery->low_piece,
                                            battery->soc_pct - battery->imbalance_pct / 2);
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
    const struct vp_resistance resistance = vp_chemistry_resistance(chemistry, soc_pct, temp_c);
    battery->charge_ohm = resistance.charge_ohm / usable_ah;
    battery->discharge_ohm = resistance.discharge_ohm / usable_ah;
    /* The cells in the middle of a warm pack are warmer than those at its ends. */
    battery->half_spread_k = battery->temp_spread_k / 2 + 0.04 * fabs(temp_c - step->room_temp_c);
    find_ocv(battery);
    if (battery->current_a == 0)
        carry(battery, 0, 0);
    vp_protection_update(battery, relay_allowed, step);
}

static inline double charge_w(const struct vp_battery *battery, double current_a)
{
    return current_a * battery->cells *
           (vp_battery_ocv_v(battery) + current_a * battery->charge_ohm);
}

/* The current and the power are magnitudes. */
static inline double discharge_w(const struct vp_battery *battery, double current_a)
{
    if (current_a <= 0)
        return 0;
    const double ocv_v = vp_battery_ocv_v(battery), ohm = battery->discharge_ohm;
    const double reachable_a = vp_min(current_a, ocv_v / (2 * ohm));
    return reachable_a * battery->cells * (ocv_v - reachable_a * ohm);
}

double vp_battery_power_at(const struct vp_battery *battery, double current_a)
{
    return current_a >= 0 ? charge_w(battery, current_a) : -discharge_w(battery, -current_a);
}

static bool is_long(const struct vp_step *step)
{
    return VP_SELDOM(step->dt_s > LONGEST_SHORT_STEP_S);
}

/* Voltage and current are those of a step's start, so a long step must move the state of charge by
 * energy. This is the charge that, at the present voltage, has the energy of span_pct from here. */
VP_RARE static double worth_pct(const struct vp_battery *battery, double span_pct)
{
    const double high_pct = battery->soc_pct + battery->imbalance_pct / 2;
    const double low_pct = battery->soc_pct - battery->imbalance_pct / 2;
    const double area = vp_chemistry_ocv_area(battery->chemistry, high_pct, high_pct + span_pct) +
                        vp_chemistry_ocv_area(battery->chemistry, low_pct, low_pct + span_pct);
    return battery->present ? area / (2 * vp_battery_ocv_v(battery)) : 0;
}

/* The inverse of that, by the secant method. */
VP_RARE static double span_worth(const struct vp_battery *battery, double wanted_pct)
{
    double span_pct = wanted_pct, stride_pct = wanted_pct, last_gap_pct = wanted_pct;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        const double gap_pct = wanted_pct - worth_pct(battery, span_pct);
        if (fabs(gap_pct) < SOC_TOLERANCE_PCT / 100 || gap_pct == last_gap_pct)
            break;
        stride_pct *= gap_pct / (last_gap_pct - gap_pct);
        span_pct += stride_pct;
        last_gap_pct = gap_pct;
    }
    return span_pct;
}

/* The current that moves the state of charge by span_pct in this step, at most limit_a. */
static inline double current_for(const struct vp_battery *battery, double span_pct, double limit_a,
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
    double span_pct = soc_pct - battery->soc_pct;
    if (is_long(step))
        span_pct = worth_pct(battery, span_pct);
    return charge_w(battery, current_for(battery, span_pct, limit_a, step));
}

double vp_battery_discharge_room_w(const struct vp_battery *battery, double limit_a, double soc_pct,
                                   const struct vp_step *step)
{
    double span_pct = battery->soc_pct - soc_pct;
    if (is_long(step))
        span_pct = -worth_pct(battery, -span_pct);
    if (!vp_chemistry_yields_all(battery->chemistry, battery->temp_c))
        span_pct *= yield_at(battery, current_for(battery, span_pct, limit_a, step));
    return discharge_w(battery, current_for(battery, span_pct, limit_a, step));
}

static inline double current_at(const struct vp_battery *battery, double power_w, double ohm)
{
    const double cell_w = power_w / battery->cells, half_v = vp_battery_ocv_v(battery) / 2;
    const double square = half_v * half_v + ohm * cell_w;
    return cell_w / (square > 0 ? half_v + sqrt(square) : half_v);
}

/* The share of the capacity that the current would move in this step, if it stayed the same. */
static double moved_pct(const struct vp_battery *battery, const struct vp_step *step)
{
    return 100 * battery->current_a * step->dt_h / vp_battery_usable_ah(battery);
}

static void charge(struct vp_battery *battery, const struct vp_step *step)
{
    const double span_pct = moved_pct(battery, step);
    battery->soc_pct += is_long(step) ? span_worth(battery, span_pct) : span_pct;
    battery->charged_wh.total += battery->power_w * step->dt_h;
    vp_count_time(&battery->charging_s, battery->power_w, step->dt_s);
}

static void discharge(struct vp_battery *battery, const struct vp_step *step)
{
    double span_pct = moved_pct(battery, step);
    if (!vp_chemistry_yields_all(battery->chemistry, battery->temp_c))
        span_pct /= yield_at(battery, -battery->current_a);
    if (is_long(step))
        span_pct = span_worth(battery, span_pct);
    const double cycles = span_pct * -0.01;
    battery->soc_pct += span_pct;
    battery->cycles += cycles;
    battery->soh_pct = vp_max(battery->soh_pct - 20 * cycles / battery->chemistry->cycle_life, 10);
    battery->discharged_wh.total -= battery->power_w * step->dt_h;
    vp_count_time(&battery->discharging_s, -battery->power_w, step->dt_s);
}

static void heat(struct vp_battery *battery, double ohm, const struct vp_step *step)
{
    const double current_a = battery->current_a;
    const double heat_w = battery->cells * current_a * current_a * ohm + battery->heating_w;
    const double steady_c =
        step->room_temp_c + heat_w / (COOLING_W_PER_K_WH * battery->capacity_wh);
    const double tau_s = battery->chemistry->j_per_k_wh / COOLING_W_PER_K_WH;
    battery->temp_c += (steady_c - battery->temp_c) * vp_lag_share(step->dt_s, tau_s);
}

void vp_battery_run(struct vp_battery *battery, double power_w, const struct vp_step *step)
{
    if (!battery->present)
        return;
    power_w += 0; /* a register would show -0 */
    battery->power_w = power_w;
    const double ohm = power_w > 0 ? battery->charge_ohm : battery->discharge_ohm;
    carry(battery, current_at(battery, power_w, ohm), ohm);
    if (power_w > 0)
        charge(battery, step);
    else if (power_w < 0)
        discharge(battery, step);
    /* Rounding must not leave a battery a hair short of full or empty. */
    if (battery->soc_pct < SOC_TOLERANCE_PCT)
        battery->soc_pct = 0;
    else if (battery->soc_pct > 100 - SOC_TOLERANCE_PCT)
        battery->soc_pct = 100;
    heat(battery, ohm, step);
}
