/* pv.h: PV strings, and the DC power that they offer. */
#ifndef VP_PV_H
#define VP_PV_H
#include "sim/plant/step.h"
#include "sim/plant/weather.h"

enum { VP_PV_STRINGS = 6 };

struct vp_pv_string {
    const struct vp_pv *pv;
    double peak_w, tilt_deg, azimuth_deg, loss_pct, nominal_v, tracked;
    struct vp_direction normal;
    double effective_m2; /* watts on offer for each W/m2, at 25 C */
    double irradiance, cell_temp_c, available_w;
    struct vp_counter produced_wh;
};

struct vp_pv {
    double string_count, follows_sun, insulation_kohm;
    double given_w; /* on offer while it does not follow the sun */
    double available_w, power_w;
    struct vp_counter produced_wh, producing_s;
    struct vp_pv_string strings[VP_PV_STRINGS];
};

extern const struct vp_part_type vp_pv_type;

void vp_pv_init(struct vp_pv *pv);

/* Finds available_w. */
void vp_pv_offer(struct vp_pv *pv, const struct vp_weather *weather);

/* Takes power_w of what is available, the same share from each string. */
void vp_pv_take(struct vp_pv *pv, double power_w, const struct vp_step *step);

/* Of the string with the highest voltage. */
vp_getter vp_pv_voltage_v;
#endif
