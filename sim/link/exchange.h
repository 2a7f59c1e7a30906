/* exchange.h: turns a decoded request into the bytes of its reply and the times they are due.
 * Every request, and every reply, passes here, on any transport. */
#ifndef VP_EXCHANGE_H
#define VP_EXCHANGE_H
#include "pty/port.h"
#include "sim/link/client.h"
#include "sim/link/reply.h"

/* A request as it arrived. */
struct vp_arrival {
    struct vp_frame frame;
    const uint8_t *bytes; /* as they were on the wire */
    size_t size;
    const struct vp_port_settings *settings; /* the client's, on a serial line; otherwise NULL */
    double start_s; /* of its first byte on a serial line, by vp_monotonic_s; otherwise 0 */
    bool abandoned; /* the client has gone, and gets no reply */
    bool overtaken; /* another request followed it on the line, with no pause that was seen */
};

/* Has the request carried out, logs why if it is not, and tells the link's observers. */
void vp_exchange(struct vp_client *client, const struct vp_arrival *arrival,
                 struct vp_reply *reply);
#endif
