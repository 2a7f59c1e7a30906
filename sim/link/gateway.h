/* gateway.h: the serial line behind a TCP port, for which requests queue.
 *
 * No bytes move on it. It only keeps the times at which RTU frames would pass. */
#ifndef VP_GATEWAY_H
#define VP_GATEWAY_H
#include "sim/link/exchange.h"

#include <sys/queue.h>

/* A place in the queue, which its owner keeps alive until it is served or the gateway stops. */
struct vp_ticket {
    /* Carries out the request, which has passed the line and began to at start_s. Returns for how
     * long the line stays busy. It may queue the ticket again. */
    double (*serve)(void *context, double start_s);
    void *context;
    size_t pdu_length;
    double queued_s;
    STAILQ_ENTRY(vp_ticket) next;
};

struct vp_gateway {
    struct vp_link *link;
    STAILQ_HEAD(, vp_ticket) queue;
    ev_timer timer;
    double free_s; /* when the line is, by vp_monotonic_s */
};

void vp_gateway_start(struct vp_gateway *gateway, struct vp_link *link);
void vp_gateway_queue(struct vp_gateway *gateway, struct vp_ticket *ticket);
void vp_gateway_stop(struct vp_gateway *gateway);

/* The time that a PDU takes on the line. */
double vp_gateway_frame_s(struct vp_format format, size_t pdu_length);
#endif
