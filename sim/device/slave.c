#include "sim/device/slave.h"

#include "sim/device/hints.h"
#include "sim/device/registers.h"
#include "sim/device/sensors.h"
#include "sim/plant/site.h"

#include <stdio.h>

const char *const vp_write_reply_names[] = {"normal",  "stale",  "zero_length", "unit_0",
                                            "missing", "padded", NULL};

/* One request on its way through a device. */
struct job {
    struct vp_device *device;
    const struct vp_space *space;
    struct vp_request request;
    struct vp_answer *answer;
    struct vp_error why;
    bool well_formed;
};

static int admit(struct job *job, const uint8_t *pdu, size_t length)
{
    const struct vp_request *request = &job->request;
    const char *reason;
    int exception = vp_request_parse(&job->request, pdu, length, &reason);
    job->well_formed = !exception;

    job->space = vp_map_space(job->device->map, pdu[0]);
    if (!job->space)
        return vp_error_set(&job->why, VP_ILLEGAL_FUNCTION, "the device has no function %02X",
                            pdu[0]);
    if (exception)
        return vp_error_set(&job->why, exception, "%s", reason);
    if (request->read.count)
        exception = vp_registers_check_read(job->space, request->read, &job->why);
    if (request->write.count && !exception)
        exception = vp_registers_check_write(job->space, request->write, &job->why);
    return exception;
}

static void refuse(struct job *job, int exception)
{
    struct vp_answer *answer = job->answer;
    const struct vp_firmware *firmware = job->device->firmware;
    answer->length = vp_reply_exception(job->request.function, (uint8_t)exception, answer->pdu);
    struct vp_text reason = vp_text_start(answer->reason, sizeof answer->reason);
    vp_text_add(&reason, "%s", job->why.text);
    if (job->well_formed)
        vp_hint_refusal(job->device->map, &job->request, exception, &reason);
    firmware->refused(firmware->context, job->device, &job->request, answer);
}

static void report_write(const struct job *job, struct vp_write write, enum vp_verdict verdict)
{
    const struct vp_answer *answer = job->answer;
    struct vp_write_report report = {
        write, verdict == VP_ACCEPT ? VP_WRITE_APPLIED : VP_WRITE_IGNORED, 0, answer->reason};
    if (verdict == VP_ANSWERED && !answer->length) {
        report.outcome = VP_WRITE_UNANSWERED;
    } else if (verdict == VP_ANSWERED && vp_answer_exception(answer)) {
        report.outcome = VP_WRITE_REFUSED;
        report.exception = answer->pdu[1];
    }
    const struct vp_device_listener *listener = job->device->listener;
    if (listener)
        listener->wrote(listener->context, job->device, &report);
}

/* A mask write has no words without a register to apply it to. */
static void report_unadmitted_write(const struct job *job)
{
    uint16_t words[VP_WRITE_BITS_MAX];
    const bool has_words = job->well_formed && job->request.function != VP_MASK_WRITE_REGISTER;
    if (has_words)
        vp_request_words(&job->request, words);
    report_write(job, (struct vp_write){&job->request, .words = has_words ? words : NULL},
                 VP_ANSWERED);
}

/* Returns whether the normal reply is due. */
static bool carry_out_write(struct job *job)
{
    struct vp_device *device = job->device;
    const struct vp_request *request = &job->request;
    uint16_t words[VP_WRITE_BITS_MAX];
    if (request->function == VP_MASK_WRITE_REGISTER)
        vp_registers_read(device, job->space, request->write, words);
    vp_request_words(request, words);

    struct vp_pending pending;
    const int exception =
        vp_registers_decode(device, job->space, request->write, words, &pending, &job->why);
    if (exception) {
        refuse(job, exception);
        report_write(job, (struct vp_write){request, .words = words}, VP_ANSWERED);
        return false;
    }
    const struct vp_write write = {request, words, pending.changes, pending.change_count};
    const enum vp_verdict verdict =
        device->firmware->check(device->firmware->context, device, &write, job->answer);
    report_write(job, write, verdict);
    if (verdict == VP_ACCEPT)
        vp_device_apply(device, &write);
    return verdict != VP_ANSWERED;
}

static void announce_read(const struct job *job)
{
    const struct vp_space *space = job->space;
    const struct vp_addresses addresses = job->request.read;
    const struct vp_firmware *firmware = job->device->firmware;
    struct vp_site *site = job->device->equipment->site;
    const bool was_stale = site->stale;
    bool only_shown = true;
    for (const struct vp_row *row = vp_space_seek(space, addresses.first);
         vp_space_has_row(space, row, vp_addresses_end(addresses)); row++)
        if (row->on_read)
            only_shown &= firmware->read(firmware->context, job->device, row->name);
    if (only_shown)
        site->stale = was_stale; /* storing a setting marks it, but the plant is as it was */
    else
        vp_device_update(job->device);
}

/* Not for a read: solving again moves results by a hair, and polling must not change a run. */
static void settle(const struct vp_device *device)
{
    if (device->equipment->site->stale && device->listener)
        device->listener->unsettled(device->listener->context, device);
}

static void carry_out_read(const struct job *job, uint16_t *words)
{
    struct vp_device *device = job->device;
    const struct vp_addresses addresses = job->request.read;
    if (addresses.first < job->space->on_read_end)
        announce_read(job);
    if (device->sensor_faults)
        vp_sensors_begin_read(device, job->space, addresses);
    vp_registers_read(device, job->space, addresses, words);
    if (device->sensor_faults)
        vp_sensors_end_read(device);
}

static void serve(struct job *job, const uint8_t *pdu, size_t length)
{
    const int exception = admit(job, pdu, length);
    if (exception) {
        refuse(job, exception);
        if (job->request.write.count)
            report_unadmitted_write(job);
        if (!job->request.read.count) /* firmware may have carried out a function of its own */
            settle(job->device);
        return;
    }
    if (job->request.write.count) {
        const bool replies = carry_out_write(job);
        settle(job->device);
        if (!replies)
            return;
    }
    uint16_t words[VP_READ_BITS_MAX];
    if (job->request.read.count)
        carry_out_read(job, words);
    job->answer->length = vp_reply(&job->request, words, job->answer->pdu);
}

void vp_device_answer(struct vp_device *device, const uint8_t *pdu, size_t length,
                      struct vp_answer *answer)
{
    answer->length = 0;
    answer->reason[0] = '\0';
    if (!vp_device_listens(device)) {
        snprintf(answer->reason, sizeof answer->reason, "the device %s",
                 device->seen_off ? "has no power" : "is not answering");
        return;
    }
    device->equipment->last_request_ms = device->equipment->site->now_ms;

    struct job job; /* too large to clear for each request */
    job.device = device;
    job.answer = answer;
    serve(&job, pdu, length);
}
