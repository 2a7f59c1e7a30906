/* serial.c: a link that speaks Modbus RTU on a PTY. It finds the requests in the line's input. */
#include "pty/symlink.h"
#include "pty/wire.h"
#include "sim/base/memory.h"
#include "sim/link/exchange.h"
#include "sim/modbus/crc.h"
#include "sim/modbus/rtu.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    BAUD_MIN = 50,
    BAUD_MAX = 4000000,
    /* Beyond the silence between frames: a client may be descheduled in the middle of one. */
    PATIENCE_NS = 20000000,
    GO_ON = -1, /* in place of a time to wait for */
};

struct serial {
    struct vp_wire wire;
    struct vp_symlink symlink;
    struct vp_client client;
    struct vp_reply reply;
};

static int check_serial(const struct vp_link_config *config, struct vp_error *err)
{
    if (config->baud < BAUD_MIN || config->baud > BAUD_MAX)
        return vp_error_set(err, -EINVAL, "baud %u is outside %d to %d", config->baud, BAUD_MIN,
                            BAUD_MAX);
    if (config->parity != 'N' && config->parity != 'E' && config->parity != 'O')
        return vp_error_set(err, -EINVAL, "parity must be none, even or odd");
    if (config->stop_bits != 1 && config->stop_bits != 2)
        return vp_error_set(err, -EINVAL, "stop_bits must be 1 or 2, not %u", config->stop_bits);
    if (config->mode > 0777)
        return vp_error_set(err, -EINVAL, "mode %04o is outside 0000 to 0777", config->mode);
    if (config->path && !config->path[0])
        return vp_error_set(err, -EINVAL, "path is empty");
    if (!config->path && strchr(config->name, '/'))
        return vp_error_set(err, -EINVAL, "a name with a slash cannot name the symlink");
    for (size_t i = 0; i < config->unit_count; i++)
        if (config->units[i].id == VP_RTU_BROADCAST || config->units[i].id > VP_RTU_LAST_UNIT)
            return vp_error_set(err, -EINVAL,
                                "unit %u is outside 1 to %d, the ids of a serial line",
                                config->units[i].id, VP_RTU_LAST_UNIT);
    return 0;
}

static bool has_swapped_crc(const uint8_t *bytes, size_t count)
{
    return count >= VP_RTU_MIN && vp_crc16(bytes, count - 2) == vp_get_be16(bytes + count - 2);
}

static int64_t discard(struct vp_link *link, struct vp_wire *wire, size_t count)
{
    struct serial *serial = link->state;
    vp_client_garbage(&serial->client, wire->input.bytes, count,
                      has_swapped_crc(wire->input.bytes, count)
                          ? "a frame with a bad CRC: its low byte must come first"
                          : "input with a bad CRC: noise, or a damaged or broken-off frame");
    vp_wire_consume(wire, count);
    return GO_ON;
}

/* Carries out the request in the first size bytes of input, once it has arrived. One from a client
 * that has gone is carried out at once, to clear the line for the next, and gets no reply. */
static int64_t take_request(struct vp_link *link, size_t size, int64_t now_ns)
{
    struct serial *serial = link->state;
    struct vp_wire *wire = &serial->wire;
    const bool orphaned = size <= wire->input.orphaned;
    const int64_t arrival_ns = vp_wire_arrival_ns(wire, size);
    if (!orphaned && now_ns < arrival_ns)
        return arrival_ns;

    const struct vp_call call = {vp_rtu_decode(wire->input.bytes, size), &wire->input.client,
                                 .abandoned = orphaned};
    struct vp_reply *reply = &serial->reply;
    vp_exchange(&serial->client, &call, reply);
    vp_wire_consume(wire, size);
    if (!reply->size)
        return GO_ON;
    vp_wire_send(wire, reply->bytes, reply->size, reply->format, arrival_ns,
                 (int64_t)(reply->delay_s * 1e9));
    return 0;
}

/* A client that has gone counts as connected until its input is dealt with. */
static void follow_client(struct vp_link *link, struct serial *serial)
{
    struct vp_wire_input *input = &serial->wire.input;
    if (!serial->client.number && (input->hangup || input->size))
        vp_client_connect(&serial->client, link, "");
    if (input->hangup && !input->orphaned) {
        input->hangup = false;
        vp_client_disconnect(&serial->client, NULL);
    }
    if (!serial->client.number && serial->wire.pty.watch.clients)
        vp_client_connect(&serial->client, link, "");
}

/* Deals with the start of the input. Returns GO_ON, or what a vp_wire_server does. */
static int64_t serve_next(struct vp_link *link, struct vp_wire *wire, int64_t now_ns)
{
    const struct vp_wire_input *input = &wire->input;
    if (!input->size)
        return 0;
    size_t size = vp_rtu_leading_request(input->bytes, input->size);
    if (size)
        return take_request(link, size, now_ns);
    if (input->size > VP_RTU_MAX)
        return discard(link, wire, input->size - VP_RTU_MAX);

    const int64_t silent_ns = input->end_ns + vp_rtu_silence_ns(input->character_ns);
    if (now_ns < silent_ns)
        return silent_ns;
    size_t garbage;
    size = vp_rtu_salvage(input->bytes, input->size, &garbage);
    if (size)
        return garbage ? discard(link, wire, garbage) : take_request(link, size, now_ns);
    return now_ns < silent_ns + PATIENCE_NS ? silent_ns + PATIENCE_NS
                                            : discard(link, wire, input->size);
}

static int64_t serve(void *context, int64_t now_ns)
{
    struct vp_link *link = context;
    struct serial *serial = link->state;
    int64_t wake_ns;
    do {
        follow_client(link, serial);
        wake_ns = serve_next(link, &serial->wire, now_ns);
    } while (wake_ns == GO_ON);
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
        .format = {.baud = config->baud, .parity = config->parity, .stop_bits = config->stop_bits},
        .mode = config->mode,
        .paced = config->pace,
        .serve = serve,
        .context = link,
    };
    struct serial *serial = vp_alloc(1, sizeof *serial);
    serial->client.link = link;
    int rc = vp_wire_open(&serial->wire, link->loop, &line, err);
    if (rc == 0 && (rc = publish(config, serial, err)) < 0)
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
    vp_symlink_remove(&serial->symlink);
    vp_wire_close(&serial->wire);
    free(serial);
}

const struct vp_transport vp_serial_transport = {check_serial, open_serial, close_serial};
