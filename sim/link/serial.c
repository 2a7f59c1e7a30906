/* serial.c: a link that speaks Modbus RTU or ASCII on a PTY or a real port. It finds the requests
 * in the line's input, and sends the pieces of each reply. */
#include "pty/symlink.h"
#include "pty/wire.h"
#include "sim/base/memory.h"
#include "sim/link/exchange.h"
#include "sim/modbus/ascii.h"
#include "sim/modbus/rtu.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Beyond the silence between frames: a client may be descheduled in the middle of one. */
    PATIENCE_NS = 20000000,
    GO_ON = -1, /* in place of a time to wait for */
};

struct serial {
    struct vp_wire wire;
    struct vp_symlink symlink;
    struct vp_client client;
    struct vp_reply reply;
    size_t piece, piece_at; /* the one being sent, and its offset; none if past the last */
};

static int check_serial(const struct vp_link_config *config, struct vp_error *err)
{
    if (config->framing == VP_FRAMING_MBAP)
        return vp_error_set(err, -EINVAL, "a serial line carries RTU or ASCII frames");
    if (config->mode > 0777)
        return vp_error_set(err, -EINVAL, "mode %04o is outside 0000 to 0777", config->mode);
    if (config->path && !config->path[0])
        return vp_error_set(err, -EINVAL, "%s is empty", config->real_port ? "device" : "path");
    if (!config->path && strchr(config->name, '/'))
        return vp_error_set(err, -EINVAL, "a name with a slash cannot name the symlink");
    return 0;
}

/* A client that has gone counts as connected until its input is dealt with. */
static void follow_client(struct serial *serial, bool input_is_new)
{
    struct vp_client *client = &serial->client;
    struct vp_wire_input *input = &serial->wire.input;
    if (!client->number && (input->hangup || input->size))
        vp_client_connect(client, client->link, "");
    if (input->hangup && input_is_new) {
        input->hangup = false;
        vp_client_disconnect(client, NULL);
    }
    if (!client->number && vp_wire_has_client(&serial->wire))
        vp_client_connect(client, client->link, "");
}

static void note_impatience(struct serial *serial)
{
    serial->wire.input.impatient = false;
    vp_link_note(serial->client.link, "the client sent again, or closed the port, before it had "
                                      "its whole reply; is its timeout too short?");
}

static int64_t discard(struct serial *serial, size_t count, const char *problem)
{
    const uint8_t *bytes = serial->wire.input.bytes;
    vp_client_tap(&serial->client, VP_TAP_RECEIVED, bytes, count);
    vp_client_garbage(&serial->client, bytes, count,
                      problem ? problem : vp_rtu_problem(bytes, count));
    vp_wire_consume(&serial->wire, count);
    return GO_ON;
}

static void send_piece(struct serial *serial, int64_t after_ns)
{
    const struct vp_reply *reply = &serial->reply;
    const struct vp_piece *piece = &reply->pieces[serial->piece];
    struct vp_format format = reply->format;
    if (piece->is_echo)
        format.baud = 0;
    vp_wire_send(&serial->wire, reply->bytes + serial->piece_at, piece->size, format, after_ns,
                 (int64_t)(piece->wait_s * 1e9));
    if (!piece->is_echo)
        serial->client.link->replied_s = (double)serial->wire.output.end_ns * 1e-9;
}

/* Follows a piece that has passed the line with the next. Returns false if there is none. */
static bool continue_reply(struct serial *serial)
{
    const struct vp_reply *reply = &serial->reply;
    if (serial->wire.input.hangup)
        serial->piece = reply->piece_count;
    if (serial->piece == reply->piece_count)
        return false;
    const size_t size = reply->pieces[serial->piece++].size;
    vp_client_tap(&serial->client, VP_TAP_SENT, reply->bytes + serial->piece_at, size);
    serial->piece_at += size;
    if (serial->piece < reply->piece_count)
        send_piece(serial, 0);
    return serial->piece < reply->piece_count;
}

/* Whether the master has moved on from the request in the first size bytes of input. What lies
 * between ASCII frames means nothing. */
static bool is_overtaken(const struct serial *serial, size_t size)
{
    const struct vp_wire_input *input = &serial->wire.input;
    return vp_wire_runs_on(&serial->wire, size) &&
           (serial->client.link->config.framing == VP_FRAMING_RTU ||
            memchr(input->bytes + size, ':', input->size - size));
}

/* Carries out the request in the first size bytes of input, once it has arrived. One from a client
 * that has gone is carried out at once, to clear the line for the next, and gets no reply. */
static int64_t take_request(struct serial *serial, struct vp_frame frame, size_t size,
                            int64_t now_ns)
{
    struct vp_wire *wire = &serial->wire;
    const bool orphaned = size <= wire->input.orphaned;
    const int64_t arrival_ns = vp_wire_arrival_ns(wire, size);
    if (!orphaned && now_ns < arrival_ns)
        return arrival_ns;

    follow_client(serial, !orphaned);
    if (orphaned && frame.unit != VP_RTU_BROADCAST)
        note_impatience(serial);
    const int64_t start_ns = arrival_ns - (int64_t)size * vp_wire_character_ns(wire);
    const struct vp_arrival arrival = {frame,
                                       wire->input.bytes,
                                       size,
                                       &wire->input.client,
                                       .start_s = (double)start_ns * 1e-9,
                                       .abandoned = orphaned,
                                       .overtaken = is_overtaken(serial, size)};
    vp_client_tap(&serial->client, VP_TAP_RECEIVED, arrival.bytes, size);
    vp_exchange(&serial->client, &arrival, &serial->reply);
    vp_wire_consume(wire, size);
    serial->piece = serial->piece_at = 0;
    if (!serial->reply.size)
        return GO_ON;
    send_piece(serial, arrival_ns);
    return 0;
}

/* Whether a frame ends after the first size bytes of input, as far as can be told before a silence.
 * If another request follows, this process may have slept through the pause between the two. */
static bool ends_frame(const struct vp_wire *wire, size_t size)
{
    const struct vp_wire_input *input = &wire->input;
    return !vp_wire_runs_on(wire, size) || input->size > VP_RTU_MAX ||
           vp_rtu_leading_request(input->bytes + size, input->size - size);
}

/* These two deal with the start of the input. They return GO_ON, or what a vp_wire_server does. */

static int64_t serve_rtu(struct serial *serial, int64_t now_ns)
{
    const struct vp_wire_input *input = &serial->wire.input;
    size_t size = vp_rtu_leading_request(input->bytes, input->size);
    if (size && ends_frame(&serial->wire, size))
        return take_request(serial, vp_rtu_decode(input->bytes, size), size, now_ns);
    if (input->size > VP_RTU_MAX)
        return discard(serial, input->size - VP_RTU_MAX, NULL);

    const int64_t silent_ns =
        input->end_ns + vp_rtu_silence_ns(vp_wire_character_ns(&serial->wire));
    if (now_ns < silent_ns)
        return silent_ns;
    size_t garbage;
    size = vp_rtu_salvage(input->bytes, input->size, &garbage);
    if (size)
        return garbage ? discard(serial, garbage, NULL)
                       : take_request(serial, vp_rtu_decode(input->bytes, size), size, now_ns);
    return now_ns < silent_ns + PATIENCE_NS ? silent_ns + PATIENCE_NS
                                            : discard(serial, input->size, NULL);
}

static int64_t serve_ascii(struct serial *serial, int64_t now_ns)
{
    const struct vp_wire_input *input = &serial->wire.input;
    struct vp_cut cut;
    const enum vp_cut_status status = vp_ascii_cut(input->bytes, input->size, &cut);
    if (status == VP_CUT_FRAME)
        return take_request(serial, cut.frame, cut.size, now_ns);
    if (status == VP_CUT_GARBAGE)
        return discard(serial, cut.size, cut.problem);
    const int64_t limit_ns = input->end_ns + VP_ASCII_PAUSE_NS;
    return now_ns < limit_ns ? limit_ns
                             : discard(serial, input->size, "an ASCII frame that paused for 1 s");
}

static int64_t serve(void *context, int64_t now_ns)
{
    const struct vp_link *link = context;
    struct serial *serial = link->state;
    if (serial->wire.input.impatient)
        note_impatience(serial);
    int64_t wake_ns = continue_reply(serial) ? 0 : GO_ON;
    while (wake_ns == GO_ON) {
        follow_client(serial, !serial->wire.input.orphaned);
        if (!serial->wire.input.size)
            return 0;
        wake_ns =
            (link->config.framing == VP_FRAMING_RTU ? serve_rtu : serve_ascii)(serial, now_ns);
    }
    return wake_ns;
}

static int publish(struct vp_link_config *config, struct serial *serial, struct vp_error *err)
{
    const char *node = serial->wire.pty.node;
    const int rc = config->path
                       ? vp_symlink_create(&serial->symlink, config->path, node, err)
                       : vp_symlink_create_named(&serial->symlink, config->name, node, err);
    if (rc < 0)
        return rc;
    free((void *)config->path);
    config->path = vp_strdup(serial->symlink.path);
    return 0;
}

static int open_serial(struct vp_link *link, struct vp_error *err)
{
    struct vp_link_config *config = &link->config;
    const struct vp_wire_config line = {
        .format = config->format,
        .uart = {config->real_port ? config->path : NULL, config->rs485, config->local_echo},
        .mode = config->mode,
        .paced = config->pace,
        .serve = serve,
        .context = link,
    };
    struct serial *serial = vp_alloc(1, sizeof *serial);
    serial->client.link = link;
    int rc = vp_wire_open(&serial->wire, link->loop, &line, err);
    if (rc == 0 && !config->real_port && (rc = publish(config, serial, err)) < 0)
        vp_wire_close(&serial->wire);
    if (rc < 0)
        free(serial);
    else
        link->state = serial;
    return rc;
}

static void close_serial(struct vp_link *link)
{
    struct serial *serial = link->state;
    vp_client_forget_late_reply(&serial->client);
    if (!link->config.real_port)
        vp_symlink_remove(&serial->symlink);
    vp_wire_close(&serial->wire);
    free(serial);
}

void vp_link_withdraw(const struct vp_link *link)
{
    const struct serial *serial = link->config.kind == VP_LINK_SERIAL ? link->state : NULL;
    if (serial && !link->config.real_port)
        vp_symlink_withdraw(&serial->symlink);
}

const struct vp_transport vp_serial_transport = {check_serial, open_serial, close_serial};
