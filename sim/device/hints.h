/* hints.h: guesses what a master meant by a request that a map refuses. */
#ifndef VP_HINTS_H
#define VP_HINTS_H
#include "sim/base/text.h"
#include "sim/device/map.h"

/* Adds "; " and the likeliest mistake in a well-formed request's address or function, if there is
 * one. A request that was refused for its value gets no hint. */
void vp_hint_refusal(const struct vp_map *map, const struct vp_request *request, int exception,
                     struct vp_text *text);

/* If what that function writes at that address reads back only at another, says where and returns
 * the row that is written. Otherwise returns NULL. */
const struct vp_row *vp_hint_read_back(const struct vp_map *map, uint8_t function, unsigned address,
                                       struct vp_text *text);
#endif
