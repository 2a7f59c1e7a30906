/* A master's requests to each profile, between steps and events on the site. The first line names
 * the device, as rig.lua describes, and the rest is a list of actions. */
#include "sim/base/memory.h"
#include "sim/device/registers.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/rig.h"

#include <math.h>
#include <string.h>

enum { RUN_WORDS_MAX = 120 };
enum action { RAW, STEP, DISTURB, READ, WRITE_RUN, WRITE_ROW, ACTIONS = 12 }; /* mostly the last */

static void send_pdu(struct vp_device *device, const uint8_t *bytes, size_t length)
{
    uint8_t *pdu = exact_copy(bytes, length);
    struct vp_answer answer;
    vp_device_answer(device, pdu, length, &answer);
    REQUIRE(answer.length <= VP_PDU_MAX);
    free(pdu);
}

static void send_raw(struct vp_device *device, struct input *input)
{
    uint8_t pdu[VP_PDU_MAX];
    const size_t length = 1 + take_byte(input) % VP_PDU_MAX;
    for (size_t i = 0; i < length; i++)
        pdu[i] = take_byte(input);
    send_pdu(device, pdu, length);
}

/* A function that the device has, of those given; else the first. */
static uint8_t take_function(const struct vp_device *device, struct input *input,
                             const uint8_t functions[static 4])
{
    const unsigned first = take_byte(input);
    for (unsigned i = first; i < first + 4; i++)
        if (vp_map_space(device->map, functions[i % 4]))
            return functions[i % 4];
    return functions[0];
}

static const struct vp_row *take_row(const struct vp_space *space, struct input *input,
                                     bool written)
{
    size_t count = 0;
    for (size_t i = 0; space && i < space->row_count; i++)
        count += !written || space->rows[i].writable;
    size_t wanted = take_word(input) % (count ? count : 1);
    for (size_t i = 0; count; i++)
        if ((!written || space->rows[i].writable) && wanted-- == 0)
            return &space->rows[i];
    return NULL;
}

static void send_read(struct vp_device *device, struct input *input)
{
    uint8_t pdu[5] = {take_function(device, input, (const uint8_t[]){3, 4, 1, 2})};
    const struct vp_row *row = take_row(vp_map_space(device->map, pdu[0]), input, false);
    vp_put_be16(pdu + 1, row ? row->address : 0);
    vp_put_be16(pdu + 3, (row ? row->words : 1) + take_byte(input) % 64);
    send_pdu(device, pdu, sizeof pdu);
}

/* Mostly a value that the map admits, for only those reach the firmware. */
static uint64_t take_raw(const struct vp_field *field, struct input *input)
{
    const struct vp_domain *domain = &field->domain;
    const uint8_t how = take_byte(input);
    const uint64_t word = take_word(input);
    const double edges[] = {domain->min, domain->max, 0, 1, -1};
    if (how % 4 == 0)
        return how & 4 ? word * 0x0001000100010001U : word << (how & 0x30);
    if (domain->choice_count)
        return vp_codec_encode(&field->codec, domain->choices[word % domain->choice_count].value);
    if (how % 4 == 1)
        return vp_codec_encode(&field->codec, edges[word % VP_COUNT(edges)]);
    const double span = domain->max - domain->min;
    return isfinite(span)
               ? vp_codec_encode(&field->codec, domain->min + span * (double)word / 65535)
               : word >> (how >> 4);
}

static void take_value(const struct vp_device *device, const struct vp_row *row,
                       struct input *input, uint16_t *words)
{
    if (row->is_text || !row->field_count) {
        for (unsigned i = 0; i < row->words; i++)
            words[i] = take_word(input);
        return;
    }
    uint64_t raw = 0;
    for (const struct vp_field *field = row->fields; field < row->fields + row->field_count;
         field++)
        raw |= (take_raw(field, input) & UINT64_MAX >> (64 - field->codec.width)) << field->shift;
    vp_words_from_raw(raw, vp_row_order(device, row), words, row->words);
}

static void send_words(struct vp_device *device, uint8_t function, struct vp_addresses addresses,
                       const uint16_t *words)
{
    uint8_t pdu[VP_PDU_MAX] = {function};
    vp_put_be16(pdu + 1, addresses.first);
    if (function == VP_WRITE_COIL || (function == VP_WRITE_REGISTER && addresses.count == 1)) {
        vp_put_be16(pdu + 3, function == VP_WRITE_COIL && words[0] ? 0xFF00 : words[0]);
        send_pdu(device, pdu, 5);
        return;
    }
    pdu[0] = VP_WRITE_REGISTERS;
    vp_put_be16(pdu + 3, addresses.count);
    pdu[5] = 2 * addresses.count;
    for (unsigned i = 0; i < addresses.count; i++)
        vp_put_be16(pdu + 6 + 2 * i, words[i]);
    send_pdu(device, pdu, 6 + pdu[5]);
}

/* Writes neighbouring rows. Some keep their values, as those of a group that goes together do. */
static void send_write(struct vp_device *device, struct input *input, unsigned rows)
{
    const uint8_t function = take_function(device, input, (const uint8_t[]){0x10, 6, 0x10, 5});
    const struct vp_space *space = vp_map_space(device->map, function);
    const struct vp_row *first = take_row(space, input, true);
    if (!first)
        return;
    uint16_t words[RUN_WORDS_MAX] = {0};
    struct vp_addresses run = {first->address, 0};
    for (const struct vp_row *row = first;
         row < first + rows && row < space->rows + space->row_count && row->writable &&
         row->address == run.first + run.count && run.count + row->words <= RUN_WORDS_MAX;
         run.count += row++->words) {
        if (rows == 1 || take_byte(input) % 2)
            take_value(device, row, input, words + run.count);
        else
            vp_registers_read(device, space, (struct vp_addresses){row->address, row->words},
                              words + run.count);
    }
    send_words(device, function, run, words);
}

static void take_steps(struct input *input)
{
    static const int64_t steps_ms[] = {100, 1000, 10000, 60000, 900000, 3600000, 86400000};
    const uint8_t choice = take_byte(input);
    rig_step(steps_ms[choice % VP_COUNT(steps_ms)], 1 + choice / 32);
}

static void disturb(struct input *input)
{
    char text[16];
    const uint16_t event = take_word(input);
    snprintf(text, sizeof text, "%u %u", event >> 8, event & 0xFF);
    rig_call("disturb", text);
}

static void act(struct vp_device *device, struct input *input)
{
    switch (take_byte(input) % ACTIONS) {
    case RAW:
        send_raw(device, input);
        break;
    case STEP:
        take_steps(input);
        break;
    case DISTURB:
        disturb(input);
        break;
    case READ:
        send_read(device, input);
        break;
    case WRITE_RUN:
        send_write(device, input, 2 + take_byte(input) % 32);
        break;
    default:
        send_write(device, input, 1);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    char line[80];
    take_line(&input, line, sizeof line);
    struct vp_engine *engine = rig_renew()->engine;
    if (!rig_call("one_device", line))
        return 0;
    vp_engine_start(engine);
    while (input.size) {
        act(engine->devices[0], &input);
        vp_place_settle(engine->places[0]);
        rig_require_health();
    }
    rig_step(1000, 2);
    rig_read_all();
    REQUIRE(rig_call("is_finite", ""));
    return 0;
}
