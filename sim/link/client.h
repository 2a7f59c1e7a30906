/* client.h: one master on a link, as the link's observers and its log get to know it. */
#ifndef VP_CLIENT_H
#define VP_CLIENT_H
#include "sim/link/transport.h"

/* Where there are no connections, start with {.link = LINK}. */
struct vp_client {
    struct vp_link *link;
    uint32_t number; /* 0 unless it is connected */
    uint32_t received, sent;
    double connected_s; /* by vp_monotonic_s */
    uint8_t *late;      /* a reply that waits for the client's next request, or NULL */
    size_t late_size;
};

/* origin says where it comes from, and may be empty. */
void vp_client_connect(struct vp_client *client, struct vp_link *link, const char *origin);

/* reason says why the link ends the connection, and is logged. It is NULL if the client did. */
void vp_client_disconnect(struct vp_client *client, const char *reason);

/* Logs and reports input that is no request. problem reads well after "ignored". */
void vp_client_garbage(struct vp_client *client, const uint8_t *bytes, size_t count,
                       const char *problem);

void vp_client_forget_late_reply(struct vp_client *client);

/* Adds the link, the connection and the times to an event, and shows it to the observers. */
void vp_client_report(const struct vp_client *client, struct vp_traffic *traffic);

void vp_client_show_taps(const struct vp_client *client, enum vp_tap_kind kind,
                         const uint8_t *bytes, size_t size);

/* Counts what passes the wire, and shows it to the observers that tap. */
static inline void vp_client_tap(struct vp_client *client, enum vp_tap_kind kind,
                                 const uint8_t *bytes, size_t size)
{
    if (client->link->tapped)
        vp_client_show_taps(client, kind, bytes, size);
    *(kind == VP_TAP_SENT ? &client->sent : &client->received) += (uint32_t)size;
}
#endif
