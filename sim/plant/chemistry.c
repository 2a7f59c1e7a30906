/* Voltage curves: LFP from Naumann 2018 (Sony US26650FTC1), NMC from Collath et al. 2024 (Samsung
 * 94 Ah), lead-acid from Bode 1977. Limits follow Libre Solar's BMS and charger; heat capacity and
 * capacity in the cold follow NREL's SAM. Polarisation and cycle life are our own choices. */
#include "sim/plant/chemistry.h"

#include "sim/base/maths.h"

#include <stdbool.h>

static const double OCV_SOC_PCT[VP_OCV_POINTS] = {0,  2,  5,  10, 15, 20, 30, 40,
                                                  50, 60, 70, 80, 90, 95, 98, 100};
static const double COLD_C[VP_COLD_POINTS] = {-20, -10, 0, 10, 20};

const char *const vp_chemistry_names[] = {"lfp", "nmc", "lead_acid", NULL};

static const struct vp_chemistry chemistries[] = {
    [VP_LFP] = {.ocv_v = {2.286, 2.895, 3.065, 3.197, 3.212, 3.234, 3.270, 3.292, 3.299, 3.303,
                          3.311, 3.334, 3.342, 3.345, 3.349, 3.530},
                .empty_pct = 4,
                .full_pct = 99,
                .ohm_ah = 0.075,
                .cold_capacity = {0.72, 0.82, 0.89, 0.93, 1},
                .peukert = 1,
                .j_per_k_wh = 22.8,
                .cycle_life = 6000,
                .charge_rate = 1,
                .discharge_rate = 1,
                .limits = {3.55, 3.80, 2.80, 2.50, 0, 45, -20, 45}},
    [VP_NMC] = {.ocv_v = {3.238, 3.353, 3.441, 3.490, 3.523, 3.553, 3.604, 3.649, 3.694, 3.747,
                          3.818, 3.911, 4.020, 4.076, 4.108, 4.127},
                .empty_pct = 4,
                .full_pct = 99,
                .ohm_ah = 0.077,
                .cold_capacity = {0.72, 0.82, 0.89, 0.93, 1},
                .peukert = 1,
                .j_per_k_wh = 12,
                .cycle_life = 3000,
                .charge_rate = 1,
                .discharge_rate = 1,
                .limits = {4.20, 4.25, 3.20, 3.00, 0, 45, -20, 45}},
    [VP_LEAD_ACID] = {.ocv_v = {1.953, 1.958, 1.964, 1.976, 1.986, 1.997, 2.018, 2.039, 2.059,
                                2.080, 2.101, 2.122, 2.143, 2.154, 2.161, 2.165},
                      .empty_pct = 0,
                      .full_pct = 100,
                      .ohm_ah = 0.1,
                      .full_ohm_ah = 0.25,
                      .empty_ohm_ah = 0.016,
                      .cold_capacity = {0.49, 0.61, 0.71, 0.82, 1},
                      .peukert = 1.15,
                      .j_per_k_wh = 19,
                      .cycle_life = 500,
                      .charge_rate = 0.25,
                      .discharge_rate = 4,
                      .limits = {2.40, 2.55, 1.75, 1.55, -10, 50, -20, 50}},
};

const struct vp_chemistry *vp_chemistry(enum vp_chemistry_kind kind)
{
    return &chemistries[kind];
}

double vp_chemistry_ocv_v(const struct vp_chemistry *chemistry, double soc_pct)
{
    const double own_pct =
        chemistry->empty_pct + soc_pct * 0.01 * (chemistry->full_pct - chemistry->empty_pct);
    /* The outermost segments run on, so an overcharged or drained cell leaves its limits. */
    int low = 0;
    for (int stride = VP_OCV_POINTS / 2; stride; stride /= 2)
        if (low + stride < VP_OCV_POINTS - 1 && own_pct >= OCV_SOC_PCT[low + stride])
            low += stride;
    const double along = (own_pct - OCV_SOC_PCT[low]) / (OCV_SOC_PCT[low + 1] - OCV_SOC_PCT[low]);
    const double *ocv_v = chemistry->ocv_v;
    return vp_clamp(ocv_v[low] + along * (ocv_v[low + 1] - ocv_v[low]), 1, 5);
}

double vp_chemistry_mean_v(const struct vp_chemistry *chemistry)
{
    double sum_v = 0;
    for (int soc_pct = 0; soc_pct < 100; soc_pct++)
        sum_v += vp_chemistry_ocv_v(chemistry, soc_pct + 0.5);
    return sum_v / 100;
}

/* 1.45 times the resistance at 10 C and 0.8 times at 40 C. */
static double ohmic(const struct vp_chemistry *chemistry, double temp_c)
{
    const double warmer_k = vp_clamp(temp_c - 25, -35, 70);
    return chemistry->ohm_ah / (1 + warmer_k * (0.01868 - 0.000134 * warmer_k));
}

double vp_chemistry_charge_ohm_ah(const struct vp_chemistry *chemistry, double soc_pct,
                                  double temp_c)
{
    return ohmic(chemistry, temp_c) + chemistry->full_ohm_ah / (1.003 - 0.01 * soc_pct);
}

double vp_chemistry_discharge_ohm_ah(const struct vp_chemistry *chemistry, double soc_pct,
                                     double temp_c)
{
    return ohmic(chemistry, temp_c) + chemistry->empty_ohm_ah / (0.002 + 0.01 * soc_pct);
}

double vp_chemistry_yield(const struct vp_chemistry *chemistry, double temp_c, double rate)
{
    const bool warm = temp_c >= COLD_C[VP_COLD_POINTS - 1];
    const double yield =
        warm ? 1 : vp_interpolate(COLD_C, chemistry->cold_capacity, VP_COLD_POINTS, temp_c);
    if (chemistry->peukert == 1 || 20 * rate <= 1)
        return yield;
    return yield * pow(20 * rate, 1 - chemistry->peukert);
}
