/* Voltage curves: LFP from Naumann 2018 (Sony US26650FTC1), NMC from Collath et al. 2024 (Samsung
 * 94 Ah), lead-acid from Bode 1977. Limits follow Libre Solar's BMS and charger; heat capacity and
 * capacity in the cold follow NREL's SAM. Polarisation and cycle life are our own choices. */
#include "sim/plant/chemistry.h"

static const double OCV_SOC_PCT[VP_OCV_POINTS] = {0,  2,  5,  10, 15, 20, 30, 40,
                                                  50, 60, 70, 80, 90, 95, 98, 100};
static const double COLD_C[VP_COLD_POINTS] = {-20, -10, 0, 10, VP_WARM_C};
static const double LEAST_V = 1, MOST_V = 5;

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

/* The pack's state of charge at a point of the curve. */
static double point_pct(const struct vp_chemistry *chemistry, int point)
{
    return 100 * (OCV_SOC_PCT[point] - chemistry->empty_pct) /
           (chemistry->full_pct - chemistry->empty_pct);
}

struct vp_ocv_piece vp_chemistry_ocv_piece(const struct vp_chemistry *chemistry, double soc_pct)
{
    enum { LAST = VP_OCV_POINTS - 2 };
    int low = 0;
    for (int stride = VP_OCV_POINTS / 2; stride; stride /= 2)
        if (low + stride <= LAST && soc_pct >= point_pct(chemistry, low + stride))
            low += stride;
    double from_pct = point_pct(chemistry, low), until_pct = point_pct(chemistry, low + 1);
    const double slope =
        (chemistry->ocv_v[low + 1] - chemistry->ocv_v[low]) / (until_pct - from_pct);
    const double at_zero_v = chemistry->ocv_v[low] - slope * from_pct;

    /* The outermost pieces run on, so an overcharged or drained cell leaves its limits. */
    if (low == 0)
        from_pct = (LEAST_V - at_zero_v) / slope;
    if (low == LAST)
        until_pct = (MOST_V - at_zero_v) / slope;
    if (soc_pct < from_pct)
        return (struct vp_ocv_piece){-INFINITY, from_pct, LEAST_V, 0};
    if (soc_pct >= until_pct)
        return (struct vp_ocv_piece){until_pct, INFINITY, MOST_V, 0};
    return (struct vp_ocv_piece){from_pct, until_pct, at_zero_v, slope};
}

double vp_chemistry_ocv_area(const struct vp_chemistry *chemistry, double from_pct, double to_pct)
{
    if (to_pct < from_pct)
        return -vp_chemistry_ocv_area(chemistry, to_pct, from_pct);
    double area = 0;
    while (from_pct < to_pct) {
        const struct vp_ocv_piece piece = vp_chemistry_ocv_piece(chemistry, from_pct);
        const double end_pct = vp_min(piece.until_pct, to_pct);
        area +=
            (end_pct - from_pct) * (piece.at_zero_v + piece.v_per_pct * (from_pct + end_pct) / 2);
        from_pct = end_pct;
    }
    return area;
}

double vp_chemistry_mean_v(const struct vp_chemistry *chemistry)
{
    struct vp_ocv_piece piece = {0};
    double sum_v = 0;
    for (int soc_pct = 0; soc_pct < 100; soc_pct++)
        sum_v += vp_chemistry_ocv_v(chemistry, &piece, soc_pct + 0.5);
    return sum_v / 100;
}

double vp_chemistry_yield(const struct vp_chemistry *chemistry, double temp_c, double rate)
{
    const double yield = vp_interpolate(COLD_C, chemistry->cold_capacity, VP_COLD_POINTS, temp_c);
    if (chemistry->peukert == 1 || 20 * rate <= 1)
        return yield;
    return yield * pow(20 * rate, 1 - chemistry->peukert);
}
