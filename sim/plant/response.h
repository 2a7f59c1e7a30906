/* response.h: how a converter follows its controller: a dead time, then a first-order lag. */
#ifndef VP_RESPONSE_H
#define VP_RESPONSE_H
#include "sim/plant/control.h"

struct vp_pending_order {
    struct vp_dispatch dispatch;
    double due_s;
};

struct vp_response {
    double dead_time_s, lag_s;
    struct vp_dispatch now, target;
    double clock_s;
    double taus, share; /* the last stretch of the lag, and the share of the way that it covered */

    /* A ring of the orders within their dead time, oldest at head. room is a power of two. */
    struct vp_pending_order *queue;
    unsigned head, count, room;
};

/* With a dead time and a lag of 1 s. */
void vp_response_init(struct vp_response *response);
void vp_response_release(struct vp_response *response);

/* Gives an order at the start of a step and moves now to the end of that step. */
void vp_response_follow(struct vp_response *response, struct vp_dispatch order, double elapsed_s);

/* Drops every order and rests at zero. */
void vp_response_stop(struct vp_response *response);
#endif
