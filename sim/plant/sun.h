/* sun.h: where the sun stands, and the light it puts on a tilted plane. Irradiance is in W/m2. */
#ifndef VP_SUN_H
#define VP_SUN_H
#include <stdbool.h>
#include <stdint.h>

/* A unit vector. */
struct vp_direction {
    double east, north, up;
};

/* One place on Earth, with the terms of the sun's course that change only slowly. */
struct vp_almanac {
    double sin_latitude, cos_latitude, longitude_deg;
    int64_t middle_ms;            /* of the ten minutes for which the terms below hold */
    double axial_north, axial_up; /* the sun's direction along the Earth's axis */
    double on_meridian, westward; /* and across it, at middle_ms */
};

struct vp_sky {
    struct vp_direction sun;
    double extraterrestrial, global, direct_normal, diffuse;
    double depth, transmittance; /* a recent optical depth of the clear air, and exp(-depth) */
    /* A plane gets beam by how it faces the sun, from_above by how it faces up, and all_round. */
    double beam, from_above, all_round;
};

void vp_almanac_init(struct vp_almanac *almanac, double latitude_deg, double longitude_deg);

/* Sets the sky's sun and extraterrestrial, without refraction. */
void vp_sky_place_sun(struct vp_sky *sky, struct vp_almanac *almanac, int64_t unix_ms);

/* Global horizontal irradiance under a clear sky (Haurwitz 1945). */
double vp_sky_clear_global(struct vp_sky *sky);

/* Sets global, and splits it into direct and diffuse (Erbs, Klein and Duffie 1982). */
void vp_sky_set_global(struct vp_sky *sky, double global);

/* Sets all three, less what the sun cannot give from where it stands: values between those of two
 * hours reach into the night. */
void vp_sky_set_measured(struct vp_sky *sky, double global, double direct_normal, double diffuse);

/* Puts global on every plane alike, until the light is set again. */
void vp_sky_even_out(struct vp_sky *sky);

/* Tilt is from horizontal, azimuth clockwise from north. */
struct vp_direction vp_plane_normal(double tilt_deg, double azimuth_deg);

/* Irradiance on a plane (Hay and Davies 1980), over ground with an albedo of 0.2. */
static inline double vp_sky_on_plane(const struct vp_sky *sky, const struct vp_direction *normal)
{
    const struct vp_direction *sun = &sky->sun;
    const double facing =
        sun->east * normal->east + sun->north * normal->north + sun->up * normal->up;
    const double diffuse = sky->all_round + sky->from_above * normal->up;
    return facing > 0 ? diffuse + sky->beam * facing : diffuse;
}
#endif
