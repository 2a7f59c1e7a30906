#include "pty/wire.h"

#include "sim/base/log.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

enum {
    SECOND_NS = 1000000000,
    WRITE_PERIOD_NS = 1000000, /* a wake-up per byte at 115200 baud would take a third of a core */
    RETRY_NS = 250000000,
    SETTLE_NS = 100000000, /* for a new client to finish a write that it may have begun */
};

static int64_t monotonic_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * SECOND_NS + now.tv_nsec;
}

static bool is_real(const struct vp_wire *wire)
{
    return wire->config.uart.path != NULL;
}

static int64_t character_ns(const struct vp_wire *wire, struct vp_format format)
{
    return wire->config.paced || is_real(wire) ? vp_character_ns(format) : 0;
}

/* Bytes that were consumed early, such as noise, must not keep the line busy. */
static void limit_backlog(struct vp_wire_input *input, int64_t now_ns)
{
    input->end_ns = MIN(input->end_ns, now_ns + (int64_t)input->size * input->character_ns);
}

static void add_input(struct vp_wire *wire, size_t count, int64_t now_ns)
{
    struct vp_wire_input *input = &wire->input;
    input->client = vp_port_settings(wire->pty.keeper);
    const struct vp_format format = {.baud = input->client.baud,
                                     .parity = wire->config.format.parity,
                                     .stop_bits = input->client.stop_bits,
                                     .data_bits = wire->config.format.data_bits};
    input->character_ns = character_ns(wire, format);
    if (now_ns >= input->end_ns)
        input->spaced = input->size;
    input->size += count;
    input->end_ns = MAX(input->end_ns, now_ns) + (int64_t)count * input->character_ns;
    limit_backlog(input, now_ns);
}

static void hang_up(struct vp_wire *wire)
{
    wire->output = (struct vp_wire_output){0};
    wire->input.orphaned = wire->input.size;
    wire->input.hangup = true;
}

static void lose_port(struct vp_wire *wire)
{
    vp_log("%s has gone; waiting for it to return", wire->config.uart.path);
    ev_io_stop(wire->loop, &wire->readable);
    vp_uart_close(&wire->uart);
    hang_up(wire);
    wire->retry_ns = monotonic_ns() + RETRY_NS;
}

static void look_for_port(struct vp_wire *wire)
{
    struct vp_error err;
    if (monotonic_ns() < wire->retry_ns)
        return;
    if (vp_uart_open(&wire->uart, &wire->config.uart, wire->config.format, &err) < 0) {
        wire->retry_ns = monotonic_ns() + RETRY_NS;
        return;
    }
    vp_log("%s is back", wire->config.uart.path);
    wire->retry_ns = 0;
    ev_io_set(&wire->readable, wire->uart.fd, EV_READ);
}

static void receive_from_port(struct vp_wire *wire)
{
    struct vp_wire_input *input = &wire->input;
    const ssize_t count =
        vp_uart_read(&wire->uart, input->bytes + input->size, VP_WIRE_INPUT_MAX - input->size);
    if (count < 0)
        lose_port(wire);
    if (count <= 0)
        return;
    input->client = vp_port_settings_of(wire->config.format);
    input->size += (size_t)count;
    input->end_ns = monotonic_ns();
}

static void receive_from_pty(struct vp_wire *wire)
{
    struct vp_wire_input *input = &wire->input;
    const struct vp_pty_input news =
        vp_pty_read(&wire->pty, input->bytes + input->size, VP_WIRE_INPUT_MAX - input->size);
    const int64_t now_ns = monotonic_ns();
    if (wire->output.size && (news.hangup || news.size))
        input->impatient = true;
    if (news.hangup)
        hang_up(wire);
    if (news.size)
        add_input(wire, news.size, now_ns);
    if (news.sender != VP_SENDER_PRESENT && input->size)
        input->orphaned = input->size - (news.sender == VP_SENDER_BOTH);
    if (news.sender != VP_SENDER_UNSURE)
        input->settled_ns = 0;
    else if (news.size)
        input->settled_ns = now_ns + SETTLE_NS;
}

/* Hands all to the port at once. Returns when to go on, or 0 once all has passed the line. */
static int64_t transmit_to_port(struct vp_wire *wire, int64_t now_ns)
{
    struct vp_wire_output *output = &wire->output;
    if (now_ns < output->start_ns)
        return output->start_ns;
    if (!output->sent)
        vp_uart_write(&wire->uart, output->bytes, output->size);
    output->sent = output->size;
    if (now_ns < output->end_ns)
        return output->end_ns;
    output->size = output->sent = 0;
    return 0;
}

/* Writes the bytes that have passed the line. Returns when to go on, or 0 once all are sent. */
static int64_t transmit_to_pty(struct vp_wire *wire, int64_t now_ns)
{
    struct vp_wire_output *output = &wire->output;
    size_t due = output->size;
    if (now_ns < output->end_ns)
        due = now_ns < output->start_ns ? 0 : (now_ns - output->start_ns) / output->character_ns;
    if (due > output->sent) {
        /* What the PTY will not take is lost, as in a receiver that is not read. */
        const bool full =
            write(wire->pty.master, output->bytes + output->sent, due - output->sent) < 0;
        output->sent = full ? output->size : due;
    }
    if (output->sent == output->size) {
        output->size = output->sent = 0;
        return 0;
    }
    const int64_t next_ns = output->start_ns + (int64_t)(due + 1) * output->character_ns;
    return MIN(MAX(next_ns, now_ns + WRITE_PERIOD_NS), output->end_ns);
}

/* Sends and serves in turn. Returns when to go on, or 0 to wait for news. */
static int64_t work(struct vp_wire *wire)
{
    for (;;) {
        const int64_t now_ns = monotonic_ns();
        int64_t wake_ns = 0;
        if (wire->output.size)
            wake_ns = (is_real(wire) ? transmit_to_port : transmit_to_pty)(wire, now_ns);
        if (wake_ns)
            return wake_ns;
        if (now_ns < wire->input.settled_ns)
            return wire->input.settled_ns;
        wake_ns = wire->config.serve(wire->config.context, now_ns);
        if (!wire->output.size)
            return wake_ns;
    }
}

static void on_news(struct ev_loop *loop, ev_io *io, int events)
{
    (void)events;
    struct vp_wire *wire = io->data;
    if (wire->retry_ns)
        look_for_port(wire);
    else if (is_real(wire))
        receive_from_port(wire);
    else
        receive_from_pty(wire);
    int64_t wake_ns = work(wire);
    if (wire->retry_ns && (!wake_ns || wire->retry_ns < wake_ns))
        wake_ns = wire->retry_ns;

    /* Setting the timer also clears an expiry, so it is never read. */
    const struct itimerspec alarm = {.it_value = {wake_ns / SECOND_NS, wake_ns % SECOND_NS}};
    timerfd_settime(wire->alarm.fd, TFD_TIMER_ABSTIME, &alarm, NULL);
    if (wire->input.size < VP_WIRE_INPUT_MAX && !wire->retry_ns)
        ev_io_start(loop, &wire->readable);
    else
        ev_io_stop(loop, &wire->readable);
}

int vp_wire_open(struct vp_wire *wire, struct ev_loop *loop, const struct vp_wire_config *config,
                 struct vp_error *err)
{
    *wire = (struct vp_wire){.config = *config, .loop = loop};
    const int timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (timer < 0)
        return vp_error_set(err, -errno, "cannot create a timer: %s", strerror(errno));
    const int rc = is_real(wire) ? vp_uart_open(&wire->uart, &config->uart, config->format, err)
                                 : vp_pty_open(&wire->pty, loop, config->format, config->mode,
                                               &wire->alarm, err);
    if (rc < 0) {
        close(timer);
        return rc;
    }
    ev_io_init(&wire->alarm, on_news, timer, EV_READ);
    ev_io_init(&wire->readable, on_news, is_real(wire) ? wire->uart.fd : wire->pty.master, EV_READ);
    wire->alarm.data = wire->readable.data = wire;
    ev_io_start(loop, &wire->alarm);
    ev_io_start(loop, &wire->readable);
    return 0;
}

void vp_wire_close(struct vp_wire *wire)
{
    ev_io_stop(wire->loop, &wire->alarm);
    ev_io_stop(wire->loop, &wire->readable);
    close(wire->alarm.fd);
    if (is_real(wire))
        vp_uart_close(&wire->uart);
    else
        vp_pty_close(&wire->pty);
}

bool vp_wire_has_client(const struct vp_wire *wire)
{
    return wire->pty.watch.clients > 0;
}

int64_t vp_wire_character_ns(const struct vp_wire *wire)
{
    return is_real(wire) ? vp_character_ns(wire->config.format) : wire->input.character_ns;
}

int64_t vp_wire_arrival_ns(const struct vp_wire *wire, size_t count)
{
    const struct vp_wire_input *input = &wire->input;
    return input->end_ns - (int64_t)(input->size - count) * input->character_ns;
}

bool vp_wire_runs_on(const struct vp_wire *wire, size_t count)
{
    const struct vp_wire_input *input = &wire->input;
    return input->character_ns && input->spaced < count && count < input->size;
}

void vp_wire_consume(struct vp_wire *wire, size_t count)
{
    struct vp_wire_input *input = &wire->input;
    input->size -= count;
    input->orphaned -= MIN(input->orphaned, count);
    input->spaced -= MIN(input->spaced, count);
    memmove(input->bytes, input->bytes + count, input->size);
    limit_backlog(input, monotonic_ns());
}

void vp_wire_send(struct vp_wire *wire, const uint8_t *bytes, size_t size, struct vp_format format,
                  int64_t after_ns, int64_t delay_ns)
{
    struct vp_wire_output *output = &wire->output;
    output->bytes = bytes;
    output->size = size;
    output->character_ns = character_ns(wire, format);
    output->start_ns = MAX(after_ns, output->end_ns) + delay_ns;
    output->end_ns = output->start_ns + (int64_t)size * output->character_ns;
    /* A PTY hides the client's parity. The best guess is that of the device it talks to. */
    if (!is_real(wire))
        wire->config.format.parity = format.parity;
}
