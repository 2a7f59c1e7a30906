#include "sim/modbus/ascii.h"

#include <string.h>

enum { DELIMITERS = 3, SHORTEST_BODY = 3 }; /* the body is unit, PDU and LRC */
static const char DIGITS[16] = "0123456789ABCDEF";

static uint8_t sum_of(const uint8_t *bytes, size_t count)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += bytes[i];
    return sum;
}

/* The bytes run from a colon to LF. Returns what is wrong with them, or NULL. */
static const char *decode(const uint8_t *bytes, size_t size, struct vp_cut *cut)
{
    if (bytes[size - 2] != '\r')
        return "an ASCII frame without CR before its LF";
    const size_t digits = size - DELIMITERS, length = digits / 2;
    if (digits % 2 || length < SHORTEST_BODY)
        return "an ASCII frame with too few digits, or an odd number of them";
    for (size_t i = 0; i < length; i++) {
        const char *high = memchr(DIGITS, bytes[1 + 2 * i], sizeof DIGITS);
        const char *low = memchr(DIGITS, bytes[2 + 2 * i], sizeof DIGITS);
        if (!high || !low)
            return "an ASCII frame with a character other than 0-9 and A-F";
        cut->body[i] = (uint8_t)((high - DIGITS) << 4 | (low - DIGITS));
    }
    if (sum_of(cut->body, length) != 0)
        return "an ASCII frame with a bad LRC";
    cut->frame =
        (struct vp_frame){.unit = cut->body[0], .pdu = cut->body + 1, .pdu_length = length - 2};
    return NULL;
}

enum vp_cut_status vp_ascii_cut(const uint8_t *bytes, size_t count, struct vp_cut *cut)
{
    if (bytes[0] != ':') {
        const uint8_t *colon = memchr(bytes, ':', count);
        return vp_cut_garbage(cut, colon ? (size_t)(colon - bytes) : count,
                              "input outside an ASCII frame, which starts with a colon");
    }
    for (size_t i = 1; i < count; i++) {
        if (bytes[i] == ':')
            return vp_cut_garbage(cut, i, "a broken-off ASCII frame");
        if (bytes[i] == '\n') {
            cut->size = i + 1;
            cut->problem = decode(bytes, cut->size, cut);
            return cut->problem ? VP_CUT_GARBAGE : VP_CUT_FRAME;
        }
        if (i + 1 == VP_FRAME_MAX)
            return vp_cut_garbage(cut, VP_FRAME_MAX, "an ASCII frame of over 513 characters");
    }
    return VP_CUT_INCOMPLETE;
}

static uint8_t *put_hex(uint8_t *out, uint8_t byte)
{
    *out++ = DIGITS[byte >> 4];
    *out++ = DIGITS[byte & 0xF];
    return out;
}

size_t vp_ascii_encode(const struct vp_frame *frame, uint8_t out[static VP_FRAME_MAX])
{
    uint8_t *next = out;
    *next++ = ':';
    next = put_hex(next, frame->unit);
    for (size_t i = 0; i < frame->pdu_length; i++)
        next = put_hex(next, frame->pdu[i]);
    next = put_hex(next, (uint8_t)(0 - frame->unit - sum_of(frame->pdu, frame->pdu_length)));
    *next++ = '\r';
    *next++ = '\n';
    return (size_t)(next - out);
}
