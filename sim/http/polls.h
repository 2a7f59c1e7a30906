/* polls.h: which registers of one device its masters read, and how often. Times are monotonic wall
 * time in seconds. It remembers the VP_POLLS_MAX requests that were made last. */
#ifndef VP_HTTP_POLLS_H
#define VP_HTTP_POLLS_H
#include "sim/device/map.h"

enum { VP_POLLS_MAX = 128 };

/* Start with zeros, and free requests at the end. */
struct vp_polls {
    struct vp_poll *requests;
    size_t count;
};

struct vp_poll_summary {
    uint64_t count;
    double period_s; /* a running mean; INFINITY until it has been read twice by one request */
    double last_s;
};

void vp_polls_note(struct vp_polls *polls, const struct vp_space *space,
                   struct vp_addresses addresses, double now_s);

/* Of all the requests that touch these addresses. */
struct vp_poll_summary vp_polls_sum(const struct vp_polls *polls, const struct vp_space *space,
                                    struct vp_addresses addresses);
#endif
