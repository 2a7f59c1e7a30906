/* mbap.h: Modbus TCP framing. A 7-byte header gives transaction, protocol, length and unit. */
#ifndef VP_MBAP_H
#define VP_MBAP_H
#include "sim/modbus/frame.h"

enum { VP_MBAP_MAX = 260, VP_MBAP_LENGTH_AT = 4 };

/* A frame whose protocol id is not 0 is garbage. An impossible length loses the stream. */
vp_frame_cutter vp_mbap_cut;

vp_frame_encoder vp_mbap_encode;
#endif
