/* RTU, ASCII and MBAP frames, and the PDUs in them. The first byte is the size of the pieces in
 * which the rest arrives; every framing gets all of it. */
#include "sim/base/memory.h"
#include "sim/modbus/framing.h"
#include "sim/modbus/pdu.h"
#include "sim/modbus/rtu.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

/* A request that is accepted has a reply, which gives back what was read. */
static void check_pdu(const uint8_t *bytes, size_t length)
{
    uint8_t *pdu = exact_copy(bytes, length), reply[VP_PDU_MAX];
    struct vp_request request;
    const char *reason;
    if (vp_request_parse(&request, pdu, length, &reason) == VP_NO_EXCEPTION) {
        uint16_t words[VP_READ_BITS_MAX] = {0}, back[VP_READ_BITS_MAX];
        if (request.write.count)
            vp_request_words(&request, words);
        REQUIRE(vp_reply_words(&request, reply, vp_reply(&request, words, reply), back));
        REQUIRE(memcmp(words, back, request.read.count * sizeof *words) == 0);
        vp_reply_words(&request, pdu, length, back);
    } else {
        REQUIRE(reason && *reason);
    }
    free(pdu);
}

/* A frame that is found is exactly what its content encodes to. */
static void check_frame(const struct vp_framer *framer, const struct vp_frame *frame,
                        const uint8_t *bytes, size_t size)
{
    uint8_t encoded[VP_FRAME_MAX];
    REQUIRE(frame->pdu_length >= 1 && frame->pdu_length <= VP_PDU_MAX);
    REQUIRE(framer->encode(frame, encoded) == size && memcmp(encoded, bytes, size) == 0);
    check_pdu(frame->pdu, frame->pdu_length);
}

/* Returns how many bytes it used up. */
static size_t check_cut(const struct vp_framer *framer, const uint8_t *data, size_t count)
{
    uint8_t *bytes = exact_copy(data, count);
    struct vp_cut cut;
    const enum vp_cut_status status = framer->cut(bytes, count, &cut);
    if (status == VP_CUT_INCOMPLETE)
        REQUIRE(count < framer->longest);
    else if (status != VP_CUT_LOST)
        REQUIRE(cut.size >= 1 && cut.size <= count);
    if (status == VP_CUT_FRAME)
        check_frame(framer, &cut.frame, bytes, cut.size);
    else if (status != VP_CUT_INCOMPLETE)
        REQUIRE(strlen(cut.problem) > 0);
    free(bytes);
    return status == VP_CUT_INCOMPLETE ? 0 : status == VP_CUT_LOST ? count : cut.size;
}

static void check_stream(const struct vp_framer *framer, struct input stream, size_t piece)
{
    for (size_t start = 0, end = 0; end < stream.size;) {
        end = stream.size - end < piece ? stream.size : end + piece;
        for (size_t used = 1; used && start < end; start += used)
            used = check_cut(framer, stream.data + start, end - start);
    }
}

/* As a serial line does after a silence. */
static void check_salvage(struct input line)
{
    uint8_t *bytes = exact_copy(line.data, line.size);
    size_t garbage;
    const size_t size = vp_rtu_salvage(bytes, line.size, &garbage);
    REQUIRE(garbage + size <= line.size);
    if (size) {
        const struct vp_frame frame = vp_rtu_decode(bytes + garbage, size);
        check_frame(&vp_framers[VP_FRAMING_RTU], &frame, bytes + garbage, size);
    }
    free(bytes);
}

/* Chance seldom makes a checksum fit, so the input is also a frame's content. */
static void check_round_trip(const struct vp_framer *framer, struct input content)
{
    struct vp_frame frame = {.unit = take_byte(&content)};
    frame.pdu = content.data;
    frame.pdu_length = content.size;
    if (content.size < 1 || content.size > VP_PDU_MAX)
        return;
    uint8_t encoded[VP_FRAME_MAX];
    struct vp_cut cut;
    const size_t size = framer->encode(&frame, encoded);
    REQUIRE(framer->cut(encoded, size, &cut) == VP_CUT_FRAME);
    check_frame(framer, &cut.frame, encoded, cut.size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    const size_t piece = 1 + take_byte(&input);
    for (size_t i = 0; i < VP_COUNT(vp_framers); i++) {
        check_stream(&vp_framers[i], input, piece);
        check_round_trip(&vp_framers[i], input);
    }
    check_salvage(input);
    return 0;
}
