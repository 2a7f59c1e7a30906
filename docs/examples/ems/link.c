#include "link.h"

#include <err.h>
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

enum { FAILURES_TO_RECONNECT = 30, ABSENT_UNIT = 247, CRC_SIZE = 2 };

static void sleep_ms(int ms)
{
    poll(NULL, 0, ms);
}

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    if (!value)
        errx(2, "%s is not set", name);
    return value;
}

struct link link_new(const struct options *options)
{
    modbus_t *modbus =
        options->serial
            ? modbus_new_rtu(variable("VPLANT_BUS_PATH"),
                             (int)strtol(variable("VPLANT_BUS_BAUD"), NULL, 10), 'N', 8, 1)
            : modbus_new_tcp_pi(variable("VPLANT_LAN_HOST"), variable("VPLANT_LAN_PORT"));
    if (!modbus)
        err(2, "cannot use that link");
    modbus_set_response_timeout(modbus, options->timeout_ms / 1000,
                                options->timeout_ms % 1000 * 1000);
    if (options->mistake == ONE_RECV)
        modbus_set_byte_timeout(modbus, 0, 1);
    return (struct link){options, modbus, .connected = false};
}

static void disconnect(struct link *link)
{
    modbus_close(link->modbus);
    link->connected = false;
    link->failures = 0;
}

void link_free(struct link *link)
{
    disconnect(link);
    modbus_free(link->modbus);
}

/* Sends a frame, which libmodbus gives its CRC, and reads as many bytes back. */
static bool send_and_hear_echo(const struct link *link, const uint8_t *frame, int size)
{
    struct pollfd port = {modbus_get_socket(link->modbus), POLLIN, 0};
    uint8_t byte;
    if (modbus_send_raw_request(link->modbus, frame, size) < 0)
        return false;
    errno = ETIMEDOUT;
    for (int i = 0; i < size + CRC_SIZE; i++)
        if (poll(&port, 1, link->options->timeout_ms) < 1 || read(port.fd, &byte, 1) < 1)
            return false;
    return true;
}

/* Nothing answers at that address, so whatever comes back is the adapter's echo. */
static bool finds_echo(const struct link *link)
{
    const uint8_t probe[] = {ABSENT_UNIT, MODBUS_FC_READ_INPUT_REGISTERS, 0, 0, 0, 1};
    return link->options->serial && link->options->mistake != NO_ECHO &&
           send_and_hear_echo(link, probe, sizeof probe);
}

static int put_word(uint8_t *frame, int size, int word)
{
    frame[size] = (uint8_t)(word >> 8);
    frame[size + 1] = (uint8_t)word;
    return size + 2;
}

/* libmodbus would take the echo for the reply, so this drives it frame by frame. */
static bool ask_past_echo(const struct link *link, struct request request)
{
    uint8_t frame[MODBUS_RTU_MAX_ADU_LENGTH] = {(uint8_t)request.unit, (uint8_t)request.function};
    const bool reads = request.function == MODBUS_FC_READ_INPUT_REGISTERS;
    int size = put_word(frame, 2, request.address);
    if (request.function != MODBUS_FC_WRITE_SINGLE_REGISTER)
        size = put_word(frame, size, request.count);
    if (request.function == MODBUS_FC_WRITE_MULTIPLE_REGISTERS)
        frame[size++] = (uint8_t)(2 * request.count);
    for (int i = 0; !reads && i < request.count; i++)
        size = put_word(frame, size, request.words[i]);

    if (!send_and_hear_echo(link, frame, size) ||
        (size = modbus_receive_confirmation(link->modbus, frame)) < 0)
        return false;
    errno = EMBBADDATA;
    if (!size || frame[1] != request.function || (reads && frame[2] != 2 * request.count))
        return false;
    for (int i = 0; reads && i < request.count; i++)
        request.words[i] = (uint16_t)(frame[3 + 2 * i] << 8 | frame[4 + 2 * i]);
    return true;
}

/* Sets errno if it fails. */
static bool ask_once(struct link *link, struct request request)
{
    modbus_t *modbus = link->modbus;
    const enum mistake mistake = link->options->mistake;
    if (!link->connected) {
        if (modbus_connect(modbus) < 0)
            return false;
        link->connected = true;
        link->echoes = finds_echo(link);
    }
    if (mistake != NO_GAP)
        sleep_ms(link->options->gap_ms);
    /* What has come since the last reply is no answer to this request. */
    if (mistake != NO_FLUSH && mistake != ONE_RECV)
        modbus_flush(modbus);

    modbus_set_slave(modbus, request.unit);
    if (link->echoes)
        return ask_past_echo(link, request);
    if (request.function == MODBUS_FC_READ_INPUT_REGISTERS)
        return modbus_read_input_registers(modbus, request.address, request.count, request.words) >
               0;
    if (request.function == MODBUS_FC_WRITE_SINGLE_REGISTER)
        return modbus_write_register(modbus, request.address, request.words[0]) > 0;
    return modbus_write_registers(modbus, request.address, request.count, request.words) > 0;
}

/* A timeout is no reason to reconnect: some ports are deaf for a while after each connection. */
static void recover(struct link *link, int cause)
{
    const enum mistake mistake = link->options->mistake;
    const bool broken = cause != ETIMEDOUT && cause < MODBUS_ENOBASE;
    if (mistake == EXIT_ON_ERROR && cause == EMBBADDATA)
        errx(1, "giving up");
    if (mistake == NO_FLUSH || mistake == ONE_RECV)
        return;
    if (broken || ++link->failures == FAILURES_TO_RECONNECT || mistake == RECONNECT_AT_ONCE)
        disconnect(link);
}

bool link_ask(struct link *link, struct request request, int attempts)
{
    /* With these mistakes a second attempt may get through by luck. */
    if (link->options->mistake == NO_GAP || link->options->mistake == NO_ECHO)
        attempts = 1;
    for (; attempts > 0; attempts--) {
        if (ask_once(link, request)) {
            link->failures = 0;
            return true;
        }
        const int cause = errno;
        warnx("unit %d, function %02X: %s", request.unit, request.function, modbus_strerror(cause));
        recover(link, cause);
    }
    return false;
}
