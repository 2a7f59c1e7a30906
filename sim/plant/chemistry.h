/* chemistry.h: what sets one kind of cell apart from another. Voltages are per cell. */
#ifndef VP_CHEMISTRY_H
#define VP_CHEMISTRY_H

enum vp_chemistry_kind { VP_LFP, VP_NMC, VP_LEAD_ACID };
enum { VP_OCV_POINTS = 16, VP_COLD_POINTS = 5 };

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

/* Open-circuit voltage at the pack's state of charge. An unbalanced cell may lie beyond 0 to 100.
 */
double vp_chemistry_ocv_v(const struct vp_chemistry *chemistry, double soc_pct);

/* The mean of that from empty to full, which relates watt-hours to amp-hours. */
double vp_chemistry_mean_v(const struct vp_chemistry *chemistry);

/* Resistance of a 1 Ah cell. */
double vp_chemistry_charge_ohm_ah(const struct vp_chemistry *chemistry, double soc_pct,
                                  double temp_c);
double vp_chemistry_discharge_ohm_ah(const struct vp_chemistry *chemistry, double soc_pct,
                                     double temp_c);

/* The share of its capacity that a cell yields at a temperature and a rate in capacities per hour.
 */
double vp_chemistry_yield(const struct vp_chemistry *chemistry, double temp_c, double rate);
#endif
