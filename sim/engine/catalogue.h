/* catalogue.h: what a profile says of its map, as JSON. docs/openapi.json has the shapes. Each
 * function returns a new reference. */
#ifndef VP_CATALOGUE_H
#define VP_CATALOGUE_H
#include "sim/device/map.h"

#include <jansson.h>

/* One field of a row, or a reserved row with no field. */
struct vp_entry {
    const struct vp_space *space;
    const struct vp_row *row;
    const struct vp_field *field;
};

/* The field's own help, or else its setting's. May be NULL. */
const char *vp_entry_help(const struct vp_map *map, struct vp_entry entry);

json_t *vp_catalogue_register(const struct vp_map *map, struct vp_entry entry);
json_t *vp_catalogue_spaces(const struct vp_map *map);
json_t *vp_catalogue_setting(const struct vp_setting *setting);
json_t *vp_catalogue_fault(const struct vp_fault *fault);

/* The spaces, registers and faults as `vplant map` gives them, in the profile's own terms. */
json_t *vp_catalogue_whole(const struct vp_map *map);
#endif
