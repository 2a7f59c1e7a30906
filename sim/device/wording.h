/* wording.h: register words as a reader of the device's map understands them. */
#ifndef VP_WORDING_H
#define VP_WORDING_H
#include "sim/base/text.h"
#include "sim/device/device.h"

/* Adds " NAME=VALUE UNIT, ..." for words at these addresses. Part of a value shows as
 * NAME[INDEX]=0xWORD. Fault bits show only if they are set, and so do addresses without a name
 * unless nothing else shows. device and space may be NULL: no address has a name then. */
void vp_words_describe(const struct vp_device *device, const struct vp_space *space,
                       struct vp_addresses addresses, const uint16_t *words, struct vp_text *text);

/* The row that holds a value at this address, or NULL. space may be NULL. */
const struct vp_row *vp_named_row(const struct vp_space *space, unsigned address);
#endif
