#include "sim/plant/sun.h"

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
                                   .period = -1};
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
static void enter_period(struct vp_almanac *almanac, int64_t period)
{
    const time_t middle_s = (period * PERIOD_MS + PERIOD_MS / 2) / 1000;
    const double days = (double)(middle_s - J2000_S) / VP_DAY_S;
    const double anomaly = vp_radians(357.529 + 0.98560028 * days);
    const double mean_deg = 280.459 + 0.98564736 * days;
    const double ecliptic = vp_radians(mean_deg + 1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly));
    const double obliquity = vp_radians(23.439 - 3.6e-7 * days);
    const double ascension_deg = vp_degrees(atan2(cos(obliquity) * sin(ecliptic), cos(ecliptic)));

    almanac->period = period;
    almanac->sin_declination = sin(obliquity) * sin(ecliptic);
    almanac->cos_declination = cos(asin(almanac->sin_declination));
    almanac->noon_shift_deg = remainder(almanac->longitude_deg + mean_deg - ascension_deg, 360);
    almanac->extraterrestrial = extraterrestrial(middle_s);
}

void vp_sky_place_sun(struct vp_sky *sky, struct vp_almanac *almanac, int64_t unix_ms)
{
    if (unix_ms / PERIOD_MS != almanac->period)
        enter_period(almanac, unix_ms / PERIOD_MS);
    const double day_share = (double)(unix_ms % VP_DAY_MS) / VP_DAY_MS;
    const double hour_angle = vp_radians(360 * (day_share - 0.5) + almanac->noon_shift_deg);
    const double on_meridian = almanac->cos_declination * cos(hour_angle);

    sky->sun = (struct vp_direction){
        .east = -almanac->cos_declination * sin(hour_angle),
        .north =
            almanac->cos_latitude * almanac->sin_declination - almanac->sin_latitude * on_meridian,
        .up =
            almanac->sin_latitude * almanac->sin_declination + almanac->cos_latitude * on_meridian,
    };
    sky->extraterrestrial = almanac->extraterrestrial;
}

double vp_sky_clear_global(const struct vp_sky *sky)
{
    return sky->sun.up > 0 ? 1098 * sky->sun.up * exp(-0.059 / sky->sun.up) : 0;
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
    if (sky->sun.up < cos_87_deg)
        return;
    sky->diffuse *= diffuse_share(global / (sky->extraterrestrial * vp_max(sky->sun.up, 0.065)));
    sky->direct_normal = (global - sky->diffuse) / sky->sun.up;
}

void vp_sky_set_measured(struct vp_sky *sky, double global, double direct_normal, double diffuse)
{
    const double twilight = vp_fraction(sky->sun.up, -0.1, 0);
    sky->global = global * twilight;
    sky->diffuse = diffuse * twilight;
    sky->direct_normal = vp_clamp(8 * sky->extraterrestrial * sky->sun.up, 0, direct_normal);
}

struct vp_direction vp_plane_normal(double tilt_deg, double azimuth_deg)
{
    const double tilt = vp_radians(tilt_deg), azimuth = vp_radians(azimuth_deg);
    return (struct vp_direction){sin(tilt) * sin(azimuth), sin(tilt) * cos(azimuth), cos(tilt)};
}

double vp_sky_on_plane(const struct vp_sky *sky, const struct vp_direction *normal)
{
    if (sky->in_plane)
        return sky->global;
    const double albedo = 0.2;
    const struct vp_direction *sun = &sky->sun;
    const double facing =
        vp_max(0, sun->east * normal->east + sun->north * normal->north + sun->up * normal->up);
    const double circumsolar = vp_min(1, sky->direct_normal / sky->extraterrestrial);
    const double from_sky =
        circumsolar * facing / vp_max(sun->up, 0.01745) + (1 - circumsolar) * (1 + normal->up) / 2;
    return sky->direct_normal * facing + sky->diffuse * from_sky +
           albedo * sky->global * (1 - normal->up) / 2;
}
