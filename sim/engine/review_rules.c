#include "sim/engine/review_rules.h"

#include "sim/base/maths.h"
#include "sim/base/memory.h"
#include "sim/device/hints.h"
#include "sim/device/registers.h"
#include "sim/engine/review.h"
#include "sim/engine/write_log.h"
#include "sim/link/traffic.h"

#include <stdio.h>

/* A master that aims at the vendor's interval misses it by a little, now and then. */
static const double INTERVAL_TOLERANCE = 0.9;

struct vp_reviewer {
    struct vp_engine *engine;
    struct vp_observer writes;
    struct vp_link_observer traffic;
};

static void review_applied(struct vp_review *review, const struct vp_logged_write *write)
{
    const struct vp_device *device = write->device;
    for (size_t i = 0; i < write->value_count;) {
        const struct vp_row *row = write->values[i].row;
        bool eeprom = false, wears = false;
        for (; i < write->value_count && write->values[i].row == row; i++) {
            const struct vp_logged_value *value = &write->values[i];
            const struct vp_setting *setting = vp_field_setting(device->map, value->field);
            eeprom |= setting && setting->eeprom;
            wears |= setting && setting->eeprom && value->changes;
            if (setting && setting->stored && value->changes)
                vp_review_note(review, VP_FINDING_NOT_SIMULATED, device, setting->name,
                               "vplant stores %s (0x%04X), but does not simulate its effect",
                               setting->name, row->address);
        }
        if (eeprom)
            vp_review_note_eeprom(review, device, row, wears);
    }
}

static void review_ignored(struct vp_review *review, const struct vp_logged_write *write)
{
    char address[8];
    snprintf(address, sizeof address, "0x%04X", write->addresses.first);
    const char *name = write->value_count ? write->values->row->name : address;
    vp_review_note(review, VP_FINDING_NO_EFFECT, write->device, name,
                   "a write to %s was acknowledged, but had no effect: %s", name,
                   write->outcome == VP_WRITE_APPLIED ? "the address is reserved" : write->reason);
}

static void on_write(void *context, const struct vp_device *device,
                     const struct vp_write_report *report)
{
    struct vp_engine *engine = ((struct vp_reviewer *)context)->engine;
    const struct vp_logged_write *write =
        vp_write_log_add(engine->writes, engine->elapsed_ms, device, report);
    if (write->outcome == VP_WRITE_APPLIED && write->value_count)
        review_applied(engine->review, write);
    else if (write->outcome == VP_WRITE_APPLIED || write->outcome == VP_WRITE_IGNORED)
        review_ignored(engine->review, write);
    if (engine->wakes_on_write)
        engine->wake_ms = engine->elapsed_ms;
}

/* A scaled or stepped clock leaves open which one the master keeps, so either may acquit it. */
static void review_pace(struct vp_review *review, const struct vp_traffic *traffic)
{
    struct vp_device *device = traffic->device;
    const double least_s = device->map->least_interval_s;
    const double gap_s = vp_max(traffic->monotonic_s - device->heard.monotonic_s,
                                (double)(traffic->elapsed_ms - device->heard.elapsed_ms) / 1000);
    if (device->heard.monotonic_s > 0 && gap_s < INTERVAL_TOLERANCE * least_s)
        vp_review_note(review, VP_FINDING_FAST_POLLING, device, "",
                       "a request came %.0f ms after the one before; the vendor asks for %.0f ms",
                       1000 * gap_s, 1000 * least_s);
    device->heard.monotonic_s = traffic->monotonic_s;
    device->heard.elapsed_ms = traffic->elapsed_ms;
}

static void review_extent(struct vp_review *review, const struct vp_device *device,
                          const struct vp_space *space, struct vp_addresses addresses, bool writes)
{
    const struct vp_row *row = vp_registers_split(space, addresses);
    if (row && !row->is_text)
        vp_review_note(review, writes ? VP_FINDING_PARTIAL_WRITE : VP_FINDING_PARTIAL_READ, device,
                       row->name, "a %s of 0x%04X+%u covers only part of %s (0x%04X, %u registers)",
                       writes ? "write" : "read", addresses.first, addresses.count, row->name,
                       row->address, row->words);
}

/* Reading just what it wrote shows that a master expects it there. It gets no exception if another
 * register happens to have that address. */
static void review_read_back(struct vp_review *review, struct vp_device *device,
                             const struct vp_request *request)
{
    const struct vp_addresses written = device->heard.written;
    if (request->function == VP_READ_HOLDING_REGISTERS && request->read.first == written.first &&
        request->read.count == written.count) {
        char buffer[VP_FINDING_TEXT_MAX];
        struct vp_text hint = vp_text_start(buffer, sizeof buffer);
        const struct vp_row *row =
            vp_hint_read_back(device->map, device->heard.function, written.first, &hint);
        if (row)
            vp_review_note(review, VP_FINDING_READ_BACK, device, row->name, "%s", buffer);
    }
    device->heard.written = request->write;
    device->heard.function = request->function;
}

static void review_request(struct vp_review *review, const struct vp_traffic *traffic)
{
    struct vp_device *device = traffic->device;
    const struct vp_space *space = vp_map_space(device->map, traffic->request[0]);
    struct vp_request request;
    const char *reason;
    if (device->map->least_interval_s > 0)
        review_pace(review, traffic);
    if (!space || vp_request_parse(&request, traffic->request, traffic->request_length, &reason))
        return;
    if (request.read.count)
        review_extent(review, device, space, request.read, false);
    if (request.write.count)
        review_extent(review, device, space, request.write, true);
    review_read_back(review, device, &request);
}

static void review_refusal(struct vp_review *review, const struct vp_traffic *traffic)
{
    const struct vp_answer *answer = &traffic->answer;
    const bool refused = vp_answer_exception(answer);
    if (answer->length && !refused)
        return;
    char buffer[64];
    struct vp_text subject = vp_text_start(buffer, sizeof buffer);
    if (!traffic->device)
        vp_text_add(&subject, "%s unit %u, ", vp_link_config(traffic->link)->name, traffic->unit);
    vp_text_add(&subject, "function %02X", traffic->request[0]);
    if (traffic->request_length >= 5)
        vp_text_add(&subject, " at 0x%04X", vp_get_be16(traffic->request + 1));
    const int request_length = (int)subject.length;
    if (refused) {
        vp_text_add(&subject, " got exception %02X", answer->pdu[1]);
        vp_review_note(review, VP_FINDING_EXCEPTION, traffic->device, buffer, "%s: %s", buffer,
                       answer->reason);
    } else {
        vp_review_note(review, VP_FINDING_NO_REPLY, traffic->device, buffer,
                       "%.*s got no reply: %s", request_length, buffer, answer->reason);
    }
}

/* The master is not to blame for a link's faults, or for a device that is away. */
static void on_traffic(void *context, const struct vp_traffic *traffic)
{
    struct vp_review *review = ((struct vp_reviewer *)context)->engine->review;
    if (traffic->kind != VP_TRAFFIC_EXCHANGE || (traffic->faults[0] && !traffic->heard) ||
        (traffic->device && !vp_device_listens(traffic->device)))
        return;
    if (traffic->answer.reason[0])
        review_refusal(review, traffic);
    if (traffic->heard && traffic->device)
        review_request(review, traffic);
}

struct vp_reviewer *vp_reviewer_new(struct vp_engine *engine)
{
    struct vp_reviewer *reviewer = vp_alloc(1, sizeof *reviewer);
    *reviewer = (struct vp_reviewer){.engine = engine,
                                     .writes = {.context = reviewer, .wrote = on_write},
                                     .traffic = {.context = reviewer, .see = on_traffic}};
    vp_observers_add(&engine->observers, &reviewer->writes);
    return reviewer;
}

void vp_reviewer_watch(struct vp_reviewer *reviewer, struct vp_link *link)
{
    vp_link_observe(link, &reviewer->traffic);
}
