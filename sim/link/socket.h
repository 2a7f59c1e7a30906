/* socket.h: the socket on which a TCP or UDP link listens. */
#ifndef VP_SOCKET_H
#define VP_SOCKET_H
#include "sim/link/link.h"

#include <netinet/in.h>

union vp_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Returns 0 if the link's host is an address, or -EINVAL with err set. */
int vp_socket_check(const struct vp_link_config *config, struct vp_error *err);

/* Returns a non-blocking socket, and updates the port to the one in use; or returns a negative
 * errno with err set. */
int vp_socket_listen(struct vp_link_config *config, struct vp_error *err);
#endif
