/* tcp.c: a link that listens on a TCP port. */
#include "sim/base/memory.h"
#include "sim/link/connection.h"
#include "sim/link/socket.h"

#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ACCEPTS_PER_TURN = 32 };
static const double ACCEPT_PAUSE_S = 0.1;

struct listener {
    ev_io io;
    ev_timer pause;
    struct vp_connections connections;
    struct vp_gateway *gateway; /* NULL unless the link is one */
};

static void on_pause_over(struct ev_loop *loop, ev_timer *pause, int events)
{
    (void)events;
    struct listener *listener = pause->data;
    ev_io_start(loop, &listener->io);
}

/* The client stays in the kernel's queue, which would wake the loop without end. */
static void pause_accepting(struct vp_link *link, int cause)
{
    struct listener *listener = link->state;
    vp_link_note(link, "new clients must wait: %s%s", strerror(cause),
                 cause == EMFILE ? " (see ulimit -Hn)" : "");
    ev_io_stop(link->loop, &listener->io);
    vp_link_wait(link, &listener->pause, ACCEPT_PAUSE_S);
}

/* Why the next client is turned away, or NULL. */
static const char *refusal(struct vp_link *link)
{
    const struct listener *listener = link->state;
    const unsigned most = link->config.habits.max_connections;
    if (vp_fault_strike(link, VP_LINK_FAULT_REFUSE, NULL))
        return "the link has a refuse fault";
    return most && vp_connections_reach(&listener->connections, most)
               ? "refused: the link has reached its max_connections"
               : NULL;
}

/* The kernel has completed the handshake already, so a refusal is a reset. */
static void admit(struct vp_link *link, int fd, const char *origin)
{
    struct listener *listener = link->state;
    const char *reason = refusal(link);
    if (!reason) {
        vp_connection_start(&listener->connections, link, listener->gateway, fd, origin);
        return;
    }
    struct vp_client client;
    vp_client_connect(&client, link, origin);
    vp_client_disconnect(&client, reason);
    setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1}, sizeof(struct linger));
    close(fd);
}

static void on_client(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop, (void)events;
    struct vp_link *link = io->data;
    for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
        union vp_address peer = {0};
        socklen_t size = sizeof peer;
        const int fd = accept4(io->fd, &peer.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0) {
            /* accept reports a shortage even if nobody waits; in the first round someone does. */
            if (i == 0 && errno != EAGAIN && errno != EINTR && errno != ECONNABORTED)
                pause_accepting(link, errno);
            return;
        }
        char host[INET6_ADDRSTRLEN] = "";
        getnameinfo(&peer.any, size, host, sizeof host, NULL, 0, NI_NUMERICHOST);
        admit(link, fd, host);
    }
}

static int open_tcp(struct vp_link *link, struct vp_error *err)
{
    const int fd = vp_socket_listen(&link->config, err);
    if (fd < 0)
        return fd;
    struct listener *listener = vp_alloc(1, sizeof *listener);
    link->state = listener;
    listener->gateway = link->config.gateway ? vp_gateway_new(link) : NULL;
    ev_io_init(&listener->io, on_client, fd, EV_READ);
    listener->io.data = link;
    ev_init(&listener->pause, on_pause_over);
    listener->pause.data = listener;
    ev_io_start(link->loop, &listener->io);
    return 0;
}

static void close_tcp(struct vp_link *link)
{
    struct listener *listener = link->state;
    vp_gateway_free(listener->gateway);
    vp_connections_close(&listener->connections);
    ev_io_stop(link->loop, &listener->io);
    ev_timer_stop(link->loop, &listener->pause);
    close(listener->io.fd);
    free(listener);
}

const struct vp_transport vp_tcp_transport = {vp_socket_check, open_tcp, close_tcp};
