/* settings.h: the numbers in a device's settings. Most of its hundreds keep the value that the map
 * gives them, so it stores only the others. */
#ifndef VP_SETTINGS_H
#define VP_SETTINGS_H
#include "sim/device/map.h"

enum { VP_SETTINGS_PER_GROUP = 32 };

struct vp_settings {
    struct vp_settings_group {
        uint32_t own;    /* a bit for each setting that is in values */
        uint32_t before; /* how many of the earlier groups' are */
    } * groups;
    double *values; /* in the order of the map's settings */
    size_t count;
};

void vp_settings_init(struct vp_settings *settings, const struct vp_map *map);
void vp_settings_free(struct vp_settings *settings);

double vp_settings_get(const struct vp_settings *settings, const struct vp_map *map, size_t index);
void vp_settings_set(struct vp_settings *settings, const struct vp_map *map, size_t index,
                     double value);
#endif
