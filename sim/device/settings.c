#include "sim/device/settings.h"

#include "sim/base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { GROWTH = 8 };

static size_t group_count(const struct vp_map *map)
{
    return (map->setting_count + VP_SETTINGS_PER_GROUP - 1) / VP_SETTINGS_PER_GROUP;
}

void vp_settings_init(struct vp_settings *settings, const struct vp_map *map)
{
    *settings =
        (struct vp_settings){.groups = vp_alloc(group_count(map), sizeof *settings->groups)};
}

void vp_settings_free(struct vp_settings *settings)
{
    free(settings->groups);
    free(settings->values);
}

static uint32_t bit_of(size_t index)
{
    return UINT32_C(1) << index % VP_SETTINGS_PER_GROUP;
}

/* Where a setting is, or would be, in values. */
static size_t place_of(const struct vp_settings_group *group, size_t index)
{
    return group->before + (size_t)__builtin_popcount(group->own & (bit_of(index) - 1));
}

double vp_settings_get(const struct vp_settings *settings, const struct vp_map *map, size_t index)
{
    const struct vp_settings_group *group = &settings->groups[index / VP_SETTINGS_PER_GROUP];
    return group->own & bit_of(index) ? settings->values[place_of(group, index)]
                                      : map->settings[index].initial;
}

static void make_room(struct vp_settings *settings, size_t place)
{
    if (settings->count % GROWTH == 0)
        settings->values = vp_resize(settings->values, (settings->count + GROWTH) * sizeof(double));
    memmove(settings->values + place + 1, settings->values + place,
            (settings->count++ - place) * sizeof(double));
}

void vp_settings_set(struct vp_settings *settings, const struct vp_map *map, size_t index,
                     double value)
{
    struct vp_settings_group *group = &settings->groups[index / VP_SETTINGS_PER_GROUP];
    const size_t place = place_of(group, index);
    if (!(group->own & bit_of(index))) {
        if (value == map->settings[index].initial)
            return;
        make_room(settings, place);
        group->own |= bit_of(index);
        while (++group < settings->groups + group_count(map))
            group->before++;
    }
    settings->values[place] = value;
}
