/* exchange.h: turns a decoded request into the bytes of its reply and the time they are due.
 * Every request that reaches a device, and every reply, passes here, on any transport. */
#ifndef VP_EXCHANGE_H
#define VP_EXCHANGE_H
#include "sim/link/transport.h"
#include "sim/modbus/frame.h"

struct vp_reply {
    double delay_s; /* wall time from the request's end to the reply's start */
    size_t size;    /* 0: there is no reply */
    uint8_t bytes[VP_FRAME_MAX];
};

/* Has the device carry out the request, and logs why if it does not. With device NULL the reply is
 * a gateway's for an absent unit. */
void vp_exchange(struct vp_link *link, struct vp_device *device, const struct vp_frame *request,
                 vp_frame_encoder *encode, struct vp_reply *reply);
#endif
