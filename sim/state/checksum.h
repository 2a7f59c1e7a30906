/* checksum.h: the checksums of a state file, as docs/state.md defines them. They outlast any change
 * of layout, order or number style, by a tool or by a later jansson. */
#ifndef VP_STATE_CHECKSUM_H
#define VP_STATE_CHECKSUM_H
#include <jansson.h>

/* Each returns a new text. */
json_t *vp_checksum_of_content(json_t *content);

/* Firmware trusts the shape of its flash, so this also covers types and empty tables. */
json_t *vp_checksum_of_flash(json_t *flash);
#endif
