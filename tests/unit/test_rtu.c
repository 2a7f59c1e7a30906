/* The CRCs of these frames are from pymodbus. */
#include "sim/base/memory.h"
#include "sim/modbus/crc.h"
#include "sim/modbus/rtu.h"
#include "tests/unit/unit.h"

#include <stdlib.h>
#include <string.h>

struct bytes {
    const uint8_t *data;
    size_t size;
};
#define BYTES(text)                                                                                \
    {                                                                                              \
        (const uint8_t *)(text), sizeof(text) - 1                                                  \
    }

#define READ "\x11\x03\x00\x6B\x00\x03\x76\x87"
#define READ_TOO_LONG "\x11\x03\x00\x6B\x00\x03\x07\x47\x24"
#define VENDOR "\x11\x41\x12\x34\x58\x7B"

static const struct bytes requests[] = {
    BYTES("\x11\x01\x00\x13\x00\x13\x8E\x92"),
    BYTES("\x11\x02\x00\xC4\x00\x16\xBA\xA9"),
    BYTES(READ),
    BYTES("\x11\x04\x00\x08\x00\x01\xB2\x98"),
    BYTES("\x11\x05\x00\xAC\xFF\x00\x4E\x8B"),
    BYTES("\x11\x06\x00\x01\x00\x03\x9A\x9B"),
    BYTES("\x11\x0F\x00\x13\x00\x0A\x02\xCD\x01\xBF\x0B"),
    BYTES("\x11\x10\x00\x01\x00\x02\x04\x00\x0A\x01\x02\xC6\xF0"),
    BYTES("\x11\x16\x00\x04\x00\xF2\x00\x25\x66\xE2"),
    BYTES("\x11\x17\x00\x03\x00\x06\x00\x0E\x00\x03\x06\x00\xFF\x00\xFF\x00\xFF\x4B\x54"),
};

/* A copy with nothing after it, so that the sanitizer catches a read past its end. */
static size_t leading_request(const uint8_t *bytes, size_t count)
{
    uint8_t *copy = memcpy(vp_alloc(count, 1), bytes, count);
    const size_t size = vp_rtu_leading_request(copy, count);
    free(copy);
    return size;
}

START_TEST(crc_has_the_catalogued_check_value)
{
    ck_assert_uint_eq(vp_crc16((const uint8_t *)"123456789", 9), 0x4B37);
}
END_TEST

START_TEST(a_request_ends_at_its_last_byte_whatever_follows)
{
    const struct bytes request = requests[_i];
    uint8_t stream[32] = {0};
    memcpy(stream, request.data, request.size);
    for (size_t count = 0; count <= sizeof stream; count++)
        ck_assert_uint_eq(leading_request(stream, count), count < request.size ? 0 : request.size);
}
END_TEST

START_TEST(any_flipped_bit_spoils_a_request)
{
    const struct bytes request = requests[_i];
    for (size_t bit = 0; bit < 8 * request.size; bit++) {
        uint8_t damaged[32];
        size_t garbage;
        memcpy(damaged, request.data, request.size);
        damaged[bit / 8] ^= 1U << bit % 8;
        ck_assert_uint_eq(leading_request(damaged, request.size), 0);
        ck_assert_uint_eq(vp_rtu_salvage(damaged, request.size, &garbage), 0);
    }
}
END_TEST

START_TEST(encoding_undoes_decoding)
{
    const struct bytes request = requests[_i];
    const struct vp_frame frame = vp_rtu_decode(request.data, request.size);
    uint8_t out[VP_FRAME_MAX];
    ck_assert_uint_eq(frame.unit, 0x11);
    ck_assert_uint_eq(vp_rtu_encode(&frame, out), request.size);
    ck_assert_mem_eq(out, request.data, request.size);
}
END_TEST

static const struct {
    struct bytes input;
    size_t garbage, size;
} after_silence[] = {
    {BYTES(VENDOR), 0, 6},
    {BYTES(READ_TOO_LONG), 0, 9},
    {BYTES("\xFF\x00\x55" READ), 3, 8},
    {BYTES("\x11\x10\x00\x01\x00\x7B\xF6" READ), 7, 8},
    {BYTES("\xFF" VENDOR), 1, 6},
    {BYTES(VENDOR READ), 0, 6},
    {BYTES("\xFF\xFF" READ VENDOR READ), 2, 8},
    {BYTES(VENDOR "\x55"), 7, 0},
};

START_TEST(silence_ends_what_length_cannot)
{
    const struct bytes input = after_silence[_i].input;
    size_t garbage;
    ck_assert_uint_eq(leading_request(input.data, input.size), 0);
    ck_assert_uint_eq(vp_rtu_salvage(input.data, input.size, &garbage), after_silence[_i].size);
    ck_assert_uint_eq(garbage, after_silence[_i].garbage);
}
END_TEST

START_TEST(a_frame_has_at_most_256_bytes)
{
    for (size_t size = 256; size <= 257; size++) {
        uint8_t bytes[257] = {1, VP_WRITE_COILS, [6] = (uint8_t)(size - 9)};
        const uint16_t crc = vp_crc16(bytes, size - 2);
        bytes[size - 2] = (uint8_t)crc;
        bytes[size - 1] = (uint8_t)(crc >> 8);
        ck_assert_uint_eq(leading_request(bytes, size), size == 256 ? 256 : 0);
    }
}
END_TEST

START_TEST(silence_is_three_and_a_half_characters_with_a_floor)
{
    ck_assert_int_eq(vp_rtu_silence_ns(1000000), 3500000);
    ck_assert_int_eq(vp_rtu_silence_ns(87000), 1750000);
}
END_TEST

Suite *unit_suite(void)
{
    TCase *tests = tcase_create("rtu");
    tcase_add_test(tests, crc_has_the_catalogued_check_value);
    tcase_add_loop_test(tests, a_request_ends_at_its_last_byte_whatever_follows, 0,
                        VP_COUNT(requests));
    tcase_add_loop_test(tests, any_flipped_bit_spoils_a_request, 0, VP_COUNT(requests));
    tcase_add_loop_test(tests, encoding_undoes_decoding, 0, VP_COUNT(requests));
    tcase_add_loop_test(tests, silence_ends_what_length_cannot, 0, VP_COUNT(after_silence));
    tcase_add_test(tests, a_frame_has_at_most_256_bytes);
    tcase_add_test(tests, silence_is_three_and_a_half_characters_with_a_floor);
    Suite *suite = suite_create("rtu");
    suite_add_tcase(suite, tests);
    return suite;
}
