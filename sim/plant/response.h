/* response.h: how a converter follows its controller: a dead time, then a first-order lag. */
#ifndef VP_RESPONSE_H
#define VP_RESPONSE_H
#include "sim/plant/control.h"

enum { VP_RESPONSE_QUEUE = 16 };

struct vp_response {
    double dead_time_s, lag_s;
    struct vp_dispatch now, target;
    struct {
        struct vp_dispatch dispatch;
        double due_s;
    } queue[VP_RESPONSE_QUEUE]; /* orders within their dead time, oldest first from head */
    unsigned head, count;
    double clock_s;
};

/* Gives an order at the start of a step and moves now to the end of that step. */
void vp_response_follow(struct vp_response *response, struct vp_dispatch order, double elapsed_s);

/* Drops every order and rests at zero. */
void vp_response_stop(struct vp_response *response);
#endif
