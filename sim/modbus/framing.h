/* framing.h: the ways to put a PDU on a wire, for code that serves them all. */
#ifndef VP_FRAMING_H
#define VP_FRAMING_H
#include "sim/modbus/frame.h"

enum vp_framing { VP_FRAMING_MBAP, VP_FRAMING_RTU, VP_FRAMING_ASCII };

struct vp_framer {
    vp_frame_cutter *cut;
    vp_frame_encoder *encode;
    size_t longest; /* bytes in a frame */
    size_t trailer; /* bytes after the PDU */
};

extern const struct vp_framer vp_framers[VP_FRAMING_ASCII + 1];
#endif
