/* ascii.h: Modbus ASCII framing: a colon; unit, PDU and LRC in upper-case hex; CR and LF. */
#ifndef VP_ASCII_H
#define VP_ASCII_H
#include "sim/modbus/frame.h"

enum { VP_ASCII_PAUSE_NS = 1000000000 }; /* the longest that a frame may pause on a line */

/* A colon always starts a new frame. */
vp_frame_cutter vp_ascii_cut;

vp_frame_encoder vp_ascii_encode;
#endif
