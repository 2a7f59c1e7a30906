/* tcp.c: a link that listens on a TCP port. */
#include "sim/base/memory.h"
#include "sim/link/connection.h"

#include <arpa/inet.h>
#include <errno.h>
#include <ev.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    ACCEPTS_PER_TURN = 32,
    SEND_BUFFER = 32 * 1024, /* or the kernel keeps megabytes for a client that does not read */
};
static const double ACCEPT_PAUSE_S = 0.1;

struct listener {
    ev_io io;
    ev_timer pause;
    struct vp_connections connections;
};

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

static int parse_address(const struct vp_link_config *config, union address *address,
                         struct vp_error *err)
{
    const char *host = strcmp(config->host, "localhost") == 0 ? "127.0.0.1" : config->host;
    memset(address, 0, sizeof *address);
    if (inet_pton(AF_INET, host, &address->v4.sin_addr) == 1) {
        address->v4.sin_family = AF_INET;
        address->v4.sin_port = htons(config->port);
    } else if (inet_pton(AF_INET6, host, &address->v6.sin6_addr) == 1) {
        address->v6.sin6_family = AF_INET6;
        address->v6.sin6_port = htons(config->port);
    } else {
        return vp_error_set(err, -EINVAL,
                            "host \"%s\" is not an IPv4 or IPv6 address, or \"localhost\"", host);
    }
    return 0;
}

static int check_tcp(const struct vp_link_config *config, struct vp_error *err)
{
    union address address;
    return parse_address(config, &address, err);
}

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
                 cause == EMFILE ? " (see ulimit -n)" : "");
    ev_io_stop(link->loop, &listener->io);
    ev_timer_set(&listener->pause, ACCEPT_PAUSE_S, 0);
    ev_timer_start(link->loop, &listener->pause);
}

static void on_client(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop, (void)events;
    struct vp_link *link = io->data;
    struct listener *listener = link->state;
    for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
        union address peer = {0};
        socklen_t size = sizeof peer;
        const int fd = accept4(io->fd, &peer.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0) {
            /* A shortage is reported even when nobody waits, which only the first round rules out.
             */
            if (i == 0 && errno != EAGAIN && errno != EINTR && errno != ECONNABORTED)
                pause_accepting(link, errno);
            return;
        }
        char host[INET6_ADDRSTRLEN] = "";
        getnameinfo(&peer.any, size, host, sizeof host, NULL, 0, NI_NUMERICHOST);
        vp_connection_start(&listener->connections, link, fd, host);
    }
}

static bool set_option(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

/* Returns the socket with address updated to the port in use, or a negative errno. */
static int listen_on(union address *address)
{
    const int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    socklen_t size = sizeof *address;
    /* Accepted sockets inherit the options. */
    if (set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
        set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1) &&
        set_option(fd, SOL_SOCKET, SO_SNDBUF, SEND_BUFFER) &&
        set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1) && bind(fd, &address->any, size) == 0 &&
        listen(fd, SOMAXCONN) == 0 && getsockname(fd, &address->any, &size) == 0)
        return fd;
    const int cause = errno;
    close(fd);
    return -cause;
}

static int open_tcp(struct vp_link *link, struct vp_error *err)
{
    struct vp_link_config *config = &link->config;
    union address address;
    const int rc = parse_address(config, &address, err);
    if (rc < 0)
        return rc;
    const int fd = listen_on(&address);
    if (fd < 0)
        return vp_error_set(err, fd, "cannot listen on %s port %u: %s", config->host, config->port,
                            strerror(-fd));
    config->port =
        ntohs(address.any.sa_family == AF_INET ? address.v4.sin_port : address.v6.sin6_port);

    struct listener *listener = vp_alloc(1, sizeof *listener);
    link->state = listener;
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
    vp_connections_close(&listener->connections);
    ev_io_stop(link->loop, &listener->io);
    ev_timer_stop(link->loop, &listener->pause);
    close(listener->io.fd);
    free(listener);
}

const struct vp_transport vp_tcp_transport = {check_tcp, open_tcp, close_tcp};
