#include "sim/modbus/mbap.h"

#include <stdio.h>
#include <string.h>

/* Offsets in a frame. The length field counts the bytes from the unit on. */
enum { TRANSACTION = 0, PROTOCOL = 2, LENGTH = VP_MBAP_LENGTH_AT, UNIT = 6, PDU = 7 };

enum vp_cut_status vp_mbap_cut(const uint8_t *bytes, size_t count, struct vp_cut *cut)
{
    if (count < UNIT)
        return VP_CUT_INCOMPLETE;
    const unsigned protocol = vp_get_be16(bytes + PROTOCOL), length = vp_get_be16(bytes + LENGTH);
    char *problem = (char *)cut->body;
    cut->problem = problem;
    cut->size = (size_t)UNIT + length;
    if (cut->size <= PDU || cut->size > VP_MBAP_MAX) {
        snprintf(problem, sizeof cut->body, "MBAP length %u is outside 2 to 254", length);
        return VP_CUT_LOST;
    }
    if (count < cut->size)
        return VP_CUT_INCOMPLETE;
    if (protocol != 0) {
        snprintf(problem, sizeof cut->body, "a frame with protocol id %u; Modbus has 0", protocol);
        return VP_CUT_GARBAGE;
    }
    cut->frame = (struct vp_frame){
        .pdu = bytes + PDU,
        .pdu_length = cut->size - PDU,
        .transaction = vp_get_be16(bytes + TRANSACTION),
        .unit = bytes[UNIT],
    };
    return VP_CUT_FRAME;
}

size_t vp_mbap_encode(const struct vp_frame *frame, uint8_t out[static VP_FRAME_MAX])
{
    const size_t size = PDU + frame->pdu_length;
    vp_put_be16(out + TRANSACTION, frame->transaction);
    vp_put_be16(out + PROTOCOL, 0);
    vp_put_be16(out + LENGTH, (uint16_t)(size - UNIT));
    out[UNIT] = frame->unit;
    memcpy(out + PDU, frame->pdu, frame->pdu_length);
    return size;
}
