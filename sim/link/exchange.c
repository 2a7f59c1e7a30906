#include "sim/link/exchange.h"

static void ask_device(struct vp_link *link, struct vp_device *device,
                       const struct vp_frame *request, struct vp_answer *answer)
{
    vp_device_answer(device, request->pdu, request->pdu_length, answer);
    if (!answer->reason[0])
        return;
    const char *path = vp_device_path(device);
    if (answer->length > 1 && answer->pdu[0] & VP_EXCEPTION_FLAG)
        vp_link_note(link, "unit %u (%s), function %02X: exception %02X: %s", request->unit, path,
                     request->pdu[0], answer->pdu[1], answer->reason);
    else
        vp_link_note(link, "unit %u (%s), function %02X: %s%s", request->unit, path,
                     request->pdu[0], answer->length ? "" : "no reply: ", answer->reason);
}

static void answer_as_gateway(struct vp_link *link, const struct vp_frame *request,
                              struct vp_answer *answer)
{
    answer->pdu[0] = request->pdu[0] | VP_EXCEPTION_FLAG;
    answer->pdu[1] = VP_GATEWAY_TARGET_SILENT;
    answer->length = 2;
    vp_link_note(link, "unit %u: exception 0B: no device has this id", request->unit);
}

void vp_exchange(struct vp_link *link, struct vp_device *device, const struct vp_frame *request,
                 vp_frame_encoder *encode, struct vp_reply *reply)
{
    struct vp_answer answer;
    answer.reason[0] = '\0';
    reply->delay_s = device && link->config.pace ? vp_device_line(device)->reply_delay_s : 0;
    if (device)
        ask_device(link, device, request, &answer);
    else
        answer_as_gateway(link, request, &answer);

    struct vp_frame frame = *request;
    frame.pdu = answer.pdu;
    frame.pdu_length = answer.length;
    reply->size = answer.length ? encode(&frame, reply->bytes) : 0;
}
