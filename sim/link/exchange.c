#include "sim/link/exchange.h"

#include "sim/link/bus.h"
#include "sim/link/route.h"
#include "sim/modbus/mbap.h"
#include "sim/modbus/rtu.h"

static void ask_directly(struct vp_outcome *outcome)
{
    outcome->device = vp_route_tcp(&outcome->client->link->config, outcome->request->unit);
    if (outcome->device)
        vp_outcome_ask(outcome);
    else
        vp_outcome_refuse(outcome, VP_GATEWAY_TARGET_SILENT, "no device has this id");
}

void vp_exchange(struct vp_client *client, const struct vp_call *call, struct vp_reply *reply)
{
    struct vp_outcome outcome;
    vp_outcome_start(&outcome, client, &call->frame);
    const bool replies = call->settings ? vp_bus_ask(&outcome, *call->settings, &reply->format)
                                        : (ask_directly(&outcome), outcome.answer.length > 0);
    struct vp_frame frame = call->frame;
    frame.pdu = outcome.answer.pdu;
    frame.pdu_length = outcome.answer.length;
    reply->delay_s = client->link->config.pace ? outcome.reply_delay_s : 0;
    reply->size = 0;
    if (replies && !call->abandoned)
        reply->size = (call->settings ? vp_rtu_encode : vp_mbap_encode)(&frame, reply->bytes);
    vp_outcome_report(&outcome, reply->size > 0);
}
