#include "sim/plant/response.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"
#include "sim/base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_ROOM = 2, MOST_ORDERS = 16 };

void vp_response_init(struct vp_response *response)
{
    *response = (struct vp_response){.dead_time_s = 1,
                                     .lag_s = 1,
                                     .queue = vp_alloc(FIRST_ROOM, sizeof *response->queue),
                                     .room = FIRST_ROOM};
}

void vp_response_release(struct vp_response *response)
{
    free(response->queue);
}

static double approach(double value, double target, double share)
{
    const double arrived_w = 0.01;
    const double gap = (value - target) * (1 - share);
    return fabs(gap) < arrived_w ? target : target + gap;
}

/* Nearly every stretch is as long as the one before. With no lag, both are infinitely many taus,
 * and their difference is NaN, which also keeps the share. */
static inline double share_in(struct vp_response *response, double elapsed_s)
{
    const double taus = elapsed_s / response->lag_s;
    if (fabs(taus - response->taus) > 1e-9) {
        response->taus = taus;
        response->share = vp_lag_share(elapsed_s, response->lag_s);
    }
    return response->share;
}

static inline void run_until(struct vp_response *response, double until_s)
{
    const double elapsed_s = until_s - response->clock_s;
    if (elapsed_s <= 0)
        return;
    const double share = share_in(response, elapsed_s);
    response->now.pv_w = approach(response->now.pv_w, response->target.pv_w, share);
    response->now.battery_w = approach(response->now.battery_w, response->target.battery_w, share);
    response->clock_s = until_s;
}

static struct vp_pending_order *order_at(const struct vp_response *response, unsigned place)
{
    return &response->queue[(response->head + place) & (response->room - 1)];
}

/* A ring that is followed by a copy of itself holds the same orders from its head on. */
VP_RARE static void grow(struct vp_response *response)
{
    const size_t size = response->room * sizeof *response->queue;
    response->queue = vp_resize(response->queue, 2 * size);
    memcpy(response->queue + response->room, response->queue, size);
    response->room *= 2;
}

/* With steps much shorter than the dead time, close orders share a slot, so the queue is enough. */
static void enqueue(struct vp_response *response, double pv_w, double battery_w)
{
    const double due_s = response->clock_s + response->dead_time_s;
    const double slot_s = response->dead_time_s / (MOST_ORDERS - 2);
    struct vp_pending_order *last = order_at(response, response->count - 1);
    if (!response->count || (response->count < MOST_ORDERS && due_s - last->due_s >= slot_s)) {
        last = order_at(response, response->count++);
        last->due_s = due_s;
    }
    last->dispatch = (struct vp_dispatch){pv_w, battery_w};
}

void vp_response_follow(struct vp_response *response, struct vp_dispatch order, double elapsed_s)
{
    if (elapsed_s <= 0)
        return;
    if (!response->count)
        response->clock_s = 0;
    else if (response->count == response->room && response->room < MOST_ORDERS)
        grow(response);
    enqueue(response, order.pv_w, order.battery_w);
    const double end_s = response->clock_s + elapsed_s;
    while (response->count && response->queue[response->head].due_s < end_s) {
        run_until(response, response->queue[response->head].due_s);
        response->target = response->queue[response->head].dispatch;
        response->head = (response->head + 1) & (response->room - 1);
        response->count--;
    }
    run_until(response, end_s);
}

void vp_response_stop(struct vp_response *response)
{
    response->now = response->target = (struct vp_dispatch){0, 0};
    response->count = 0;
}
