#include "sim/plant/pv.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"

static const double STC_W_M2 = 1000, STC_C = 25;
static const double OPEN_CIRCUIT_PER_MPP_V = 1.2;

static void refresh_string(void *part)
{
    struct vp_pv_string *string = part;
    string->normal = vp_plane_normal(string->tilt_deg, string->azimuth_deg);
    string->effective_m2 =
        string->tracked * string->peak_w / STC_W_M2 * (1 - 0.01 * string->loss_pct);
}

static void refresh_all(void *part)
{
    struct vp_pv *pv = part;
    for (int i = 0; i < VP_PV_STRINGS; i++)
        refresh_string(&pv->strings[i]);
}

void vp_pv_init(struct vp_pv *pv)
{
    *pv = (struct vp_pv){.string_count = 1, .follows_sun = true, .insulation_kohm = 2000};
    for (int i = 0; i < VP_PV_STRINGS; i++)
        pv->strings[i] = (struct vp_pv_string){
            .pv = pv, .tilt_deg = 30, .azimuth_deg = 180, .nominal_v = 400, .tracked = true};
    refresh_all(pv);
}

static double peak_w(const void *part, int index)
{
    (void)index;
    const struct vp_pv *pv = part;
    double sum = 0;
    for (int i = 0; i < pv->string_count; i++)
        sum += pv->strings[i].peak_w;
    return sum;
}

/* Faiman 2008. */
static double cell_temp_c(double irradiance, const struct vp_weather *weather)
{
    return weather->air_temp_c + irradiance / (25 + 6.84 * weather->wind_m_s);
}

/* PVWatts (Dobos 2014), with -0.4 % per kelvin. */
static void offer_sunlight(struct vp_pv_string *restrict string,
                           const struct vp_weather *restrict weather)
{
    string->irradiance = string->peak_w > 0 ? vp_sky_on_plane(&weather->sky, &string->normal) : 0;
    string->cell_temp_c = cell_temp_c(string->irradiance, weather);
    const double for_heat = 1 + 0.004 * STC_C - 0.004 * string->cell_temp_c;
    string->available_w = for_heat > 0 ? string->effective_m2 * string->irradiance * for_heat : 0;
}

/* Shares out a given power, and infers the light that would have made it. */
VP_RARE static void offer_given(struct vp_pv *pv, const struct vp_weather *weather)
{
    const double total_w = peak_w(pv, 0);
    pv->available_w = pv->given_w;
    for (int i = 0; i < pv->string_count; i++) {
        struct vp_pv_string *string = &pv->strings[i];
        const double share = total_w > 0 ? string->peak_w / total_w : 1 / pv->string_count;
        string->available_w = string->tracked ? pv->given_w * share : 0;
        if (!string->tracked)
            pv->available_w = vp_max(0, pv->available_w - pv->given_w * share);
        string->irradiance =
            string->available_w > 0 ? STC_W_M2 * pv->given_w / vp_max(total_w, pv->given_w) : 0;
        string->cell_temp_c = cell_temp_c(string->irradiance, weather);
    }
}

void vp_pv_offer(struct vp_pv *pv, const struct vp_weather *weather)
{
    if (!pv->follows_sun) {
        offer_given(pv, weather);
        return;
    }
    double available_w = 0;
    for (int i = 0; i < (int)pv->string_count; i++) {
        offer_sunlight(&pv->strings[i], weather);
        available_w += pv->strings[i].available_w;
    }
    pv->available_w = available_w;
}

static double taken_share(const struct vp_pv *pv)
{
    return pv->available_w > 0 ? vp_min(pv->power_w, pv->available_w) / pv->available_w : 0;
}

void vp_pv_take(struct vp_pv *pv, double power_w, const struct vp_step *step)
{
    pv->power_w = power_w;
    pv->produced_wh.total += power_w * step->dt_h;
    vp_count_time(&pv->producing_s, power_w, step->dt_s);
    const double hours = taken_share(pv) * step->dt_h;
    for (int i = (int)pv->string_count; i-- > 0;)
        pv->strings[i].produced_wh.total += pv->strings[i].available_w * hours;
}

static double string_power_w(const void *part, int index)
{
    (void)index;
    const struct vp_pv_string *string = part;
    return string->available_w * taken_share(string->pv);
}

/* Silicon loses about 0.3 % of its voltage per kelvin, and a little with the log of the light. */
static double string_mpp_v(const void *part, int index)
{
    (void)index;
    const struct vp_pv_string *string = part;
    if (string->available_w <= 0)
        return 0;
    const double for_heat = 1 - 0.003 * (string->cell_temp_c - STC_C);
    const double for_light = 1 + 0.03 * log(string->irradiance / STC_W_M2);
    return string->nominal_v * vp_max(0.1, for_heat) * vp_max(0.1, for_light);
}

static double string_open_circuit_v(const void *part, int index)
{
    return OPEN_CIRCUIT_PER_MPP_V * string_mpp_v(part, index);
}

/* A tracker curtails by moving from the maximum power point towards open circuit. */
static double string_voltage_v(const void *part, int index)
{
    const struct vp_pv_string *string = part;
    const double shed = sqrt(1 - taken_share(string->pv));
    return string_mpp_v(part, index) * (1 + (OPEN_CIRCUIT_PER_MPP_V - 1) * shed);
}

static double string_current_a(const void *part, int index)
{
    const double voltage_v = string_voltage_v(part, index);
    return voltage_v > 0 ? string_power_w(part, index) / voltage_v : 0;
}

static double highest(const struct vp_pv *pv, vp_getter *get)
{
    double highest_v = 0;
    for (int i = 0; i < pv->string_count; i++)
        highest_v = vp_max(highest_v, get(&pv->strings[i], 0));
    return highest_v;
}

double vp_pv_voltage_v(const void *part, int index)
{
    (void)index;
    return highest(part, string_voltage_v);
}

VP_DERIVE(mpp_v, struct vp_pv, highest(it, string_mpp_v))
VP_DERIVE(open_circuit_v, struct vp_pv, highest(it, string_open_circuit_v))

VP_DERIVE(curtailed_w, struct vp_pv, vp_max(0, it->available_w - it->power_w))

static void set_peak_w(void *part, int index, double total_w)
{
    (void)index;
    struct vp_pv *pv = part;
    for (int i = 0; i < VP_PV_STRINGS; i++)
        pv->strings[i].peak_w = i < pv->string_count ? total_w / pv->string_count : 0;
}

static void set_string_count(void *part, int index, double count)
{
    struct vp_pv *pv = part;
    const double total_w = peak_w(pv, index);
    pv->string_count = count;
    set_peak_w(pv, index, total_w);
}

static void set_available_w(void *part, int index, double power_w)
{
    (void)index;
    struct vp_pv *pv = part;
    pv->given_w = power_w;
    pv->follows_sun = false;
}

#define SET_EVERY_STRING(member)                                                                   \
    static void set_##member(void *part, int index, double value)                                  \
    {                                                                                              \
        (void)index;                                                                               \
        for (int i = 0; i < VP_PV_STRINGS; i++)                                                    \
            ((struct vp_pv *)part)->strings[i].member = value;                                     \
    }

SET_EVERY_STRING(tilt_deg)
SET_EVERY_STRING(azimuth_deg)
SET_EVERY_STRING(loss_pct)
SET_EVERY_STRING(nominal_v)

#define STRING(member) .offset = offsetof(struct vp_pv_string, member)

static const struct vp_quantity string_quantities[] = {
    {"peak_w", "At 1000 W/m2 and 25 C", STRING(peak_w), VP_INPUT(0, 1e9)},
    {"tilt", "Degrees from horizontal", STRING(tilt_deg), VP_INPUT(0, 90)},
    {"azimuth", "Degrees clockwise from north", STRING(azimuth_deg), VP_INPUT(0, 360)},
    {"loss_pct", "Soiling, shade and wiring", STRING(loss_pct), VP_INPUT(0, 100)},
    {"nominal_v", "At the maximum power point, at peak_w", STRING(nominal_v), VP_INPUT(10, 2000)},
    {"tracked", "False: its input is out of use. Default true", STRING(tracked),
     VP_SWITCH(CONTROL)},
    {"irradiance_w_m2", "In the plane of the modules", STRING(irradiance)},
    {"cell_temp_c", "Of the modules", STRING(cell_temp_c)},
    {"available_w", "On offer", STRING(available_w)},
    {"power_w", "Taken", .get = string_power_w},
    {"voltage_v", "Rises towards open circuit when curtailed", .get = string_voltage_v},
    {"current_a", "Taken", .get = string_current_a},
    {"mpp_v", "Voltage of the maximum power point", .get = string_mpp_v},
    {"open_circuit_v", "Voltage with no current", .get = string_open_circuit_v},
    {"produced_wh", "Energy taken", STRING(produced_wh), VP_TOTAL},
    {"produced_today_wh", "Since midnight", STRING(produced_wh), VP_TODAY},
    {0},
};

static const struct vp_part_type string_type = {"string", "The modules on one tracker.",
                                                .quantities = string_quantities,
                                                .refresh = refresh_string};

#define FIELD(member) .offset = offsetof(struct vp_pv, member)
#define EVERY_STRING(member) FIELD(strings[0].member), .set = set_##member

static const struct vp_quantity quantities[] = {
    {"strings", "How many are in use", FIELD(string_count), VP_OPTION(1, VP_PV_STRINGS), VP_INTEGER,
     .set = set_string_count},
    {"peak_w", "Shared evenly by the strings", VP_INPUT(0, 1e9), .get = peak_w, .set = set_peak_w},
    {"tilt", "Sets every string's", EVERY_STRING(tilt_deg), VP_INPUT(0, 90)},
    {"azimuth", "Sets every string's", EVERY_STRING(azimuth_deg), VP_INPUT(0, 360)},
    {"loss_pct", "Sets every string's. Default 0; real arrays lose about 14",
     EVERY_STRING(loss_pct), VP_INPUT(0, 100)},
    {"nominal_v", "Sets every string's", EVERY_STRING(nominal_v), VP_INPUT(10, 2000)},
    {"available_w", "On offer. Setting it clears follows_sun", FIELD(available_w), VP_INPUT(0, 1e9),
     .set = set_available_w},
    {"follows_sun", "The offer comes from the weather", FIELD(follows_sun), VP_SWITCH(INPUT)},
    {"insulation_kohm", "To earth", FIELD(insulation_kohm), VP_INPUT(0, 1e6)},
    {"power_w", "Taken", FIELD(power_w)},
    {"curtailed_w", "On offer, but not taken", .get = curtailed_w},
    {"voltage_v", "The highest of the strings", .get = vp_pv_voltage_v},
    {"mpp_v", "The highest of the strings", .get = mpp_v},
    {"open_circuit_v", "The highest of the strings", .get = open_circuit_v},
    {"produced_wh", "Energy taken", FIELD(produced_wh), VP_TOTAL},
    {"produced_today_wh", "Since midnight", FIELD(produced_wh), VP_TODAY},
    {"producing_s", "Time spent producing", FIELD(producing_s), VP_TOTAL},
    {"producing_today_s", "Since midnight", FIELD(producing_s), VP_TODAY},
    {0},
};

static const struct vp_child children[] = {
    {"string", &string_type, FIELD(strings), VP_PV_STRINGS, sizeof(struct vp_pv_string)},
    {0},
};

const struct vp_part_type vp_pv_type = {"pv", "A PV array, on its DC side. Positive is producing.",
                                        .quantities = quantities, children, refresh_all};
