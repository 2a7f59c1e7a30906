/* converter.h: the bridge between DC and AC: its rating, its losses and its heat.
 * Power is positive from DC to AC on both sides. */
#ifndef VP_CONVERTER_H
#define VP_CONVERTER_H
#include "sim/base/maths.h"
#include "sim/plant/port.h"

enum { VP_CONVERTER_DERATE_C = 75, VP_CONVERTER_TRIP_C = 90 };

struct vp_converter {
    double rated_w, efficiency_pct;
    double idle_w, linear, quadratic; /* loss = idle_w + linear |dc| + quadratic dc^2 */
    double rise_k_per_w, tau_s;       /* of the heat sink */
    double power_w, loss_w;
    double temp_c, case_temp_c, cooling_pct, fan_failed;
    bool overheated;
};

extern const struct vp_part_type vp_converter_type;

void vp_converter_init(struct vp_converter *converter, double rated_w, double efficiency_pct);

/* Fits the loss curve and the heat sink to the rating, the efficiency and the cooling. */
void vp_converter_size(struct vp_converter *converter);

/* A trickle is lost whole. That keeps the curve continuous through zero. */
static inline double vp_converter_loss_w(const struct vp_converter *converter, double dc_w)
{
    const double flow_w = fabs(dc_w);
    const double curve_w =
        converter->idle_w + flow_w * (converter->linear + converter->quadratic * flow_w);
    return vp_min(flow_w, curve_w);
}

static inline double vp_converter_ac_w(const struct vp_converter *converter, double dc_w)
{
    return dc_w - vp_converter_loss_w(converter, dc_w);
}

/* The inverse of that. AC power beyond five times the rating has no meaning here. */
static inline double vp_converter_dc_w(const struct vp_converter *converter, double ac_w)
{
    if (vp_is_residue(ac_w)) /* or its sign would decide whether the idle loss is paid */
        return 0;
    const double slope = ac_w > 0 ? 1 - converter->linear : 1 + converter->linear;
    const double gross_w = ac_w + converter->idle_w;
    const double root = sqrt(vp_max(0, slope * slope - 4 * converter->quadratic * gross_w));
    const double dc_w = 2 * gross_w / (slope + root);
    return ac_w > 0 ? dc_w : vp_min(dc_w, ac_w / 2);
}

/* The rating, less what a hot heat sink takes from it. */
static inline double vp_converter_limit_w(const struct vp_converter *converter)
{
    if (converter->temp_c <= VP_CONVERTER_DERATE_C)
        return converter->rated_w;
    const double way = vp_fraction(converter->temp_c, VP_CONVERTER_DERATE_C, VP_CONVERTER_TRIP_C);
    return converter->rated_w * (1 - 0.5 * way);
}

/* Converts dc_w for a step, which sets power_w and loss_w and heats the unit. */
void vp_converter_run(struct vp_converter *converter, double dc_w, const struct vp_step *step);
#endif
