/* route.h: finds the device behind a unit id. A device that has set its own address answers to
 * that one, and no longer to the id that the link lists it under. */
#ifndef VP_ROUTE_H
#define VP_ROUTE_H
#include "sim/link/link.h"

uint8_t vp_unit_address(const struct vp_link_unit *unit);

/* The device whose address is id, or NULL. Of two, the one listed under id wins. A link that is no
 * bus falls back on its only device for ids 0 and 255, or on one that takes any id. */
struct vp_device *vp_route(const struct vp_link_config *config, uint8_t id);
#endif
