/* transport.h: the inside of a link, and what each kind provides. Private to this folder. */
#ifndef VP_TRANSPORT_H
#define VP_TRANSPORT_H
#include "sim/link/fault.h"
#include "sim/link/notes.h"
#include "sim/link/traffic.h"

#include <ev.h>

/* The events of one turn of the loop had all happened when it began, and share its times. */
struct vp_turn {
    double wall_s, monotonic_s;
};

struct vp_link {
    struct vp_link_config config; /* owns its strings and units */
    struct ev_loop *loop;
    void *state; /* the transport's own; NULL unless the link is open */
    const struct vp_link_observer **observers;
    size_t observer_count;
    struct vp_faults faults;
    bool tapped; /* some observer may tap */
    uint32_t clients_seen;
    struct vp_turn turn; /* of the latest event */
    double replied_s;    /* when the last reply ends; kept only for min_gap */
    uint8_t *previous;   /* the last answer, which a stale reply repeats; NULL until there is one */
    uint8_t previous_length, previous_room;
    struct vp_notes *notes; /* NULL until there is one */
};

/* check and open return 0, or a negative errno with err set. The caller adds the link's name. */
struct vp_transport {
    int (*check)(const struct vp_link_config *config, struct vp_error *err);
    int (*open)(struct vp_link *link, struct vp_error *err);
    void (*close)(struct vp_link *link);
};

extern const struct vp_transport vp_tcp_transport, vp_udp_transport, vp_serial_transport;

static inline const struct vp_framer *vp_link_framer(const struct vp_link *link)
{
    return &vp_framers[link->config.framing];
}

/* Whether the units share a wire: unit 0 is a broadcast, and an absent unit is silent. */
static inline bool vp_link_is_bus(const struct vp_link_config *config)
{
    return config->gateway || config->framing != VP_FRAMING_MBAP;
}

/* Starts or restarts a timer that counts from now, and not from the start of the loop's turn. */
void vp_link_wait(const struct vp_link *link, ev_timer *timer, double seconds);
#endif
