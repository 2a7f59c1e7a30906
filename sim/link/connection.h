/* connection.h: one TCP client.
 *
 * A connection either reads, or waits for a gateway's line, or holds replies that are not yet due
 * or that the socket would not take. It does only one at a time, so replies keep their order,
 * memory is bounded, and a client that does not read stalls only itself. */
#ifndef VP_CONNECTION_H
#define VP_CONNECTION_H
#include "sim/link/gateway.h"

LIST_HEAD(vp_connections, vp_connection);

/* Takes over a non-blocking socket and serves it until it closes. origin says where the client
 * comes from. gateway is NULL unless the link is one. */
void vp_connection_start(struct vp_connections *all, struct vp_link *link,
                         struct vp_gateway *gateway, int fd, const char *origin);

/* Whether at least that many clients are there. One that has hung up does not count, even if its
 * connection still has work to do. */
bool vp_connections_reach(const struct vp_connections *all, unsigned count);

void vp_connections_close(struct vp_connections *all);
#endif
