/* weather.h: the air and the sky over a site. */
#ifndef VP_WEATHER_H
#define VP_WEATHER_H
#include "sim/plant/quantity.h"
#include "sim/plant/sun.h"

/* Where the light comes from while it does not follow the sun. */
enum vp_light {
    VP_LIGHT_GLOBAL,   /* sky.global, split by a model */
    VP_LIGHT_MEASURED, /* measured: global, direct normal and diffuse */
    VP_LIGHT_IN_PLANE, /* measured[0], on every array alike */
};

struct vp_weather {
    struct vp_almanac almanac;
    struct vp_sky sky;
    double air_temp_c, wind_m_s, cloud_pct;
    double room_temp_c;                  /* where batteries and converters stand */
    double transmittance;                /* of the clouds */
    double known_cloud_pct, known_shade; /* a recent cover, and the share of light that it took */
    double follows_sun;
    double measured[3];
    enum vp_light light;
    bool room_temp_given;
};

extern const struct vp_part_type vp_weather_type;

void vp_weather_init(struct vp_weather *weather);
void vp_weather_update(struct vp_weather *weather, int64_t unix_ms);
#endif
