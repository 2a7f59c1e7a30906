/* exchange.h: turns a decoded request into the bytes of its reply and the time they are due.
 * Every request, and every reply, passes here, on any transport. */
#ifndef VP_EXCHANGE_H
#define VP_EXCHANGE_H
#include "pty/port.h"
#include "sim/link/client.h"
#include "sim/modbus/frame.h"

/* A request as it arrived. */
struct vp_call {
    struct vp_frame frame;
    const struct vp_port_settings *settings; /* the client's, on a serial line; otherwise NULL */
    bool abandoned;                          /* the client has gone, and gets no reply */
};

struct vp_reply {
    double delay_s;          /* wall time from the request's end to the reply's start */
    struct vp_format format; /* on a serial line */
    size_t size;             /* 0: there is no reply */
    uint8_t bytes[VP_FRAME_MAX];
};

/* Has the request carried out, logs why if it is not, and tells the link's observers. */
void vp_exchange(struct vp_client *client, const struct vp_call *call, struct vp_reply *reply);
#endif
