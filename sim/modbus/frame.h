/* frame.h: a PDU with its addressing, whichever framing carries it. */
#ifndef VP_FRAME_H
#define VP_FRAME_H
#include "sim/modbus/modbus.h"

#include <stddef.h>

enum { VP_FRAME_MAX = 513 }; /* bytes on the wire, in the longest framing */

struct vp_frame {
    const uint8_t *pdu;   /* borrowed; points into the bytes that were decoded */
    size_t pdu_length;    /* 1 to VP_PDU_MAX */
    uint16_t transaction; /* 0 in a framing that has none */
    uint8_t unit;
};

/* Writes the frame as it goes on the wire and returns its length. */
typedef size_t vp_frame_encoder(const struct vp_frame *frame, uint8_t out[static VP_FRAME_MAX]);

enum vp_cut_status {
    VP_CUT_FRAME,
    VP_CUT_INCOMPLETE,
    VP_CUT_GARBAGE, /* the stream goes on after it */
    VP_CUT_LOST,    /* the next frame cannot be found */
};

/* What a stream starts with. */
struct vp_cut {
    struct vp_frame frame; /* may point into body */
    size_t size;           /* of a frame or of garbage */
    const char *problem;   /* of garbage or of a lost stream; may point into body */
    uint8_t body[VP_PDU_MAX + 2];
};

/* Looks at the start of count bytes, which is at least 1. Once they are as many as the framing's
 * longest frame, the status is not VP_CUT_INCOMPLETE. */
typedef enum vp_cut_status vp_frame_cutter(const uint8_t *bytes, size_t count, struct vp_cut *cut);

static inline enum vp_cut_status vp_cut_garbage(struct vp_cut *cut, size_t size,
                                                const char *problem)
{
    cut->size = size;
    cut->problem = problem;
    return VP_CUT_GARBAGE;
}
#endif
