/* frame.h: a PDU with its addressing, whichever framing carries it. */
#ifndef VP_FRAME_H
#define VP_FRAME_H
#include "sim/modbus/modbus.h"

#include <stddef.h>

enum { VP_FRAME_MAX = 260 }; /* bytes on the wire, in the longest framing */

struct vp_frame {
    const uint8_t *pdu;   /* borrowed; points into the bytes that were decoded */
    size_t pdu_length;    /* 1 to VP_PDU_MAX */
    uint16_t transaction; /* 0 in a framing that has none */
    uint8_t unit;
};

/* Writes the frame as it goes on the wire and returns its length. */
typedef size_t vp_frame_encoder(const struct vp_frame *frame, uint8_t out[static VP_FRAME_MAX]);
#endif
