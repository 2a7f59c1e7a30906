#include "sim/modbus/framing.h"

#include "sim/modbus/ascii.h"
#include "sim/modbus/mbap.h"
#include "sim/modbus/rtu.h"

const struct vp_framer vp_framers[] = {
    [VP_FRAMING_MBAP] = {vp_mbap_cut, vp_mbap_encode, .longest = VP_MBAP_MAX},
    [VP_FRAMING_RTU] = {vp_rtu_cut, vp_rtu_encode, .longest = VP_RTU_MAX, .trailer = 2},
    [VP_FRAMING_ASCII] = {vp_ascii_cut, vp_ascii_encode, .longest = VP_FRAME_MAX, .trailer = 4},
};
