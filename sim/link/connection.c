#include "sim/link/connection.h"

#include "sim/base/memory.h"
#include "sim/modbus/rtu.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* A turn of the loop serves one buffer of input per client, which keeps pipelining fair. */
enum { INPUT_ROOM = VP_FRAME_MAX, BATCH_MAX = 16384 };

/* Bytes that wait for their time or for the socket. */
struct segment {
    STAILQ_ENTRY(segment) next;
    double wait_s;
    size_t size, sent;
    uint8_t bytes[];
};

struct vp_connection {
    ev_io io;
    ev_timer timer; /* for the first segment's wait; while reading, for the idle timeout */
    struct vp_client client;
    STAILQ_HEAD(, segment) held;
    LIST_ENTRY(vp_connection) siblings;
    struct vp_gateway *gateway;
    struct vp_ticket ticket;
    bool queued;      /* the first request waits for the gateway's line */
    const char *doom; /* why it is to be closed once nothing is held; otherwise NULL */
    /* A fleet has thousands of connections, so input is read onto the stack. */
    uint8_t *input;
    size_t input_size;
    uint8_t *kept; /* the input that outlasts a turn of the loop, or NULL */
};

/* Replies that go out in one send. */
struct batch {
    size_t size;
    uint8_t bytes[BATCH_MAX];
};

static void close_connection(struct vp_connection *connection)
{
    ev_io_stop(connection->client.link->loop, &connection->io);
    ev_timer_stop(connection->client.link->loop, &connection->timer);
    if (connection->client.number)
        vp_client_disconnect(&connection->client, connection->doom);
    close(connection->io.fd);
    LIST_REMOVE(connection, siblings);
    for (struct segment *segment = STAILQ_FIRST(&connection->held), *next; segment;
         segment = next) {
        next = STAILQ_NEXT(segment, next);
        free(segment);
    }
    free(connection->kept);
    free(connection);
}

void vp_connections_close(struct vp_connections *all)
{
    for (struct vp_connection *connection = LIST_FIRST(all), *next; connection; connection = next) {
        next = LIST_NEXT(connection, siblings);
        close_connection(connection);
    }
}

static bool has_hung_up(const struct vp_connection *connection)
{
    return poll(&(struct pollfd){.fd = connection->io.fd, .events = POLLRDHUP}, 1, 0) > 0;
}

bool vp_connections_reach(const struct vp_connections *all, unsigned count)
{
    for (const struct vp_connection *connection = LIST_FIRST(all); connection && count;
         connection = LIST_NEXT(connection, siblings))
        count -= !has_hung_up(connection);
    return count == 0;
}

/* events may be 0. */
static void wait_for(struct vp_connection *connection, int events)
{
    struct vp_link *link = connection->client.link;
    if (events == EV_READ && link->config.habits.idle_timeout_s > 0)
        vp_link_wait(link, &connection->timer, link->config.habits.idle_timeout_s);
    else if (ev_is_active(&connection->timer) || ev_is_pending(&connection->timer))
        ev_timer_stop(link->loop, &connection->timer);
    if (ev_is_active(&connection->io) && connection->io.events & events)
        return;
    ev_io_stop(link->loop, &connection->io);
    if (events) {
        ev_io_modify(&connection->io, events);
        ev_io_start(link->loop, &connection->io);
    }
}

static bool may_retry(void)
{
    return errno == EAGAIN || errno == EINTR;
}

/* Returns how many bytes the socket took, or -1 if the client is gone. */
static ssize_t send_some(struct vp_connection *connection, const uint8_t *bytes, size_t size)
{
    const ssize_t sent = send(connection->io.fd, bytes, size, MSG_NOSIGNAL);
    if (sent > 0)
        vp_client_tap(&connection->client, VP_TAP_SENT, bytes, (size_t)sent);
    return sent < 0 && may_retry() ? 0 : sent;
}

static struct segment *new_segment(const uint8_t *bytes, size_t size, double wait_s)
{
    struct segment *segment = vp_alloc(1, sizeof *segment + size);
    segment->wait_s = wait_s;
    segment->size = size;
    memcpy(segment->bytes, bytes, size);
    return segment;
}

static void hold(struct vp_connection *connection, const struct vp_reply *reply)
{
    const uint8_t *bytes = reply->bytes;
    for (size_t i = 0; i < reply->piece_count; bytes += reply->pieces[i++].size) {
        struct segment *segment =
            new_segment(bytes, reply->pieces[i].size, reply->pieces[i].wait_s);
        STAILQ_INSERT_TAIL(&connection->held, segment, next);
    }
    if (reply->closes)
        connection->doom = "the link has a close fault";
}

static void consume(struct vp_connection *connection, size_t count)
{
    connection->input_size -= count;
    if (connection->input_size)
        memmove(connection->input, connection->input + count, connection->input_size);
}

static void keep_input(struct vp_connection *connection)
{
    if (connection->input_size && !connection->kept) {
        connection->kept =
            memcpy(vp_alloc(INPUT_ROOM, 1), connection->input, connection->input_size);
    } else if (!connection->input_size && connection->kept) {
        free(connection->kept);
        connection->kept = NULL;
    }
    connection->input = connection->kept;
}

static void answer(struct vp_connection *connection, const struct vp_arrival *arrival,
                   struct batch *batch)
{
    struct vp_reply reply;
    vp_exchange(&connection->client, arrival, &reply);
    if (reply.closes || reply.piece_count > 1 || (reply.size && reply.pieces[0].wait_s > 0)) {
        hold(connection, &reply);
    } else {
        memcpy(batch->bytes + batch->size, reply.bytes, reply.size);
        batch->size += reply.size;
    }
}

static bool is_free(const struct vp_connection *connection)
{
    return STAILQ_EMPTY(&connection->held) && !connection->queued && !connection->doom;
}

/* The input ends with part of a frame, or with what can never be one. */
static void judge_rest(struct vp_connection *connection, const struct vp_cut *cut, bool lost)
{
    struct vp_link *link = connection->client.link;
    if (link->config.framing == VP_FRAMING_MBAP &&
        vp_rtu_is_frame(connection->input, connection->input_size))
        vp_link_note(link, "a client seems to send RTU frames; this port speaks Modbus TCP");
    if (connection->input_size >= 5 && memcmp(connection->input, "GET /", 5) == 0)
        vp_link_note(link, "a client speaks HTTP; this port is for Modbus, and the web page has "
                           "its own (see --http)");
    if (lost)
        vp_client_disconnect(&connection->client, cut->problem);
}

/* Answers and removes whole requests, until one has to wait or the batch is full. */
static void answer_input(struct vp_connection *connection, struct batch *batch)
{
    const struct vp_framer *framer = vp_link_framer(connection->client.link);
    enum vp_cut_status status = VP_CUT_FRAME;
    struct vp_cut cut;
    size_t used = 0;
    while (used < connection->input_size && is_free(connection) &&
           batch->size + VP_REPLY_MAX <= BATCH_MAX) {
        const uint8_t *bytes = connection->input + used;
        status = framer->cut(bytes, connection->input_size - used, &cut);
        if (status == VP_CUT_GARBAGE) {
            vp_client_garbage(&connection->client, bytes, cut.size, cut.problem);
        } else if (status != VP_CUT_FRAME) {
            break;
        } else if (connection->gateway) {
            connection->queued = true;
            connection->ticket.pdu_length = cut.frame.pdu_length;
            vp_gateway_queue(connection->gateway, &connection->ticket);
            break;
        } else {
            answer(connection, &(struct vp_arrival){cut.frame, bytes, cut.size, .settings = NULL},
                   batch);
        }
        used += cut.size;
    }
    consume(connection, used);
    if (!batch->size && (status == VP_CUT_INCOMPLETE || status == VP_CUT_LOST))
        judge_rest(connection, &cut, status == VP_CUT_LOST);
}

enum progress { GO_ON, WAIT, CLOSE };

static enum progress send_first_segment(struct vp_connection *connection)
{
    struct segment *segment = STAILQ_FIRST(&connection->held);
    if (segment->wait_s > 0) {
        wait_for(connection, 0);
        vp_link_wait(connection->client.link, &connection->timer, segment->wait_s);
        segment->wait_s = 0;
        return WAIT;
    }
    const ssize_t sent =
        send_some(connection, segment->bytes + segment->sent, segment->size - segment->sent);
    if (sent < 0)
        return CLOSE;
    segment->sent += (size_t)sent;
    if (segment->sent < segment->size) {
        wait_for(connection, EV_WRITE);
        return WAIT;
    }
    STAILQ_REMOVE_HEAD(&connection->held, next);
    free(segment);
    return GO_ON;
}

static enum progress serve_input(struct vp_connection *connection)
{
    struct batch batch;
    batch.size = 0;
    answer_input(connection, &batch);
    if (batch.size) {
        const ssize_t sent = send_some(connection, batch.bytes, batch.size);
        if (sent >= 0 && (size_t)sent < batch.size) {
            struct segment *rest = new_segment(batch.bytes + sent, batch.size - (size_t)sent, 0);
            STAILQ_INSERT_HEAD(&connection->held, rest, next);
        }
        return sent < 0 ? CLOSE : GO_ON;
    }
    if (!connection->client.number)
        return CLOSE;
    if (!is_free(connection))
        return GO_ON;
    wait_for(connection, EV_READ);
    return WAIT;
}

/* Does all that can be done now. The connection may be gone afterwards. */
static void work(struct vp_connection *connection)
{
    enum progress progress = GO_ON;
    while (progress == GO_ON) {
        if (!STAILQ_EMPTY(&connection->held)) {
            progress = send_first_segment(connection);
        } else if (connection->doom) {
            progress = CLOSE;
        } else if (connection->queued || !connection->input_size) {
            wait_for(connection, connection->queued ? 0 : EV_READ);
            progress = WAIT;
        } else {
            progress = serve_input(connection);
        }
    }
    if (progress == CLOSE)
        close_connection(connection);
    else
        keep_input(connection);
}

/* Returns false if the client is gone. */
static bool receive(struct vp_connection *connection, uint8_t room[static INPUT_ROOM])
{
    if (!connection->input)
        connection->input = room;
    uint8_t *end = connection->input + connection->input_size;
    const ssize_t count = recv(connection->io.fd, end, INPUT_ROOM - connection->input_size, 0);
    if (count <= 0)
        return count < 0 && may_retry();
    vp_client_tap(&connection->client, VP_TAP_RECEIVED, end, (size_t)count);
    connection->input_size += (size_t)count;
    return true;
}

/* A system call costs the processor its record of return addresses, so each function that is left
 * afterwards is a mispredicted branch. Flattening leaves only this one. */
__attribute__((flatten)) static void on_socket(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop, (void)events;
    struct vp_connection *connection = io->data;
    uint8_t room[INPUT_ROOM];
    if (is_free(connection) && !receive(connection, room))
        close_connection(connection);
    else
        work(connection);
}

static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct vp_connection *connection = timer->data;
    /* A request that came in time may be unread, if the loop was busy. */
    if (is_free(connection) && ev_is_pending(&connection->io))
        return;
    if (is_free(connection))
        connection->doom = "it was idle for the link's idle_timeout";
    work(connection);
}

static double serve_ticket(void *context, double start_s)
{
    struct vp_connection *connection = context;
    /* Or a client that times out and reconnects would fill the queue faster than it drains. */
    if (start_s > connection->ticket.queued_s && has_hung_up(connection)) {
        connection->doom = "its client hung up while a request waited for the line";
        close_connection(connection);
        return 0;
    }
    const struct vp_link *link = connection->client.link;
    const struct vp_port_settings settings = vp_port_settings_of(link->config.format);
    struct vp_cut cut;
    struct vp_reply reply;
    vp_link_framer(link)->cut(connection->input, connection->input_size, &cut);
    vp_exchange(
        &connection->client,
        &(struct vp_arrival){cut.frame, connection->input, cut.size, &settings, .start_s = start_s},
        &reply);
    consume(connection, cut.size);
    connection->queued = false;
    hold(connection, &reply);
    work(connection);
    return reply.busy_s;
}

void vp_connection_start(struct vp_connections *all, struct vp_link *link,
                         struct vp_gateway *gateway, int fd, const char *origin)
{
    struct vp_connection *connection = vp_alloc(1, sizeof *connection);
    connection->gateway = gateway;
    connection->ticket = (struct vp_ticket){.serve = serve_ticket, .context = connection};
    STAILQ_INIT(&connection->held);
    ev_io_init(&connection->io, on_socket, fd, EV_READ);
    ev_init(&connection->timer, on_timer);
    connection->io.data = connection->timer.data = connection;
    LIST_INSERT_HEAD(all, connection, siblings);
    vp_client_connect(&connection->client, link, origin);
    wait_for(connection, EV_READ);
}
