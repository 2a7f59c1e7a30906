#include "sim/plant/sun.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"
#include "sim/base/times.h"

#include <time.h>

/* In ten minutes the declination moves by less than 0.003 degrees. */
enum { PERIOD_MS = 600000, J2000_S = 946728000 };

void vp_almanac_init(struct vp_almanac *almanac, double latitude_deg, double longitude_deg)
{
    *almanac = (struct vp_almanac){.sin_latitude = sin(vp_radians(latitude_deg)),
                                   .cos_latitude = cos(vp_radians(latitude_deg)),
                                   .longitude_deg = longitude_deg,
                                   .middle_ms = -PERIOD_MS};
}

/* Spencer 1971. */
static double extraterrestrial(time_t unix_s)
{
    struct tm date;
    const double b = 2 * M_PI * gmtime_r(&unix_s, &date)->tm_yday / 365;
    return 1366.1 * (1.00011 + 0.034221 * cos(b) + 0.00128 * sin(b) + 0.000719 * cos(2 * b) +
                     0.000077 * sin(2 * b));
}

/* The US Naval Observatory's approximate solar coordinates. */
VP_RARE static void enter_period(struct vp_sky *sky, struct vp_almanac *almanac, int64_t unix_ms)
{
    almanac->middle_ms = unix_ms - unix_ms % PERIOD_MS + PERIOD_MS / 2;
    const time_t middle_s = almanac->middle_ms / 1000;
    const double days = (double)(middle_s - J2000_S) / VP_DAY_S;
    const double anomaly = vp_radians(357.529 + 0.98560028 * days);
    const double mean_deg = 280.459 + 0.98564736 * days;
    const double ecliptic = vp_radians(mean_deg + 1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly));
    const double obliquity = vp_radians(23.439 - 3.6e-7 * days);
    const double ascension_deg = vp_degrees(atan2(cos(obliquity) * sin(ecliptic), cos(ecliptic)));

    const double sin_declination = sin(obliquity) * sin(ecliptic);
    const double cos_declination = cos(asin(sin_declination));
    const double noon_shift_deg = remainder(almanac->longitude_deg + mean_deg - ascension_deg, 360);
    const double day_share = (double)(middle_s % VP_DAY_S) / VP_DAY_S;
    const double hour_angle = vp_radians(360 * (day_share - 0.5) + noon_shift_deg);
    almanac->axial_north = almanac->cos_latitude * sin_declination;
    almanac->axial_up = almanac->sin_latitude * sin_declination;
    almanac->on_meridian = cos_declination * cos(hour_angle);
    almanac->westward = cos_declination * sin(hour_angle);
    sky->extraterrestrial = extraterrestrial(middle_s);
}

/* Within a period the Earth turns so little that short series give its sine and cosine to 5e-11. */
void vp_sky_place_sun(struct vp_sky *sky, struct vp_almanac *almanac, int64_t unix_ms)
{
    const int64_t into_ms = unix_ms - almanac->middle_ms + PERIOD_MS / 2;
    if (into_ms < 0 || into_ms >= PERIOD_MS)
        enter_period(sky, almanac, unix_ms);
    const double turn = (double)(unix_ms - almanac->middle_ms) * (2 * M_PI / VP_DAY_MS);
    const double square = turn * turn;
    const double sine = turn * (1 + square / -6), cosine = 1 + square * (square / 24 - 0.5);
    const double on_meridian = almanac->on_meridian * cosine - almanac->westward * sine;
    sky->sun = (struct vp_direction){
        .east = -(almanac->westward * cosine + almanac->on_meridian * sine),
        .north = almanac->axial_north - almanac->sin_latitude * on_meridian,
        .up = almanac->axial_up + almanac->cos_latitude * on_meridian,
    };
}

/* Near a depth whose exponential is known, a short series gives that of another to 5e-14. */
double vp_sky_clear_global(struct vp_sky *sky)
{
    if (sky->sun.up <= 0)
        return 0;
    const double depth = 0.059 / sky->sun.up;
    if (fabs(sky->depth - depth) > 1e-3) {
        sky->depth = depth;
        sky->transmittance = exp(-depth);
    }
    const double x = sky->depth - depth;
    return 1098 * sky->sun.up * sky->transmittance * (1 + x * (1 + x * (0.5 + x / 6)));
}

/* Hay and Davies 1980: some of the diffuse light comes from around the sun. */
static inline void light_planes(struct vp_sky *sky)
{
    const double albedo = 0.2;
    if (sky->global <= 0) {
        vp_sky_even_out(sky);
        return;
    }
    const double circumsolar = sky->diffuse * vp_min(sky->direct_normal / sky->extraterrestrial, 1);
    const double from_dome = sky->diffuse - circumsolar, from_ground = albedo * sky->global;
    sky->beam = sky->direct_normal + circumsolar / vp_max(sky->sun.up, 0.01745);
    sky->all_round = (from_dome + from_ground) / 2;
    sky->from_above = (from_dome - from_ground) / 2;
}

void vp_sky_even_out(struct vp_sky *sky)
{
    sky->beam = sky->from_above = 0;
    sky->all_round = sky->global;
}

static double diffuse_share(double clearness)
{
    const double k = clearness;
    if (k <= 0.22)
        return 1 - 0.09 * k;
    if (k <= 0.8)
        return 0.9511 + k * (-0.1604 + k * (4.388 + k * (-16.638 + k * 12.336)));
    return 0.165;
}

void vp_sky_set_global(struct vp_sky *sky, double global)
{
    const double cos_87_deg = 0.052336;
    sky->global = sky->diffuse = global;
    sky->direct_normal = 0;
    if (sky->sun.up >= cos_87_deg) {
        sky->diffuse *=
            diffuse_share(global / (sky->extraterrestrial * vp_max(sky->sun.up, 0.065)));
        sky->direct_normal = (global - sky->diffuse) / sky->sun.up;
    }
    light_planes(sky);
}

void vp_sky_set_measured(struct vp_sky *sky, double global, double direct_normal, double diffuse)
{
    const double twilight = vp_fraction(sky->sun.up, -0.1, 0);
    sky->global = global * twilight;
    sky->diffuse = diffuse * twilight;
    sky->direct_normal = vp_clamp(8 * sky->extraterrestrial * sky->sun.up, 0, direct_normal);
    light_planes(sky);
}

struct vp_direction vp_plane_normal(double tilt_deg, double azimuth_deg)
{
    const double tilt = vp_radians(tilt_deg), azimuth = vp_radians(azimuth_deg);
    return (struct vp_direction){sin(tilt) * sin(azimuth), sin(tilt) * cos(azimuth), cos(tilt)};
}
