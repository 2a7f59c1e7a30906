#include "sim/link/outcome.h"

#include "sim/base/text.h"
#include "sim/modbus/pdu.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void vp_outcome_start(struct vp_outcome *outcome, struct vp_client *client,
                      const struct vp_frame *request)
{
    /* Field by field: the buffers are too large to clear for each request. */
    outcome->client = client;
    outcome->request = request;
    outcome->traffic.device = NULL;
    outcome->traffic.heard = outcome->lost = false;
    outcome->delay_s = 0;
    outcome->format = client->link->config.format;
    outcome->traffic.answer.length = outcome->rival.length = 0;
    outcome->traffic.answer.reason[0] = outcome->traffic.faults[0] = '\0';
}

void vp_outcome_address(struct vp_outcome *outcome, struct vp_device *device)
{
    const struct vp_link_config *config = &outcome->client->link->config;
    const struct vp_line_settings *own = vp_device_line(device);
    outcome->traffic.device = device;
    outcome->delay_s = config->pace ? own->reply_delay_s : 0;
    outcome->format.baud = own->baud ? own->baud : config->format.baud;
    outcome->format.parity = own->parity ? own->parity : config->format.parity;
    outcome->format.stop_bits = own->stop_bits ? own->stop_bits : config->format.stop_bits;
}

static void log_reason(const struct vp_outcome *outcome)
{
    const struct vp_answer *answer = &outcome->traffic.answer;
    char device[160] = "", function[16] = "", verdict[16] = "";
    if (outcome->traffic.device)
        snprintf(device, sizeof device, " (%s)", vp_device_path(outcome->traffic.device));
    if (outcome->traffic.heard)
        snprintf(function, sizeof function, ", function %02X", outcome->request->pdu[0]);
    if (vp_answer_exception(answer))
        snprintf(verdict, sizeof verdict, "exception %02X: ", answer->pdu[1]);
    vp_link_note(outcome->client->link, "unit %u%s%s: %s%s", outcome->request->unit, device,
                 function, answer->length ? verdict : "no reply: ", answer->reason);
}

void vp_outcome_ask(struct vp_outcome *outcome)
{
    const struct vp_frame *request = outcome->request;
    outcome->traffic.heard = true;
    vp_device_answer(outcome->traffic.device, request->pdu, request->pdu_length,
                     &outcome->traffic.answer);
    if (outcome->traffic.answer.reason[0])
        log_reason(outcome);
}

void vp_outcome_silence(struct vp_outcome *outcome, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(outcome->traffic.answer.reason, sizeof outcome->traffic.answer.reason, format, args);
    va_end(args);
    outcome->traffic.answer.length = 0;
    log_reason(outcome);
}

void vp_outcome_refuse(struct vp_outcome *outcome, uint8_t code, const char *reason)
{
    struct vp_answer *answer = &outcome->traffic.answer;
    answer->length = vp_reply_exception(outcome->request->pdu[0], code, answer->pdu);
    snprintf(answer->reason, sizeof answer->reason, "%s", reason);
    log_reason(outcome);
}

void vp_outcome_blame(struct vp_outcome *outcome, const char *format, ...)
{
    char *faults = outcome->traffic.faults;
    char words[sizeof outcome->traffic.faults];
    va_list args;
    va_start(args, format);
    vsnprintf(words, sizeof words, format, args);
    va_end(args);
    struct vp_text text = {faults, sizeof words, strlen(faults)};
    vp_text_add(&text, "%s%s", text.length ? "; " : "", words);
}

void vp_outcome_report(struct vp_outcome *outcome, bool replied)
{
    const struct vp_frame *request = outcome->request;
    struct vp_traffic *traffic = &outcome->traffic;
    traffic->kind = VP_TRAFFIC_EXCHANGE;
    traffic->unit = request->unit;
    traffic->transaction = request->transaction;
    traffic->replied = replied;
    traffic->request_length = request->pdu_length;
    memcpy(traffic->request, request->pdu, request->pdu_length);
    vp_client_report(outcome->client, traffic);
}
