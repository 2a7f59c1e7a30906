#include "sim/link/gateway.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/modbus/rtu.h"

#include <math.h>
#include <stdlib.h>

struct vp_gateway {
    struct vp_link *link;
    STAILQ_HEAD(, vp_ticket) queue;
    ev_timer timer;
    double free_s; /* when the line is, by vp_monotonic_s */
};

double vp_gateway_frame_s(struct vp_format format, size_t pdu_length)
{
    return (double)(pdu_length + VP_RTU_OVERHEAD) * (double)vp_character_ns(format) * 1e-9;
}

/* Times follow from each other and not from the timer, so that its lateness does not add up. */
static double start_of(const struct vp_gateway *gateway, const struct vp_ticket *ticket)
{
    return fmax(gateway->free_s, ticket->queued_s);
}

static double arrival_of(const struct vp_gateway *gateway, const struct vp_ticket *ticket)
{
    return start_of(gateway, ticket) +
           vp_gateway_frame_s(gateway->link->config.format, ticket->pdu_length);
}

static void await_first(struct vp_gateway *gateway)
{
    const struct vp_ticket *first = STAILQ_FIRST(&gateway->queue);
    if (first)
        vp_link_wait(gateway->link, &gateway->timer, arrival_of(gateway, first) - vp_monotonic_s());
}

static void on_arrival(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct vp_gateway *gateway = timer->data;
    struct vp_ticket *ticket = STAILQ_FIRST(&gateway->queue);
    STAILQ_REMOVE_HEAD(&gateway->queue, next);
    const double arrival_s = arrival_of(gateway, ticket);
    const double busy_s = ticket->serve(ticket->context, start_of(gateway, ticket));
    const int64_t silence_ns = vp_rtu_silence_ns(vp_character_ns(gateway->link->config.format));
    gateway->free_s = arrival_s + busy_s + (double)silence_ns * 1e-9;
    await_first(gateway);
}

struct vp_gateway *vp_gateway_new(struct vp_link *link)
{
    struct vp_gateway *gateway = vp_alloc(1, sizeof *gateway);
    gateway->link = link;
    STAILQ_INIT(&gateway->queue);
    ev_init(&gateway->timer, on_arrival);
    gateway->timer.data = gateway;
    return gateway;
}

void vp_gateway_queue(struct vp_gateway *gateway, struct vp_ticket *ticket)
{
    ticket->queued_s = vp_monotonic_s();
    STAILQ_INSERT_TAIL(&gateway->queue, ticket, next);
    if (STAILQ_FIRST(&gateway->queue) == ticket)
        await_first(gateway);
}

void vp_gateway_free(struct vp_gateway *gateway)
{
    if (gateway)
        ev_timer_stop(gateway->link->loop, &gateway->timer);
    free(gateway);
}
