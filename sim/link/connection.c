#include "sim/link/connection.h"

#include "sim/base/memory.h"
#include "sim/link/exchange.h"
#include "sim/modbus/mbap.h"
#include "sim/modbus/rtu.h"

#include <errno.h>
#include <ev.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* A turn of the loop serves one buffer of input per client, which keeps pipelining fair. */
enum { INPUT_MAX = 384, BATCH_MAX = INPUT_MAX / VP_MBAP_MIN * VP_FRAME_MAX };

struct vp_connection {
    ev_io io;
    ev_timer delay;
    LIST_ENTRY(vp_connection) siblings;
    struct vp_client client;
    uint8_t *held; /* replies that wait for the delay or the socket; NULL while reading */
    size_t held_size;
    size_t input_size;
    uint8_t input[INPUT_MAX];
};

/* Replies that go out in one send. */
struct batch {
    double delay_s;
    size_t size;
    uint8_t bytes[BATCH_MAX];
};

static void close_connection(struct vp_connection *connection)
{
    ev_io_stop(connection->client.link->loop, &connection->io);
    ev_timer_stop(connection->client.link->loop, &connection->delay);
    close(connection->io.fd);
    if (connection->client.number)
        vp_client_disconnect(&connection->client, NULL);
    LIST_REMOVE(connection, siblings);
    free(connection->held);
    free(connection);
}

void vp_connections_close(struct vp_connections *all)
{
    for (struct vp_connection *connection = LIST_FIRST(all), *next; connection; connection = next) {
        next = LIST_NEXT(connection, siblings);
        close_connection(connection);
    }
}

static void wait_for(struct vp_connection *connection, int events)
{
    ev_io_stop(connection->client.link->loop, &connection->io);
    ev_io_modify(&connection->io, events);
    ev_io_start(connection->client.link->loop, &connection->io);
}

static bool may_retry(void)
{
    return errno == EAGAIN || errno == EINTR;
}

/* Returns how many bytes the socket took, or -1 if the client is gone. */
static ssize_t send_some(const struct vp_connection *connection, const uint8_t *bytes, size_t size)
{
    const ssize_t sent = send(connection->io.fd, bytes, size, MSG_NOSIGNAL);
    return sent < 0 && may_retry() ? 0 : sent;
}

static void hold(struct vp_connection *connection, const uint8_t *bytes, size_t size)
{
    connection->held = memcpy(vp_alloc(size, 1), bytes, size);
    connection->held_size = size;
}

/* Sends the batch, or holds what cannot go yet. Returns false if the client is gone. */
static bool deliver(struct vp_connection *connection, const struct batch *batch)
{
    if (batch->delay_s > 0) {
        struct ev_loop *loop = connection->client.link->loop;
        hold(connection, batch->bytes, batch->size);
        ev_io_stop(loop, &connection->io);
        ev_now_update(loop); /* the loop's time may be older than the request */
        ev_timer_set(&connection->delay, batch->delay_s, 0);
        ev_timer_start(loop, &connection->delay);
        return true;
    }
    const ssize_t sent = send_some(connection, batch->bytes, batch->size);
    if (sent >= 0 && (size_t)sent < batch->size) {
        hold(connection, batch->bytes + sent, batch->size - (size_t)sent);
        wait_for(connection, EV_WRITE);
    }
    return sent >= 0;
}

static void answer(struct vp_client *client, const struct vp_frame *request, struct batch *batch)
{
    struct vp_reply reply;
    vp_exchange(client, &(struct vp_call){.frame = *request}, &reply);
    memcpy(batch->bytes + batch->size, reply.bytes, reply.size);
    batch->size += reply.size;
    batch->delay_s = reply.delay_s;
}

/* Answers and removes whole requests; on a paced link, only up to the first reply. Returns false if
 * nothing is left to send and the stream cannot go on. */
static bool answer_input(struct vp_connection *connection, struct batch *batch)
{
    struct vp_link *link = connection->client.link;
    struct vp_mbap mbap;
    enum vp_mbap_status status;
    size_t used = 0;
    batch->size = 0;
    do {
        status = vp_mbap_decode(connection->input + used, connection->input_size - used, &mbap);
        if (status == VP_MBAP_FRAME)
            answer(&connection->client, &mbap.frame, batch);
        else if (status == VP_MBAP_FOREIGN)
            vp_link_note(link, "ignored a frame with protocol id %u; Modbus has 0", mbap.protocol);
        else
            break;
        used += mbap.size;
    } while (!(link->config.pace && batch->size));
    connection->input_size -= used;
    memmove(connection->input, connection->input + used, connection->input_size);

    if (batch->size)
        return true;
    if (vp_rtu_is_frame(connection->input, connection->input_size))
        vp_link_note(link, "a client seems to send RTU frames; this port speaks Modbus TCP");
    if (status == VP_MBAP_BAD_LENGTH) {
        struct vp_error why;
        vp_error_set(&why, 0, "MBAP length %u is outside 2 to 254", mbap.length);
        vp_client_disconnect(&connection->client, why.text);
    }
    return status != VP_MBAP_BAD_LENGTH;
}

/* These three return false if the connection must be closed. */

static bool serve(struct vp_connection *connection)
{
    struct batch batch;
    while (connection->input_size && !connection->held) {
        if (!answer_input(connection, &batch))
            return false;
        if (!batch.size)
            break;
        if (!deliver(connection, &batch))
            return false;
    }
    return true;
}

static bool receive(struct vp_connection *connection)
{
    const ssize_t count = recv(connection->io.fd, connection->input + connection->input_size,
                               INPUT_MAX - connection->input_size, 0);
    if (count <= 0)
        return count < 0 && may_retry();
    connection->input_size += (size_t)count;
    return serve(connection);
}

static bool send_held(struct vp_connection *connection)
{
    const ssize_t sent = send_some(connection, connection->held, connection->held_size);
    if (sent < 0)
        return false;
    connection->held_size -= (size_t)sent;
    if (connection->held_size) {
        memmove(connection->held, connection->held + sent, connection->held_size);
        wait_for(connection, EV_WRITE);
        return true;
    }
    free(connection->held);
    connection->held = NULL;
    wait_for(connection, EV_READ);
    return serve(connection);
}

static void on_socket(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop, (void)events;
    struct vp_connection *connection = io->data;
    if (!(connection->held ? send_held(connection) : receive(connection)))
        close_connection(connection);
}

static void on_delay(struct ev_loop *loop, ev_timer *delay, int events)
{
    struct vp_connection *connection = delay->data;
    on_socket(loop, &connection->io, events);
}

void vp_connection_start(struct vp_connections *all, struct vp_link *link, int fd,
                         const char *origin)
{
    struct vp_connection *connection = vp_alloc(1, sizeof *connection);
    vp_client_connect(&connection->client, link, origin);
    ev_io_init(&connection->io, on_socket, fd, EV_READ);
    ev_init(&connection->delay, on_delay);
    connection->io.data = connection->delay.data = connection;
    LIST_INSERT_HEAD(all, connection, siblings);
    ev_io_start(link->loop, &connection->io);
}
