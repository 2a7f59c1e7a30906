/* chemistry.h: what sets one kind of cell apart from another. Voltages are per cell. */
#ifndef VP_CHEMISTRY_H
#define VP_CHEMISTRY_H
#include "sim/base/maths.h"

#include <stdbool.h>

enum vp_chemistry_kind { VP_LFP, VP_NMC, VP_LEAD_ACID };
enum { VP_OCV_POINTS = 16, VP_COLD_POINTS = 5, VP_WARM_C = 20 };

/* What a BMS holds the cells to. */
struct vp_cell_limits {
    double charge_v, overvoltage_v, discharge_v, undervoltage_v;
    double charge_min_c, charge_max_c, discharge_min_c, discharge_max_c;
};

struct vp_chemistry {
    double ocv_v[VP_OCV_POINTS];
    double empty_pct, full_pct; /* the cell's own charge when the pack reports 0 and 100 % */
    double ohm_ah;              /* resistance times capacity, at 25 C */
    /* Polarisation, which makes the resistance soar near full and near empty. */
    double full_ohm_ah, empty_ohm_ah;
    double cold_capacity[VP_COLD_POINTS];
    double peukert;     /* exponent against the 20-hour rate */
    double j_per_k_wh;  /* heat capacity */
    double cycle_life;  /* full cycles to 80 % of the capacity */
    double charge_rate; /* usual currents, in capacities per hour */
    double discharge_rate;
    struct vp_cell_limits limits;
};

extern const char *const vp_chemistry_names[];

const struct vp_chemistry *vp_chemistry(enum vp_chemistry_kind kind);

/* A straight piece of the open-circuit voltage, over the pack's state of charge. An unbalanced cell
 * may lie beyond 0 to 100. */
struct vp_ocv_piece {
    double from_pct, until_pct;
    double at_zero_v, v_per_pct;
};

struct vp_ocv_piece vp_chemistry_ocv_piece(const struct vp_chemistry *chemistry, double soc_pct);

/* Open-circuit voltage. piece is the caller's memory of where it last looked, and starts zeroed. */
static inline double vp_chemistry_ocv_v(const struct vp_chemistry *chemistry,
                                        struct vp_ocv_piece *piece, double soc_pct)
{
    if (soc_pct < piece->from_pct || soc_pct >= piece->until_pct)
        *piece = vp_chemistry_ocv_piece(chemistry, soc_pct);
    return piece->at_zero_v + piece->v_per_pct * soc_pct;
}

/* Its integral from one state of charge to another, in volts times percent. */
double vp_chemistry_ocv_area(const struct vp_chemistry *chemistry, double from_pct, double to_pct);

/* Its mean from empty to full, which relates watt-hours to amp-hours. */
double vp_chemistry_mean_v(const struct vp_chemistry *chemistry);

/* Resistance of a 1 Ah cell. */
struct vp_resistance {
    double charge_ohm, discharge_ohm;
};

/* Its ohmic part is 1.45 times as large at 10 C as at 25 C, and 0.8 times at 40 C. */
static inline struct vp_resistance vp_chemistry_resistance(const struct vp_chemistry *chemistry,
                                                           double soc_pct, double temp_c)
{
    const double warmer_k = vp_clamp(temp_c - 25, -35, 70);
    const double ohmic = chemistry->ohm_ah / (1 + warmer_k * (0.01868 - 0.000134 * warmer_k));
    return (struct vp_resistance){ohmic + chemistry->full_ohm_ah / (1.003 - 0.01 * soc_pct),
                                  ohmic + chemistry->empty_ohm_ah / (0.002 + 0.01 * soc_pct)};
}

/* The share of its capacity that a cell yields at a rate in capacities per hour. */
double vp_chemistry_yield(const struct vp_chemistry *chemistry, double temp_c, double rate);

/* Whether that is 1 at any rate. */
static inline bool vp_chemistry_yields_all(const struct vp_chemistry *chemistry, double temp_c)
{
    return temp_c >= VP_WARM_C && chemistry->peukert <= 1;
}
#endif
