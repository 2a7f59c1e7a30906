/* Expected words are worked out by hand, or are IEEE 754 patterns from vendors' documents. */
#include "sim/base/memory.h"
#include "sim/device/codec.h"
#include "tests/unit/unit.h"

#include <math.h>

#define UNSIGNED(bits, worth)                                                                      \
    {                                                                                              \
        .scale = (worth), .width = (bits)                                                          \
    }
#define SIGNED(bits, worth)                                                                        \
    {                                                                                              \
        .scale = (worth), .width = (bits), .is_signed = true                                       \
    }
#define COUNTER(bits, worth)                                                                       \
    {                                                                                              \
        .scale = (worth), .width = (bits), .wraps = true                                           \
    }
#define FLOAT                                                                                      \
    {                                                                                              \
        .scale = 1, .width = 32, .is_float = true                                                  \
    }

static const struct {
    struct vp_codec codec;
    double value;
    uint64_t raw;
} encodings[] = {
    {UNSIGNED(16, 0.1), 230.26, 2303},
    {UNSIGNED(16, 1), 65535.4, 0xFFFF},
    {UNSIGNED(16, 1), 1e9, 0xFFFF},
    {UNSIGNED(16, 1), -5, 0},
    {UNSIGNED(1, 1), 7, 1},
    {UNSIGNED(64, 1), 1e30, UINT64_MAX},
    {UNSIGNED(64, 1), 0x1p40, 0x10000000000},
    {SIGNED(16, 1), -0.4, 0},
    {SIGNED(16, 1), -1.5, 0xFFFE},
    {SIGNED(16, -0.1), 12.3, 0xFF85},
    {SIGNED(16, 1), 40000, 0x7FFF},
    {SIGNED(16, 1), -40000, 0x8000},
    {SIGNED(16, 1), -32767.4, 0x8001},
    {SIGNED(16, 1), -32767.6, 0x8000},
    {SIGNED(32, 1), -3000, 0xFFFFF448},
    {SIGNED(32, 1), -INFINITY, 0x80000000},
    {SIGNED(64, 1), -1e30, 0x8000000000000000},
    {SIGNED(64, 1), INFINITY, 0x7FFFFFFFFFFFFFFF},
    {SIGNED(16, 1), NAN, 0},
    {COUNTER(16, 100), 199, 1},
    {COUNTER(16, 100), 6553600 + 250, 2},
    {COUNTER(32, 1), 0x1p32 + 5, 5},
    {{.scale = 1, .offset = -32000, .width = 32}, -500, 31500},
    {FLOAT, 123456, 0x47F12000},
    {FLOAT, -0.0, 0},
    {FLOAT, 1e300, 0x7F7FFFFF},
};

START_TEST(values_encode)
{
    const struct vp_codec *codec = &encodings[_i].codec;
    ck_assert_uint_eq(vp_codec_encode(codec, encodings[_i].value), encodings[_i].raw);
    if (codec->width > 32)
        return;
    const struct vp_rounding rounding = vp_codec_rounding(codec);
    const uint64_t raw = vp_codec_round(codec, &rounding, encodings[_i].value);
    ck_assert_uint_eq(raw & UINT32_MAX >> (32 - codec->width), encodings[_i].raw);
    const double value = encodings[_i].value;
    if (codec->width != 16 || codec->wraps || isnan(value))
        return;
    enum { COUNT = 9 };
    double values[COUNT];
    uint16_t words[COUNT];
    for (int i = 0; i < COUNT; i++)
        values[i] = value;
    vp_codec_encode_words(codec, values, COUNT, words);
    for (int i = 0; i < COUNT; i++)
        ck_assert_uint_eq(words[i], encodings[_i].raw);
}
END_TEST

START_TEST(counts_decode_to_the_nearest_double)
{
    ck_assert(vp_codec_decode(&(struct vp_codec)UNSIGNED(16, 0.1), 3) == 0.3);
    ck_assert(vp_codec_decode(&(struct vp_codec)UNSIGNED(8, 10), 0x1234) == 520);
    ck_assert(vp_codec_decode(&(struct vp_codec)SIGNED(32, 1), 0xFFFFF448) == -3000);
    ck_assert(vp_codec_decode(&(struct vp_codec)SIGNED(64, 1), 0x8000000000000000) == -0x1p63);
    ck_assert_double_eq_tol(vp_codec_decode(&(struct vp_codec)FLOAT, 0x43663334), 230.2, 1e-4);
}
END_TEST

static const struct {
    struct vp_order order;
    uint16_t words[2];
} orders[] = {
    {{false, false}, {0x47F1, 0x2000}},
    {{true, false}, {0x2000, 0x47F1}},
    {{false, true}, {0xF147, 0x0020}},
    {{true, true}, {0x0020, 0xF147}},
};

START_TEST(words_and_bytes_come_in_all_four_orders)
{
    uint16_t words[2];
    vp_words_from_raw(0x47F12000, orders[_i].order, words, 2);
    ck_assert_mem_eq(words, orders[_i].words, sizeof words);
    ck_assert_uint_eq(vp_words_to_raw(orders[_i].words, 2, orders[_i].order), 0x47F12000);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("codec");
    TCase *cases = tcase_create("codec");
    tcase_add_loop_test(cases, values_encode, 0, VP_COUNT(encodings));
    tcase_add_test(cases, counts_decode_to_the_nearest_double);
    tcase_add_loop_test(cases, words_and_bytes_come_in_all_four_orders, 0, VP_COUNT(orders));
    suite_add_tcase(suite, cases);
    return suite;
}
