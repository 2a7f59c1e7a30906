/* mbap.h: Modbus TCP framing. A 7-byte header gives transaction, protocol, length and unit. */
#ifndef VP_MBAP_H
#define VP_MBAP_H
#include "sim/modbus/frame.h"

enum { VP_MBAP_MIN = 8 }; /* the header and a function code */

enum vp_mbap_status {
    VP_MBAP_FRAME,
    VP_MBAP_INCOMPLETE,
    VP_MBAP_FOREIGN,    /* a whole frame whose protocol id is not 0; the stream goes on after it */
    VP_MBAP_BAD_LENGTH, /* no frame can have this length, so the next one cannot be found */
};

struct vp_mbap {
    struct vp_frame frame; /* set for VP_MBAP_FRAME and VP_MBAP_FOREIGN, as is size */
    size_t size;           /* bytes that the frame takes in the stream */
    uint16_t protocol;     /* these two header fields are set unless VP_MBAP_INCOMPLETE */
    uint16_t length;
};

/* Decodes the frame at the start of a stream's bytes. */
enum vp_mbap_status vp_mbap_decode(const uint8_t *bytes, size_t count, struct vp_mbap *out);

vp_frame_encoder vp_mbap_encode;
#endif
