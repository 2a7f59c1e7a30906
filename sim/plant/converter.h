/* converter.h: the bridge between DC and AC: its rating, its losses and its heat.
 * Power is positive from DC to AC on both sides. */
#ifndef VP_CONVERTER_H
#define VP_CONVERTER_H
#include "sim/plant/quantity.h"
#include "sim/plant/step.h"

struct vp_converter {
    double rated_w, efficiency_pct;
    double idle_w, linear, quadratic; /* loss = idle_w + linear |dc| + quadratic dc^2 */
    double power_w, loss_w;
    double temp_c, case_temp_c, cooling_pct, fan_failed;
    bool overheated;
};

extern const struct vp_part_type vp_converter_type;

void vp_converter_init(struct vp_converter *converter, double rated_w, double efficiency_pct);

/* Fits the loss curve to rated_w and efficiency_pct. */
void vp_converter_size(struct vp_converter *converter);

/* Each is the other's inverse. AC power beyond five times the rating has no meaning here. */
double vp_converter_ac_w(const struct vp_converter *converter, double dc_w);
double vp_converter_dc_w(const struct vp_converter *converter, double ac_w);

/* The rating, less what a hot heat sink takes from it. */
double vp_converter_limit_w(const struct vp_converter *converter);

/* Converts dc_w for a step, which sets power_w and loss_w and heats the unit. */
void vp_converter_run(struct vp_converter *converter, double dc_w, const struct vp_step *step);
#endif
