#include "sim/plant/response.h"

#include "sim/base/maths.h"

static double approach(double value, double target, double share)
{
    const double arrived_w = 0.01;
    const double gap = (value - target) * (1 - share);
    return fabs(gap) < arrived_w ? target : target + gap;
}

static void run_until(struct vp_response *response, double until_s)
{
    const double elapsed_s = until_s - response->clock_s;
    if (elapsed_s <= 0)
        return;
    const double share = vp_lag_share(elapsed_s, response->lag_s);
    response->now.pv_w = approach(response->now.pv_w, response->target.pv_w, share);
    response->now.battery_w = approach(response->now.battery_w, response->target.battery_w, share);
    response->clock_s = until_s;
}

/* With steps much shorter than the dead time, close orders share a slot, so the queue is enough. */
static void enqueue(struct vp_response *response, struct vp_dispatch order)
{
    const double due_s = response->clock_s + response->dead_time_s;
    const double slot_s = response->dead_time_s / (VP_RESPONSE_QUEUE - 2);
    unsigned last = (response->head + response->count + VP_RESPONSE_QUEUE - 1) % VP_RESPONSE_QUEUE;
    const bool shares = response->count == VP_RESPONSE_QUEUE ||
                        (response->count && due_s - response->queue[last].due_s < slot_s);
    if (!shares) {
        last = (last + 1) % VP_RESPONSE_QUEUE;
        response->queue[last].due_s = due_s;
        response->count++;
    }
    response->queue[last].dispatch = order;
}

void vp_response_follow(struct vp_response *response, struct vp_dispatch order, double elapsed_s)
{
    if (elapsed_s <= 0)
        return;
    if (!response->count)
        response->clock_s = 0;
    enqueue(response, order);
    const double end_s = response->clock_s + elapsed_s;
    while (response->count && response->queue[response->head].due_s < end_s) {
        run_until(response, response->queue[response->head].due_s);
        response->target = response->queue[response->head].dispatch;
        response->head = (response->head + 1) % VP_RESPONSE_QUEUE;
        response->count--;
    }
    run_until(response, end_s);
}

void vp_response_stop(struct vp_response *response)
{
    response->now = response->target = (struct vp_dispatch){0, 0};
    response->count = 0;
}
