/* describe.c: traffic in words; declared in traffic.h. */
#include "sim/base/memory.h"
#include "sim/device/wording.h"
#include "sim/link/traffic.h"

#include <ctype.h>

enum { GARBAGE_SHOWN = 32 };

static const char *const FUNCTIONS[] = {
    [VP_DIAGNOSTICS] = "diagnostics",
    [VP_REPORT_SERVER_ID] = "report server id",
    [VP_READ_FILE_RECORD] = "read file record",
    [VP_WRITE_FILE_RECORD] = "write file record",
    [VP_ENCAPSULATED] = "read device identification",
};

struct reading {
    const struct vp_traffic *traffic;
    struct vp_request request;
    bool parsed;
    const struct vp_space *space; /* may be NULL */
    struct vp_text *text;
};

static void add_addresses(const struct reading *reading, const char *verb,
                          struct vp_addresses addresses)
{
    vp_text_add(reading->text, " %s%s%s 0x%04X+%u", verb, reading->space ? " " : "",
                reading->space ? reading->space->name : "", addresses.first, addresses.count);
}

static void add_first_name(const struct reading *reading, struct vp_addresses addresses)
{
    const struct vp_row *row = vp_named_row(reading->space, addresses.first);
    if (row)
        vp_text_add(reading->text, " (%s)", row->name);
}

static void add_write(const struct reading *reading)
{
    const struct vp_request *request = &reading->request;
    add_addresses(reading, "write", request->write);
    if (request->function == VP_MASK_WRITE_REGISTER) {
        add_first_name(reading, request->write);
        vp_text_add(reading->text, " and 0x%04X or 0x%04X", vp_get_be16(request->pdu + 3),
                    vp_get_be16(request->pdu + 5));
        return;
    }
    uint16_t words[VP_WRITE_BITS_MAX];
    vp_request_words(request, words);
    vp_words_describe(reading->traffic->device, reading->space, request->write, words,
                      reading->text);
}

static void add_request(const struct reading *reading, bool values_follow)
{
    const struct vp_request *request = &reading->request;
    vp_text_add(reading->text, " %02X", request->function);
    if (!reading->parsed) {
        if (request->function < VP_COUNT(FUNCTIONS) && FUNCTIONS[request->function])
            vp_text_add(reading->text, " %s", FUNCTIONS[request->function]);
        vp_text_add_hex(reading->text, request->pdu + 1, request->length - 1);
        return;
    }
    if (request->write.count)
        add_write(reading);
    if (request->read.count)
        add_addresses(reading, request->write.count ? "and read" : "read", request->read);
    if (request->read.count && !values_follow)
        add_first_name(reading, request->read);
}

/* A reply that is not the normal one to a read or a write. */
static void add_other_reply(struct vp_text *text, const struct vp_answer *answer)
{
    if (!answer->length) {
        vp_text_add(text, " no reply");
    } else if (answer->length == 2 && vp_answer_exception(answer)) {
        vp_text_add(text, " exception %02X (%s)", answer->pdu[1],
                    vp_exception_name(answer->pdu[1]));
    } else {
        vp_text_add_hex(text, answer->pdu, answer->length);
    }
}

static void add_exchange(const struct vp_traffic *traffic, struct vp_text *text)
{
    const struct vp_answer *answer = &traffic->answer;
    struct reading reading = {
        .traffic = traffic,
        .space = traffic->device ? vp_map_space(traffic->device->map, traffic->request[0]) : NULL,
        .text = text};
    const char *problem;
    reading.parsed =
        !vp_request_parse(&reading.request, traffic->request, traffic->request_length, &problem);
    uint16_t words[VP_READ_BITS_MAX];
    const bool normal =
        reading.parsed && vp_reply_words(&reading.request, answer->pdu, answer->length, words);

    vp_text_add(text, " unit %u", traffic->unit);
    if (traffic->device)
        vp_text_add(text, " (%s)", vp_device_path(traffic->device));
    add_request(&reading, normal);
    vp_text_add(text, " ->");
    if (!normal)
        add_other_reply(text, answer);
    else if (reading.request.read.count)
        vp_words_describe(traffic->device, reading.space, reading.request.read, words, text);
    else
        vp_text_add(text, " ok");
    if (answer->reason[0])
        vp_text_add(text, ": %s", answer->reason);
    if (traffic->faults[0])
        vp_text_add(text, " [%s]", traffic->faults);
}

static void add_garbage(const struct vp_traffic *traffic, struct vp_text *text)
{
    const bool cut = traffic->request_length > GARBAGE_SHOWN;
    vp_text_add(text, " ignored %s:", traffic->answer.reason);
    vp_text_add_hex(text, traffic->request, cut ? GARBAGE_SHOWN : traffic->request_length);
    if (cut)
        vp_text_add(text, " ...");
}

void vp_traffic_describe(const struct vp_traffic *traffic, char *text, size_t size)
{
    struct vp_text line = vp_text_start(text, size);
    const char *reason = traffic->answer.reason;
    vp_text_add(&line, "%s", vp_link_config(traffic->link)->name);
    if (traffic->connection)
        vp_text_add(&line, "#%u", traffic->connection);
    if (traffic->kind == VP_TRAFFIC_EXCHANGE)
        add_exchange(traffic, &line);
    else if (traffic->kind == VP_TRAFFIC_GARBAGE)
        add_garbage(traffic, &line);
    else if (traffic->kind == VP_TRAFFIC_CONNECT)
        vp_text_add(&line, " connected%s%s", *reason ? " from " : "", reason);
    else
        vp_text_add(&line, " disconnected%s%s", *reason ? ": " : "", reason);
    for (; *text; text++)
        if (iscntrl((unsigned char)*text))
            *text = ' ';
}
