/* connection.h: one Modbus TCP client.
 *
 * A connection either reads, or holds replies that are not yet due or that the socket would not
 * take. It never does both, so replies keep their order, memory is bounded, and a client that does
 * not read stalls only itself. */
#ifndef VP_CONNECTION_H
#define VP_CONNECTION_H
#include "sim/link/transport.h"

#include <sys/queue.h>

LIST_HEAD(vp_connections, vp_connection);

/* Takes over a non-blocking socket and serves it until it closes. */
void vp_connection_start(struct vp_connections *all, struct vp_link *link, int fd,
                         const char *origin);

void vp_connections_close(struct vp_connections *all);
#endif
