#include "sim/modbus/rtu.h"

#include "sim/modbus/crc.h"

#include <string.h>

enum { MEI_DEVICE_ID = 0x0E, SHORTEST_SILENCE_NS = 1750000 };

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
    case VP_REPORT_SERVER_ID:
        return 1;
    case VP_READ_FILE_RECORD:
    case VP_WRITE_FILE_RECORD:
        return counted_length(pdu, available, 2);
    case VP_ENCAPSULATED:
        return available > 1 && pdu[1] == MEI_DEVICE_ID ? 4 : 0;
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
    const size_t size = request_pdu_length(bytes + 1, count - 1) + VP_RTU_OVERHEAD;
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
    return (struct vp_frame){
        .pdu = bytes + 1, .pdu_length = size - VP_RTU_OVERHEAD, .unit = bytes[0]};
}

const char *vp_rtu_problem(const uint8_t *bytes, size_t count)
{
    if (count >= VP_RTU_MIN && vp_crc16(bytes, count - 2) == vp_get_be16(bytes + count - 2))
        return "a frame with a bad CRC: its low byte must come first";
    if (count > 7 && vp_get_be16(bytes + 2) == 0 && vp_get_be16(bytes + 4) == count - 6)
        return "what seems a Modbus TCP frame; this link speaks RTU";
    if (count > 2 && bytes[0] == ':' && bytes[count - 2] == '\r' && bytes[count - 1] == '\n')
        return "what seems a Modbus ASCII frame; this link speaks RTU";
    if (vp_rtu_leading_request(bytes, count))
        return "a frame with a bad CRC: more bytes follow a whole request without a pause";
    return "input with a bad CRC: noise, or a damaged or broken-off frame";
}

/* How many bytes can be no part of a request, of some that do not start with a whole one. */
static size_t hopeless(const uint8_t *bytes, size_t count)
{
    for (size_t start = 1; start < count; start++)
        if (vp_rtu_leading_request(bytes + start, count - start))
            return start;
    const size_t length = count < VP_RTU_MIN ? 0 : request_pdu_length(bytes + 1, count - 1);
    return count >= VP_RTU_MAX || (length && count >= length + VP_RTU_OVERHEAD) ? count : 0;
}

enum vp_cut_status vp_rtu_cut(const uint8_t *bytes, size_t count, struct vp_cut *cut)
{
    cut->size = vp_rtu_leading_request(bytes, count);
    if (!cut->size && vp_rtu_is_frame(bytes, count))
        cut->size = count;
    if (cut->size) {
        cut->frame = vp_rtu_decode(bytes, cut->size);
        return VP_CUT_FRAME;
    }
    const size_t garbage = hopeless(bytes, count);
    return garbage ? vp_cut_garbage(cut, garbage, vp_rtu_problem(bytes, garbage))
                   : VP_CUT_INCOMPLETE;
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
