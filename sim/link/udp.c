/* udp.c: a link that takes one request from each datagram, and answers whoever sent it. */
#include "sim/base/memory.h"
#include "sim/link/exchange.h"
#include "sim/link/socket.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

enum { WAITING_MAX = 256 };

/* A part of a reply that is not yet due. */
struct datagram {
    ev_timer timer;
    LIST_ENTRY(datagram) siblings;
    union vp_address peer;
    size_t size;
    uint8_t bytes[];
};

struct port {
    ev_io io;
    struct vp_client client;
    union vp_address peer; /* who sent the last request */
    LIST_HEAD(, datagram) waiting;
    size_t waiting_count;
};

/* What the socket will not take is lost, as a datagram may be. */
static void send_to(struct port *port, const union vp_address *peer, const uint8_t *bytes,
                    size_t size)
{
    if (sendto(port->io.fd, bytes, size, 0, &peer->any, sizeof *peer) > 0)
        vp_client_tap(&port->client, VP_TAP_SENT, bytes, size);
}

static void forget(struct port *port, struct datagram *datagram)
{
    ev_timer_stop(port->client.link->loop, &datagram->timer);
    LIST_REMOVE(datagram, siblings);
    port->waiting_count--;
    free(datagram);
}

static void on_due(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct datagram *datagram = (struct datagram *)timer;
    send_to(timer->data, &datagram->peer, datagram->bytes, datagram->size);
    forget(timer->data, datagram);
}

static void send_later(struct port *port, const uint8_t *bytes, size_t size, double wait_s)
{
    struct vp_link *link = port->client.link;
    if (port->waiting_count == WAITING_MAX) {
        vp_link_note(link, "lost a reply: %d are waiting already", WAITING_MAX);
        return;
    }
    struct datagram *datagram = vp_alloc(1, sizeof *datagram + size);
    datagram->peer = port->peer;
    datagram->size = size;
    memcpy(datagram->bytes, bytes, size);
    LIST_INSERT_HEAD(&port->waiting, datagram, siblings);
    port->waiting_count++;
    ev_init(&datagram->timer, on_due);
    datagram->timer.data = port;
    vp_link_wait(link, &datagram->timer, wait_s);
}

static void answer(struct port *port, const struct vp_arrival *arrival)
{
    struct vp_reply reply;
    vp_exchange(&port->client, arrival, &reply);
    const uint8_t *bytes = reply.bytes;
    for (const struct vp_piece *piece = reply.pieces; piece < reply.pieces + reply.piece_count;
         bytes += piece++->size) {
        if (piece->wait_s > 0)
            send_later(port, bytes, piece->size, piece->wait_s);
        else
            send_to(port, &port->peer, bytes, piece->size);
    }
}

static void on_datagram(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop, (void)events;
    struct port *port = io->data;
    uint8_t bytes[VP_FRAME_MAX + 1];
    union vp_address peer;
    socklen_t peer_size = sizeof peer;
    memset(&peer, 0, sizeof peer);
    const ssize_t size = recvfrom(io->fd, bytes, sizeof bytes, 0, &peer.any, &peer_size);
    if (size <= 0)
        return;
    if (memcmp(&peer.v6, &port->peer.v6, sizeof peer.v6) != 0)
        vp_client_forget_late_reply(&port->client);
    port->peer = peer;
    vp_client_tap(&port->client, VP_TAP_RECEIVED, bytes, (size_t)size);

    struct vp_cut cut;
    const enum vp_cut_status status = vp_link_framer(port->client.link)->cut(bytes, size, &cut);
    if (status == VP_CUT_FRAME && cut.size == (size_t)size)
        answer(port, &(struct vp_arrival){cut.frame, bytes, cut.size, .settings = NULL});
    else
        vp_client_garbage(&port->client, bytes, (size_t)size,
                          status == VP_CUT_GARBAGE ? cut.problem
                                                   : "a datagram that is not exactly one frame");
}

static int open_udp(struct vp_link *link, struct vp_error *err)
{
    const int fd = vp_socket_listen(&link->config, err);
    if (fd < 0)
        return fd;
    struct port *port = vp_alloc(1, sizeof *port);
    link->state = port;
    port->client.link = link;
    ev_io_init(&port->io, on_datagram, fd, EV_READ);
    port->io.data = port;
    ev_io_start(link->loop, &port->io);
    return 0;
}

static void close_udp(struct vp_link *link)
{
    struct port *port = link->state;
    for (struct datagram *datagram = LIST_FIRST(&port->waiting), *next; datagram; datagram = next) {
        next = LIST_NEXT(datagram, siblings);
        forget(port, datagram);
    }
    vp_client_forget_late_reply(&port->client);
    ev_io_stop(link->loop, &port->io);
    close(port->io.fd);
    free(port);
}

const struct vp_transport vp_udp_transport = {vp_socket_check, open_udp, close_udp};
