/* transport.h: the inside of a link, and what each kind of link provides. Private to this folder.
 */
#ifndef VP_TRANSPORT_H
#define VP_TRANSPORT_H
#include "sim/link/notes.h"
#include "sim/link/traffic.h"

#include <ev.h>

struct vp_link {
    struct vp_link_config config; /* owns its strings and units */
    struct vp_notes notes;
    struct ev_loop *loop;
    const struct vp_link_observer **observers;
    size_t observer_count;
    uint32_t clients_seen;
    void *state; /* the transport's own; NULL unless the link is open */
};

/* check and open return 0, or a negative errno with err set. The caller adds the link's name. */
struct vp_transport {
    int (*check)(const struct vp_link_config *config, struct vp_error *err);
    int (*open)(struct vp_link *link, struct vp_error *err);
    void (*close)(struct vp_link *link);
};

extern const struct vp_transport vp_tcp_transport, vp_serial_transport;
#endif
