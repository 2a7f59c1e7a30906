#include "sim/plant/converter.h"

#include "sim/base/maths.h"

static const double RISE_AT_RATING_K = 35, HEAT_SINK_TAU_S = 600;
static const double RESUME_C = 70;

void vp_converter_init(struct vp_converter *converter, double rated_w, double efficiency_pct)
{
    *converter = (struct vp_converter){
        .rated_w = rated_w, .efficiency_pct = efficiency_pct, .temp_c = 30, .cooling_pct = 100};
    vp_converter_size(converter);
}

/* The PVWatts efficiency curve (Dobos 2014), written as a loss. */
void vp_converter_size(struct vp_converter *converter)
{
    const double nominal = converter->efficiency_pct / 100;
    const double rated_dc_w = converter->rated_w / nominal;
    const double k = nominal / 0.9637;
    converter->idle_w = 0.0059 * k * rated_dc_w;
    converter->linear = 1 - 0.9858 * k;
    converter->quadratic = 0.0162 * k / rated_dc_w;

    const double cooling = converter->cooling_pct * (converter->fan_failed ? 0.004 : 0.01);
    converter->rise_k_per_w = RISE_AT_RATING_K / ((rated_dc_w - converter->rated_w) * cooling);
    converter->tau_s = HEAT_SINK_TAU_S / cooling;
}

void vp_converter_run(struct vp_converter *converter, double dc_w, const struct vp_step *step)
{
    converter->loss_w = vp_converter_loss_w(converter, dc_w);
    converter->power_w = dc_w - converter->loss_w;

    const double steady_c = step->room_temp_c + converter->rise_k_per_w * converter->loss_w;
    converter->temp_c +=
        (steady_c - converter->temp_c) * vp_lag_share(step->dt_s, converter->tau_s);
    converter->case_temp_c = (converter->temp_c + step->room_temp_c) / 2;
    converter->overheated =
        converter->temp_c >= (converter->overheated ? RESUME_C : VP_CONVERTER_TRIP_C);
}

VP_DERIVE(limit_w, struct vp_converter, vp_converter_limit_w(it))

static void refresh(void *part)
{
    struct vp_converter *converter = part;
    vp_converter_size(converter);
    converter->overheated |= converter->temp_c >= VP_CONVERTER_TRIP_C;
}

#define FIELD(member) .offset = offsetof(struct vp_converter, member)

static const struct vp_quantity quantities[] = {
    {"efficiency_pct", "At rated power", FIELD(efficiency_pct), VP_OPTION(80, 97.7)},
    {"power_w", "On its AC side; positive from DC to AC", FIELD(power_w)},
    {"loss_w", "Turned into heat", FIELD(loss_w)},
    {"limit_w", "The rating, which falls to half between 75 and 90 C", .get = limit_w},
    {"temp_c", "Heat sink. It trips at 90 and resumes at 70", FIELD(temp_c), VP_INPUT(-70, 200)},
    {"case_temp_c", "The air inside the case", FIELD(case_temp_c)},
    {"cooling_pct", "Lower it to block the vents", FIELD(cooling_pct), VP_INPUT(5, 200)},
    {"fan_failed", "Leaves 40 % of the cooling", FIELD(fan_failed), VP_SWITCH(CONTROL)},
    {0},
};

const struct vp_part_type vp_converter_type = {"converter", "The bridge between DC and AC.",
                                               .quantities = quantities, .refresh = refresh};
