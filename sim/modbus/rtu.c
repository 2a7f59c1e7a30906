#include "sim/modbus/rtu.h"

#include "sim/modbus/crc.h"

#include <string.h>

enum { UNIT_AND_CRC = 3, SHORTEST_SILENCE_NS = 1750000 };

/* The length of a PDU whose header ends in a count of the bytes that follow. */
static size_t counted_length(const uint8_t *pdu, size_t available, size_t header)
{
    return available < header ? 0 : header + pdu[header - 1];
}

/* Returns 0 if the function, or as much of the PDU as has arrived, does not tell. */
static size_t request_pdu_length(const uint8_t *pdu, size_t available)
{
    switch (pdu[0]) {
    case VP_READ_COILS:
    case VP_READ_DISCRETE_INPUTS:
    case VP_READ_HOLDING_REGISTERS:
    case VP_READ_INPUT_REGISTERS:
    case VP_WRITE_COIL:
    case VP_WRITE_REGISTER:
        return 5;
    case VP_MASK_WRITE_REGISTER:
        return 7;
    case VP_WRITE_COILS:
    case VP_WRITE_REGISTERS:
        return counted_length(pdu, available, 6);
    case VP_READ_WRITE_REGISTERS:
        return counted_length(pdu, available, 10);
    default:
        return 0;
    }
}

bool vp_rtu_is_frame(const uint8_t *bytes, size_t count)
{
    return count >= VP_RTU_MIN && count <= VP_RTU_MAX && vp_crc16(bytes, count) == 0;
}

size_t vp_rtu_leading_request(const uint8_t *bytes, size_t count)
{
    if (count < VP_RTU_MIN)
        return 0;
    const size_t size = request_pdu_length(bytes + 1, count - 1) + UNIT_AND_CRC;
    return size <= count && vp_rtu_is_frame(bytes, size) ? size : 0;
}

static size_t trailing_frame(const uint8_t *bytes, size_t count)
{
    if (vp_rtu_is_frame(bytes, count))
        return count;
    /* Among many starts a CRC may fit by chance, so one whose length fits too is preferred. */
    size_t by_crc_alone = 0;
    for (size_t size = VP_RTU_MIN; size < count && size <= VP_RTU_MAX; size++) {
        const uint8_t *start = bytes + count - size;
        if (vp_rtu_leading_request(start, size) == size)
            return size;
        if (!by_crc_alone && vp_rtu_is_frame(start, size))
            by_crc_alone = size;
    }
    return by_crc_alone;
}

size_t vp_rtu_salvage(const uint8_t *bytes, size_t count, size_t *garbage)
{
    size_t first = 0;
    for (size_t size; (size = trailing_frame(bytes, count)) > 0; count -= size)
        first = size;
    *garbage = count;
    return first;
}

struct vp_frame vp_rtu_decode(const uint8_t *bytes, size_t size)
{
    return (struct vp_frame){.pdu = bytes + 1, .pdu_length = size - UNIT_AND_CRC, .unit = bytes[0]};
}

size_t vp_rtu_encode(const struct vp_frame *frame, uint8_t out[static VP_FRAME_MAX])
{
    size_t size = 0;
    out[size++] = frame->unit;
    memcpy(out + size, frame->pdu, frame->pdu_length);
    size += frame->pdu_length;
    const uint16_t crc = vp_crc16(out, size);
    out[size++] = (uint8_t)crc;
    out[size++] = (uint8_t)(crc >> 8);
    return size;
}

int64_t vp_rtu_silence_ns(int64_t character_ns)
{
    const int64_t silence_ns = character_ns * 7 / 2;
    return silence_ns > SHORTEST_SILENCE_NS ? silence_ns : SHORTEST_SILENCE_NS;
}
