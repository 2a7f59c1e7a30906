/* gateway.h: the serial line behind a TCP port, for which requests queue.
 *
 * No bytes move on it. It only keeps the times at which RTU frames would pass. */
#ifndef VP_GATEWAY_H
#define VP_GATEWAY_H
#include "sim/link/exchange.h"

#include <sys/queue.h>

/* A place in the queue, which its owner keeps until it is served or the gateway is freed. */
struct vp_ticket {
    /* Carries out the request, which has passed the line and began to at start_s. Returns for how
     * long the line stays busy. It may queue the ticket again. */
    double (*serve)(void *context, double start_s);
    void *context;
    size_t pdu_length;
    double queued_s;
    STAILQ_ENTRY(vp_ticket) next;
};

struct vp_gateway *vp_gateway_new(struct vp_link *link);
void vp_gateway_queue(struct vp_gateway *gateway, struct vp_ticket *ticket);

/* Its tickets are never served. gateway may be NULL. */
void vp_gateway_free(struct vp_gateway *gateway);

/* The time that a PDU takes on the line. */
double vp_gateway_frame_s(struct vp_format format, size_t pdu_length);
#endif
