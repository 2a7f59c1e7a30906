#include "sim/base/memory.h"
#include "sim/modbus/mbap.h"
#include "tests/unit/unit.h"

/* Transaction 0x1501 reads one register at 4 from unit 255. The next frame has begun. */
static const uint8_t stream[] = {0x15, 0x01, 0, 0, 0, 6, 0xFF, 3, 0, 4, 0, 1, 0x15, 0x02};
enum { FRAME_SIZE = 12 };

START_TEST(a_frame_is_incomplete_until_its_last_byte)
{
    struct vp_cut cut;
    for (size_t count = 1; count <= sizeof stream; count++)
        ck_assert_int_eq(vp_mbap_cut(stream, count, &cut),
                         count < FRAME_SIZE ? VP_CUT_INCOMPLETE : VP_CUT_FRAME);
    ck_assert_uint_eq(cut.size, FRAME_SIZE);
    ck_assert_uint_eq(cut.frame.transaction, 0x1501);
    ck_assert_uint_eq(cut.frame.unit, 0xFF);
    ck_assert_uint_eq(cut.frame.pdu_length, 5);
    ck_assert_ptr_eq(cut.frame.pdu, stream + 7);
}
END_TEST

START_TEST(encoding_writes_the_header)
{
    const struct vp_frame frame = {
        .transaction = 0x1501, .unit = 0xFF, .pdu = stream + 7, .pdu_length = 5};
    uint8_t out[VP_FRAME_MAX];
    ck_assert_uint_eq(vp_mbap_encode(&frame, out), FRAME_SIZE);
    ck_assert_mem_eq(out, stream, FRAME_SIZE);
}
END_TEST

static const struct {
    uint16_t protocol, length;
    enum vp_cut_status status;
} headers[] = {
    {0, 0, VP_CUT_LOST},    {0, 1, VP_CUT_LOST},        {0, 2, VP_CUT_FRAME},
    {0, 254, VP_CUT_FRAME}, {0, 255, VP_CUT_LOST},      {0, 0xFFFF, VP_CUT_LOST},
    {1, 6, VP_CUT_GARBAGE}, {0x100, 6, VP_CUT_GARBAGE}, {1, 300, VP_CUT_LOST},
};

START_TEST(the_header_is_checked)
{
    uint8_t bytes[VP_FRAME_MAX] = {0};
    struct vp_cut cut;
    vp_put_be16(bytes + 2, headers[_i].protocol);
    vp_put_be16(bytes + 4, headers[_i].length);
    ck_assert_int_eq(vp_mbap_cut(bytes, sizeof bytes, &cut), headers[_i].status);
}
END_TEST

Suite *unit_suite(void)
{
    TCase *tests = tcase_create("mbap");
    tcase_add_test(tests, a_frame_is_incomplete_until_its_last_byte);
    tcase_add_test(tests, encoding_writes_the_header);
    tcase_add_loop_test(tests, the_header_is_checked, 0, VP_COUNT(headers));
    Suite *suite = suite_create("mbap");
    suite_add_tcase(suite, tests);
    return suite;
}
