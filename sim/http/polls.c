#include "sim/http/polls.h"

#include "sim/base/maths.h"
#include "sim/base/memory.h"

/* The mean period is that of about this many of the latest polls. */
enum { MEMORY = 8 };

struct vp_poll {
    const struct vp_space *space;
    struct vp_addresses addresses;
    uint64_t count;
    double period_s, last_s;
};

static struct vp_poll *find(struct vp_polls *polls, const struct vp_space *space,
                            struct vp_addresses addresses)
{
    size_t oldest = 0;
    for (size_t i = 0; i < polls->count; i++) {
        struct vp_poll *it = &polls->requests[i];
        if (it->addresses.first == addresses.first && it->addresses.count == addresses.count &&
            it->space == space)
            return it;
        if (it->last_s < polls->requests[oldest].last_s)
            oldest = i;
    }
    struct vp_poll *poll = polls->count < VP_POLLS_MAX ? VP_APPEND(polls->requests, polls->count)
                                                       : &polls->requests[oldest];
    *poll = (struct vp_poll){space, .addresses = addresses};
    return poll;
}

void vp_polls_note(struct vp_polls *polls, const struct vp_space *space,
                   struct vp_addresses addresses, double now_s)
{
    struct vp_poll *poll = find(polls, space, addresses);
    if (poll->count)
        poll->period_s +=
            (now_s - poll->last_s - poll->period_s) / vp_min((double)poll->count, MEMORY);
    poll->count++;
    poll->last_s = now_s;
}

static bool touches(const struct vp_poll *poll, const struct vp_space *space,
                    struct vp_addresses addresses)
{
    return poll->space == space && poll->addresses.first < addresses.first + addresses.count &&
           addresses.first < poll->addresses.first + poll->addresses.count;
}

struct vp_poll_summary vp_polls_sum(const struct vp_polls *polls, const struct vp_space *space,
                                    struct vp_addresses addresses)
{
    struct vp_poll_summary sum = {0};
    for (size_t i = 0; i < polls->count; i++) {
        if (touches(&polls->requests[i], space, addresses)) {
            sum.count += polls->requests[i].count;
            sum.last_s = vp_max(sum.last_s, polls->requests[i].last_s);
        }
    }
    /* A request that the master has since given up adds nothing to the rate. */
    double rate = 0;
    for (size_t i = 0; sum.count && i < polls->count; i++) {
        const struct vp_poll *it = &polls->requests[i];
        if (touches(it, space, addresses) && it->period_s > 0 &&
            sum.last_s - it->last_s < MEMORY * it->period_s)
            rate += 1 / it->period_s;
    }
    sum.period_s = rate > 0 ? 1 / rate : INFINITY;
    return sum;
}
