#include "sim/plant/weather.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"

static const double SHADE_EXPONENT = 3.4;

static void refresh(void *part)
{
    struct vp_weather *weather = part;
    if (!weather->room_temp_given)
        weather->room_temp_c = (weather->air_temp_c + 20) / 2;
}

void vp_weather_init(struct vp_weather *weather)
{
    *weather = (struct vp_weather){
        .air_temp_c = 20, .wind_m_s = 1, .transmittance = 1, .follows_sun = true};
    refresh(weather);
}

void vp_weather_update(struct vp_weather *weather, int64_t unix_ms)
{
    struct vp_sky *sky = &weather->sky;
    vp_sky_place_sun(sky, &weather->almanac, unix_ms);
    if (weather->follows_sun > 0) {
        vp_sky_set_global(sky, vp_sky_clear_global(sky) * weather->transmittance);
    } else if (weather->light == VP_LIGHT_GLOBAL) {
        vp_sky_set_global(sky, sky->global);
    } else {
        vp_sky_set_measured(sky, weather->measured[0], weather->measured[1], weather->measured[2]);
        if (weather->light == VP_LIGHT_IN_PLANE)
            vp_sky_even_out(sky);
    }
}

VP_RARE static void know_cover(struct vp_weather *weather)
{
    weather->known_cloud_pct = weather->cloud_pct;
    weather->known_shade = 0.75 * pow(weather->cloud_pct / 100, SHADE_EXPONENT);
    weather->transmittance = 1 - weather->known_shade;
}

/* Kasten and Czeplak 1980. Clouds drift, so the binomial series about a recent cover mostly
 * spares the power. It is right to 1e-9. */
static void set_cloud_pct(void *part, int index, double cover_pct)
{
    (void)index;
    struct vp_weather *weather = part;
    weather->cloud_pct = cover_pct;
    const double change_pct = cover_pct - weather->known_cloud_pct;
    if (fabs(change_pct) >= 0.035 * weather->known_cloud_pct) {
        know_cover(weather);
        return;
    }
    const double x = change_pct / weather->known_cloud_pct, c1 = SHADE_EXPONENT;
    const double c2 = c1 * (c1 - 1) / 2, c3 = c2 * (c1 - 2) / 3, c4 = c3 * (c1 - 3) / 4;
    weather->transmittance =
        1 - weather->known_shade * (1 + x * (c1 + x * (c2 + x * (c3 + x * c4))));
}

static void set_global(void *part, int index, double irradiance)
{
    (void)index;
    struct vp_weather *weather = part;
    weather->sky.global = irradiance;
    weather->follows_sun = false;
    weather->light = VP_LIGHT_GLOBAL;
}

static void set_room_temp_c(void *part, int index, double temp_c)
{
    (void)index;
    struct vp_weather *weather = part;
    weather->room_temp_c = temp_c;
    weather->room_temp_given = true;
}

VP_DERIVE(sun_zenith_deg, struct vp_weather, vp_degrees(acos(vp_clamp(it->sky.sun.up, -1, 1))))

static double sun_azimuth_deg(const void *part, int index)
{
    (void)index;
    const struct vp_direction *sun = &((const struct vp_weather *)part)->sky.sun;
    return 180 + vp_degrees(atan2(-sun->east, -sun->north));
}

#define FIELD(member) .offset = offsetof(struct vp_weather, member)

static const struct vp_quantity quantities[] = {
    {"air_temp_c", "Outdoors", FIELD(air_temp_c), VP_INPUT(-70, 70)},
    {"room_temp_c", "Around batteries and converters. Until set: halfway from the air to 20",
     FIELD(room_temp_c), VP_INPUT(-70, 90), .set = set_room_temp_c},
    {"wind_m_s", "Cools the PV modules", FIELD(wind_m_s), VP_INPUT(0, 100)},
    {"cloud_pct", "Cover; 100 leaves a quarter of the light", FIELD(cloud_pct), VP_INPUT(0, 100),
     .set = set_cloud_pct},
    {"ghi_w_m2", "Global horizontal irradiance. Setting it clears follows_sun", FIELD(sky.global),
     VP_INPUT(0, 2000), .set = set_global},
    {"follows_sun", "Irradiance comes from sun and cloud", FIELD(follows_sun), VP_SWITCH(INPUT)},
    {"dni_w_m2", "Direct normal irradiance", FIELD(sky.direct_normal)},
    {"dhi_w_m2", "Diffuse horizontal irradiance", FIELD(sky.diffuse)},
    {"sun_zenith_deg", "Above 90 at night", .get = sun_zenith_deg},
    {"sun_azimuth_deg", "Clockwise from north", .get = sun_azimuth_deg},
    {0},
};

const struct vp_part_type vp_weather_type = {"weather", "The air and the sky over a site.",
                                             .quantities = quantities, .refresh = refresh};
