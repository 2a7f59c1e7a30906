#include "sim/modbus/mbap.h"

#include <string.h>

/* Offsets in a frame. The length field counts the bytes from the unit on. */
enum { TRANSACTION = 0, PROTOCOL = 2, LENGTH = 4, UNIT = 6, PDU = 7 };

enum vp_mbap_status vp_mbap_decode(const uint8_t *bytes, size_t count, struct vp_mbap *out)
{
    if (count < UNIT)
        return VP_MBAP_INCOMPLETE;
    out->protocol = vp_get_be16(bytes + PROTOCOL);
    out->length = vp_get_be16(bytes + LENGTH);
    out->size = (size_t)UNIT + out->length;
    if (out->size < VP_MBAP_MIN || out->size > PDU + VP_PDU_MAX)
        return VP_MBAP_BAD_LENGTH;
    if (count < out->size)
        return VP_MBAP_INCOMPLETE;
    out->frame = (struct vp_frame){
        .pdu = bytes + PDU,
        .pdu_length = out->size - PDU,
        .transaction = vp_get_be16(bytes + TRANSACTION),
        .unit = bytes[UNIT],
    };
    return out->protocol == 0 ? VP_MBAP_FRAME : VP_MBAP_FOREIGN;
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
