#include "sim/link/damage.h"

#include "sim/base/memory.h"
#include "sim/base/random.h"
#include "sim/modbus/mbap.h"
#include "sim/modbus/pdu.h"
#include "sim/modbus/rtu.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

enum { DEFAULT_NOISE_SIZE = 3, QUIRK_PADDING = 2 };
static const double DEFAULT_SPLIT_S = 0.05;

/* A frame at the reply's end, which is not yet one of its pieces. */
struct draft {
    uint8_t *bytes;
    size_t size;
};

static const struct vp_link_fault *strike(struct vp_outcome *outcome, enum vp_link_fault_kind kind)
{
    struct vp_link *link = outcome->client->link;
    return link->faults.kinds >> kind & 1 ? vp_fault_strike(link, kind, outcome->request) : NULL;
}

/* Loses the reply if a fault does. Returns whether the request is lost too. */
static bool cut_off(struct vp_outcome *outcome, struct vp_reply *reply)
{
    const struct vp_link_fault *fault = strike(outcome, VP_LINK_FAULT_CLOSE);
    reply->closes = fault != NULL;
    if (!fault)
        fault = strike(outcome, VP_LINK_FAULT_DROP);
    if (!fault)
        return false;
    outcome->lost = true;
    const bool loses_request =
        vp_fault_option(fault, VP_OPTION_LOSE, VP_LOSE_REPLY) == VP_LOSE_REQUEST;
    vp_outcome_blame(outcome, "%s, losing the %s", reply->closes ? "close" : "drop",
                     loses_request ? "request" : "reply");
    return loses_request;
}

/* On a bus, nobody answers for an absent unit or to a broadcast. */
static bool refuse(struct vp_outcome *outcome)
{
    const struct vp_link_config *config = &outcome->client->link->config;
    if (!outcome->traffic.device && config->framing != VP_FRAMING_MBAP)
        return false;
    const struct vp_link_fault *fault = strike(outcome, VP_LINK_FAULT_EXCEPTION);
    if (!fault)
        return false;
    if (outcome->traffic.device)
        vp_outcome_address(outcome, outcome->traffic.device);
    vp_outcome_refuse(outcome, (uint8_t)vp_fault_option(fault, VP_OPTION_CODE, VP_DEVICE_FAILURE),
                      "the link has an exception fault");
    vp_outcome_blame(outcome, "exception");
    return true;
}

bool vp_damage_request(struct vp_outcome *outcome, const struct vp_arrival *arrival,
                       struct vp_reply *reply)
{
    struct vp_client *client = outcome->client;
    if (arrival->abandoned || !(client->link->faults.kinds || client->late))
        return false;
    if (strike(outcome, VP_LINK_FAULT_ECHO)) {
        memcpy(vp_reply_end(reply), arrival->bytes, arrival->size);
        vp_reply_add(reply, (struct vp_piece){arrival->size, .is_echo = true});
        vp_outcome_blame(outcome, "echo");
    }
    if (client->late) {
        memcpy(vp_reply_end(reply), client->late, client->late_size);
        vp_reply_add(reply, (struct vp_piece){.size = client->late_size});
        vp_client_forget_late_reply(client);
        vp_outcome_blame(outcome, "after a late reply");
    }
    return cut_off(outcome, reply) || refuse(outcome);
}

static void repeat_previous(const struct vp_link *link, struct vp_frame *frame)
{
    frame->pdu = link->previous;
    frame->pdu_length = link->previous_length;
}

static void mislabel(struct vp_outcome *outcome, struct vp_frame *frame)
{
    const struct vp_link *link = outcome->client->link;
    const struct vp_link_fault *fault;
    if (link->previous_length && strike(outcome, VP_LINK_FAULT_STALE)) {
        repeat_previous(link, frame);
        vp_outcome_blame(outcome, "stale");
    }
    if ((fault = strike(outcome, VP_LINK_FAULT_WRONG_ID))) {
        frame->transaction = (uint16_t)vp_fault_option(fault, VP_OPTION_REPLY_ID,
                                                       (uint16_t)(frame->transaction + 1));
        vp_outcome_blame(outcome, "wrong_id");
    }
    if ((fault = strike(outcome, VP_LINK_FAULT_WRONG_UNIT))) {
        frame->unit =
            (uint8_t)vp_fault_option(fault, VP_OPTION_REPLY_UNIT, (uint8_t)(frame->unit + 1));
        vp_outcome_blame(outcome, "wrong_unit %u", frame->unit);
    }
}

static size_t put_noise(struct vp_outcome *outcome, uint8_t *bytes)
{
    const struct vp_link_fault *fault = strike(outcome, VP_LINK_FAULT_NOISE);
    if (!fault)
        return 0;
    const size_t size = fault->noise_size
                            ? fault->noise_size
                            : (size_t)vp_fault_option(fault, VP_OPTION_SIZE, DEFAULT_NOISE_SIZE);
    const uint64_t stream = vp_random_stream(fault->stream, "noise");
    for (size_t i = 0; i < size; i++)
        bytes[i] = fault->noise_size
                       ? fault->noise[i]
                       : (uint8_t)(256 * vp_random_uniform(stream, fault->hits * VP_NOISE_MAX + i));
    vp_outcome_blame(outcome, "noise of %zu bytes", size);
    return size;
}

/* No two devices start in the same instant, so the rival's reply lags by a character. Where two
 * drivers disagree, a 0 wins. */
static void collide(const struct vp_outcome *outcome, struct draft *draft)
{
    const struct vp_framer *framer = vp_link_framer(outcome->client->link);
    const struct vp_frame frame = {outcome->rival.pdu, outcome->rival.length,
                                   .unit = outcome->request->unit};
    uint8_t rival[VP_FRAME_MAX];
    const size_t size = MIN(framer->encode(&frame, rival) + 1, framer->longest);
    for (size_t i = 1; i < size; i++)
        draft->bytes[i] = i < draft->size ? draft->bytes[i] & rival[i - 1] : rival[i - 1];
    draft->size = MAX(draft->size, size);
}

/* The fault's offset, which counts from the end if it is negative, within least to size - 1. */
static size_t offset_of(const struct vp_link_fault *fault, double fallback, size_t least,
                        const struct draft *draft)
{
    const double at = vp_fault_option(fault, VP_OPTION_AT, fallback), size = (double)draft->size;
    return (size_t)fmin(fmax(at < 0 ? size + at : at, (double)least), size - 1);
}

static void mangle(struct vp_outcome *outcome, struct draft *draft)
{
    const struct vp_link_fault *fault;
    if ((fault = strike(outcome, VP_LINK_FAULT_CORRUPT))) {
        const double last_of_pdu = -1.0 - (double)vp_link_framer(outcome->client->link)->trailer;
        const size_t at = offset_of(fault, last_of_pdu, 0, draft);
        draft->bytes[at] ^= (uint8_t)vp_fault_option(fault, VP_OPTION_MASK, 1);
        vp_outcome_blame(outcome, "corrupt at byte %zu", at);
    }
    if ((fault = strike(outcome, VP_LINK_FAULT_TRUNCATE))) {
        draft->size = offset_of(fault, -1, 1, draft);
        vp_outcome_blame(outcome, "truncate to %zu bytes", draft->size);
    }
}

/* Makes pieces of the noise and the draft behind it, or keeps them for the next request. */
static void schedule(struct vp_outcome *outcome, const struct draft *draft, struct vp_reply *reply)
{
    struct vp_client *client = outcome->client;
    const size_t size = (size_t)(draft->bytes - vp_reply_end(reply)) + draft->size;
    const struct vp_link_fault *fault = strike(outcome, VP_LINK_FAULT_DELAY);
    const double by_s = fault ? fault->options[VP_OPTION_BY] : 0;
    if (isinf(by_s)) {
        client->late = memcpy(vp_alloc(size, 1), vp_reply_end(reply), size);
        client->late_size = size;
        vp_outcome_blame(outcome, "delay until the next request");
        return;
    }
    if (fault)
        vp_outcome_blame(outcome, "delay by %g s", by_s);
    fault = draft->size > 1 ? strike(outcome, VP_LINK_FAULT_SPLIT) : NULL;
    const size_t rest = fault ? draft->size - offset_of(fault, -1, 1, draft) : 0;
    vp_reply_add(reply, (struct vp_piece){size - rest, .wait_s = outcome->delay_s + by_s});
    if (!fault)
        return;
    vp_reply_add(reply, (struct vp_piece){
                            rest, .wait_s = vp_fault_option(fault, VP_OPTION_BY, DEFAULT_SPLIT_S)});
    vp_outcome_blame(outcome, "split after %zu bytes", draft->size - rest);
}

/* What the device's own network port does to this reply. */
static enum vp_write_reply quirk_of(const struct vp_outcome *outcome)
{
    const struct vp_link_config *config = &outcome->client->link->config;
    const bool applies = outcome->traffic.heard && vp_only_writes(outcome->traffic.answer.pdu[0]) &&
                         config->kind == VP_LINK_TCP && !vp_link_is_bus(config);
    return applies ? vp_device_line(outcome->traffic.device)->tcp_write_reply
                   : VP_WRITE_REPLY_NORMAL;
}

/* pdu is room for a longer one. */
static void apply_quirk(struct vp_outcome *outcome, enum vp_write_reply quirk,
                        struct vp_frame *frame, uint8_t pdu[static VP_FRAME_MAX])
{
    const struct vp_link *link = outcome->client->link;
    vp_outcome_blame(outcome, "the device's %s write reply", vp_write_reply_names[quirk]);
    if (quirk == VP_WRITE_REPLY_STALE && link->previous_length) {
        repeat_previous(link, frame);
    } else if (quirk == VP_WRITE_REPLY_UNIT_0) {
        frame->unit = 0;
    } else if (quirk == VP_WRITE_REPLY_PADDED) {
        const size_t size = vp_rtu_encode(frame, pdu);
        memset(pdu + size, 0, QUIRK_PADDING);
        frame->pdu = pdu + 1;
        frame->pdu_length = MIN(size - 1 + QUIRK_PADDING, VP_PDU_MAX);
    }
}

/* Returns false if the device's quirk is to send nothing. */
static bool add_damaged(struct vp_outcome *outcome, enum vp_write_reply quirk,
                        struct vp_frame frame, struct vp_reply *reply)
{
    uint8_t longer[VP_FRAME_MAX];
    if (quirk)
        apply_quirk(outcome, quirk, &frame, longer);
    if (quirk == VP_WRITE_REPLY_MISSING)
        return false;
    mislabel(outcome, &frame);

    struct draft draft = {.bytes = vp_reply_end(reply) + put_noise(outcome, vp_reply_end(reply))};
    draft.size = vp_link_framer(outcome->client->link)->encode(&frame, draft.bytes);
    if (quirk == VP_WRITE_REPLY_ZERO_LENGTH)
        vp_put_be16(draft.bytes + VP_MBAP_LENGTH_AT, 0);
    if (outcome->rival.length)
        collide(outcome, &draft);
    mangle(outcome, &draft);
    schedule(outcome, &draft, reply);
    return true;
}

static void remember(struct vp_link *link, const struct vp_answer *answer)
{
    link->previous_length = (uint8_t)answer->length;
    if (link->previous_length > link->previous_room) {
        link->previous_room = link->previous_length;
        link->previous = vp_resize(link->previous, link->previous_room);
    }
    memcpy(link->previous, answer->pdu, answer->length);
}

bool vp_damage_reply(struct vp_outcome *outcome, bool answered, struct vp_reply *reply)
{
    if (!answered || outcome->lost)
        return false;
    struct vp_link *link = outcome->client->link;
    const struct vp_answer *answer = &outcome->traffic.answer;
    const struct vp_frame frame = {answer->pdu, answer->length, outcome->request->transaction,
                                   outcome->request->unit};
    const enum vp_write_reply quirk = quirk_of(outcome);
    if (!link->faults.kinds && !quirk && !outcome->rival.length) {
        const size_t size = vp_link_framer(link)->encode(&frame, vp_reply_end(reply));
        vp_reply_add(reply, (struct vp_piece){size, .wait_s = outcome->delay_s});
    } else if (!add_damaged(outcome, quirk, frame, reply)) {
        return false;
    }
    if (quirk != VP_WRITE_REPLY_STALE)
        remember(link, answer);
    return true;
}
