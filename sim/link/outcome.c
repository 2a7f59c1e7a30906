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
    outcome->device = NULL;
    outcome->heard = outcome->lost = false;
    outcome->delay_s = 0;
    outcome->format = client->link->config.format;
    outcome->answer.length = outcome->rival.length = 0;
    outcome->answer.reason[0] = outcome->faults[0] = '\0';
}

void vp_outcome_address(struct vp_outcome *outcome, struct vp_device *device)
{
    const struct vp_link_config *config = &outcome->client->link->config;
    const struct vp_line_settings *own = vp_device_line(device);
    outcome->device = device;
    outcome->delay_s = config->pace ? own->reply_delay_s : 0;
    outcome->format.baud = own->baud ? own->baud : config->format.baud;
    outcome->format.parity = own->parity ? own->parity : config->format.parity;
    outcome->format.stop_bits = own->stop_bits ? own->stop_bits : config->format.stop_bits;
}

static void log_reason(const struct vp_outcome *outcome)
{
    const struct vp_answer *answer = &outcome->answer;
    char device[160] = "", function[16] = "", verdict[16] = "";
    if (outcome->device)
        snprintf(device, sizeof device, " (%s)", vp_device_path(outcome->device));
    if (outcome->heard)
        snprintf(function, sizeof function, ", function %02X", outcome->request->pdu[0]);
    if (answer->length > 1 && answer->pdu[0] & VP_EXCEPTION_FLAG)
        snprintf(verdict, sizeof verdict, "exception %02X: ", answer->pdu[1]);
    vp_link_note(outcome->client->link, "unit %u%s%s: %s%s", outcome->request->unit, device,
                 function, answer->length ? verdict : "no reply: ", answer->reason);
}

void vp_outcome_ask(struct vp_outcome *outcome)
{
    const struct vp_frame *request = outcome->request;
    outcome->heard = true;
    vp_device_answer(outcome->device, request->pdu, request->pdu_length, &outcome->answer);
    if (outcome->answer.reason[0])
        log_reason(outcome);
}

void vp_outcome_silence(struct vp_outcome *outcome, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(outcome->answer.reason, sizeof outcome->answer.reason, format, args);
    va_end(args);
    outcome->answer.length = 0;
    log_reason(outcome);
}

void vp_outcome_refuse(struct vp_outcome *outcome, uint8_t code, const char *reason)
{
    struct vp_answer *answer = &outcome->answer;
    answer->length = vp_reply_exception(outcome->request->pdu[0], code, answer->pdu);
    snprintf(answer->reason, sizeof answer->reason, "%s", reason);
    log_reason(outcome);
}

void vp_outcome_blame(struct vp_outcome *outcome, const char *format, ...)
{
    char words[sizeof outcome->faults];
    va_list args;
    va_start(args, format);
    vsnprintf(words, sizeof words, format, args);
    va_end(args);
    struct vp_text text = {outcome->faults, sizeof outcome->faults, strlen(outcome->faults)};
    vp_text_add(&text, "%s%s", text.length ? "; " : "", words);
}

void vp_outcome_report(const struct vp_outcome *outcome, bool replied)
{
    if (!vp_client_is_observed(outcome->client))
        return;
    const struct vp_frame *request = outcome->request;
    struct vp_traffic traffic = {.kind = VP_TRAFFIC_EXCHANGE,
                                 .unit = request->unit,
                                 .transaction = request->transaction,
                                 .device = outcome->device,
                                 .heard = outcome->heard,
                                 .replied = replied,
                                 .request_length = request->pdu_length,
                                 .answer.length = outcome->answer.length};
    memcpy(traffic.request, request->pdu, request->pdu_length);
    memcpy(traffic.answer.pdu, outcome->answer.pdu, outcome->answer.length);
    /* Not snprintf, which costs more than the rest of the link's work. */
    memcpy(traffic.answer.reason, outcome->answer.reason, strlen(outcome->answer.reason) + 1);
    memcpy(traffic.faults, outcome->faults, strlen(outcome->faults) + 1);
    vp_client_report(outcome->client, &traffic);
}
