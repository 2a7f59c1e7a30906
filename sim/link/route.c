#include "sim/link/route.h"

#include "sim/link/transport.h"

#include <stdlib.h>

uint8_t vp_unit_address(const struct vp_link_unit *unit)
{
    const uint8_t own = vp_device_line(unit->device)->unit;
    return own ? own : unit->id;
}

static int compare_id(const void *id, const void *unit)
{
    return *(const uint8_t *)id - ((const struct vp_link_unit *)unit)->id;
}

static struct vp_device *find_exact(const struct vp_link_config *config, uint8_t id)
{
    const struct vp_link_unit *listed =
        bsearch(&id, config->units, config->unit_count, sizeof *listed, compare_id);
    if (listed && vp_unit_address(listed) == id)
        return listed->device;
    for (size_t i = 0; i < config->unit_count; i++)
        if (vp_unit_address(&config->units[i]) == id)
            return config->units[i].device;
    return NULL;
}

static struct vp_device *find_or_fall_back(const struct vp_link_config *config, uint8_t id)
{
    struct vp_device *device = find_exact(config, id);
    if (device)
        return device;
    if ((id == 0 || id == UINT8_MAX) && config->unit_count == 1)
        return config->units[0].device;
    for (size_t i = 0; i < config->unit_count; i++)
        if (vp_device_line(config->units[i].device)->any_unit)
            return config->units[i].device;
    return NULL;
}

struct vp_device *vp_route(const struct vp_link_config *config, uint8_t id)
{
    return (vp_link_is_bus(config) ? find_exact : find_or_fall_back)(config, id);
}
