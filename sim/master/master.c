#include "sim/master/master.h"

#include "sim/base/maths.h"
#include "sim/base/memory.h"
#include "sim/base/times.h"

#include <errno.h>
#include <modbus.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { LAST_UNIT = 247, TCP_UNIT = 255, LONGEST_TIMEOUT_MS = 3600000 };

/* libmodbus turns any other rate into 9600 without a word. */
static const unsigned BAUDS[] = {110,    300,    600,    1200,   2400,   4800,
                                 9600,   19200,  38400,  57600,  115200, 230400,
                                 460800, 500000, 576000, 921600, 1000000};

struct vp_master {
    const struct vp_target *target;
    modbus_t *context; /* NULL while it is not connected */
    double quiet_until_s;
};

int vp_target_check(const struct vp_target *target, struct vp_error *err)
{
    if (target->timeout_ms < 1 || target->timeout_ms > LONGEST_TIMEOUT_MS)
        return vp_error_set(err, -EINVAL, "the timeout must be from 1ms to 1h");
    if (!target->path)
        return target->unit <= LAST_UNIT || target->unit == TCP_UNIT
                   ? 0
                   : vp_error_set(err, -EINVAL, "a unit on TCP is 0 to 247, or 255");
    if (target->unit < 1 || target->unit > LAST_UNIT)
        return vp_error_set(err, -EINVAL, "a unit on a serial line is 1 to 247");
    for (size_t i = 0; i < VP_COUNT(BAUDS); i++)
        if (BAUDS[i] == target->baud)
            return 0;
    return vp_error_set(err, -EINVAL, "%u baud is not a standard rate, such as 9600 or 19200",
                        target->baud);
}

struct vp_master *vp_master_new(const struct vp_target *target)
{
    struct vp_master *master = vp_alloc(1, sizeof *master);
    master->target = target;
    return master;
}

static void disconnect(struct vp_master *master)
{
    modbus_close(master->context);
    modbus_free(master->context);
    master->context = NULL;
}

void vp_master_free(struct vp_master *master)
{
    disconnect(master);
    free(master);
}

/* libmodbus reports an unknown host as a refused connection. */
static int check_host(const struct vp_target *target, struct vp_error *err)
{
    struct addrinfo *found;
    const int rc = getaddrinfo(target->host, NULL, NULL, &found);
    if (rc != 0)
        return vp_error_set(err, -ENOENT, "cannot find %s: %s", target->host, gai_strerror(rc));
    freeaddrinfo(found);
    return 0;
}

static int fail_to_connect(struct vp_master *master, struct vp_error *err)
{
    const struct vp_target *target = master->target;
    const int cause = errno == EINPROGRESS ? ETIMEDOUT : errno;
    disconnect(master);
    if (target->path)
        return vp_error_set(err, -EIO, "cannot open %s: %s", target->path,
                            cause == ENOTTY ? "it is not a serial port" : strerror(cause));
    return vp_error_set(err, -EIO, "cannot connect to %s port %s: %s", target->host, target->port,
                        strerror(cause));
}

static int connect_to_target(struct vp_master *master, struct vp_error *err)
{
    const struct vp_target *target = master->target;
    if (!target->path && check_host(target, err) < 0)
        return -ENOENT;
    modbus_t *context = target->path ? modbus_new_rtu(target->path, (int)target->baud,
                                                      target->parity, 8, (int)target->stop_bits)
                                     : modbus_new_tcp_pi(target->host, target->port);
    const uint32_t seconds = target->timeout_ms / 1000, micros = target->timeout_ms % 1000 * 1000;
    master->context = context;
    if (!context || modbus_set_slave(context, (int)target->unit) < 0 ||
        modbus_set_response_timeout(context, seconds, micros) < 0 ||
        modbus_set_byte_timeout(context, seconds, micros) < 0 || modbus_connect(context) < 0)
        return fail_to_connect(master, err);
    return 0;
}

static int begin(struct vp_master *master, struct vp_error *err)
{
    if (!master->context && connect_to_target(master, err) < 0)
        return -EIO;
    const double wait_s = master->quiet_until_s - vp_monotonic_s();
    if (wait_s > 0)
        nanosleep(&(struct timespec){(time_t)wait_s, (long)(fmod(wait_s, 1) * 1e9)}, NULL);
    /* RTU has no transaction id, so a late reply would pass for the next one. */
    if (master->target->path)
        modbus_flush(master->context);
    return 0;
}

/* libmodbus does not keep the silence of 3.5 characters between frames. */
static double pause_s(const struct vp_target *target)
{
    const double silence_s = target->path ? vp_max(3.5 * 11 / target->baud, 0.00175) : 0;
    return vp_max(silence_s, (double)target->pause_ms / 1000);
}

static int explain(const struct vp_target *target, int cause, struct vp_error *err)
{
    const int code = cause - MODBUS_ENOBASE;
    if (code > 0 && code < MODBUS_EXCEPTION_MAX)
        return vp_error_set(err, code, "exception %02X (%s)", code, vp_exception_name(code));
    if (cause != ETIMEDOUT)
        return vp_error_set(err, -EIO, "%s", modbus_strerror(cause));
    char line[64] = "";
    if (target->path)
        snprintf(line, sizeof line, " at %u 8%c%u", target->baud, target->parity,
                 target->stop_bits);
    return vp_error_set(err, -ETIMEDOUT, "no reply within %g s%s",
                        (double)target->timeout_ms / 1000, line);
}

/* done is what libmodbus returned, and errno is still its own. */
static int finish(struct vp_master *master, int done, enum vp_function function,
                  struct vp_addresses addresses, struct vp_error *err)
{
    const int rc = done < 0 ? explain(master->target, errno, err) : 0;
    master->quiet_until_s = vp_monotonic_s() + pause_s(master->target);
    if (rc < 0)
        disconnect(master);
    if (rc != 0)
        vp_error_prefix(err, rc, "unit %u, function %02X at 0x%04X, count %u", master->target->unit,
                        function, addresses.first, addresses.count);
    return rc;
}

int vp_master_read(struct vp_master *master, enum vp_function function,
                   struct vp_addresses addresses, uint16_t *words, struct vp_error *err)
{
    if (begin(master, err) < 0)
        return -EIO;
    const int first = (int)addresses.first, count = (int)addresses.count;
    uint8_t bits[VP_READ_BITS_MAX];
    int done;
    if (function == VP_READ_HOLDING_REGISTERS)
        done = modbus_read_registers(master->context, first, count, words);
    else if (function == VP_READ_INPUT_REGISTERS)
        done = modbus_read_input_registers(master->context, first, count, words);
    else if (function == VP_READ_COILS)
        done = modbus_read_bits(master->context, first, count, bits);
    else
        done = modbus_read_input_bits(master->context, first, count, bits);
    for (int i = 0; i < done && function <= VP_READ_DISCRETE_INPUTS; i++)
        words[i] = bits[i];
    return finish(master, done, function, addresses, err);
}

int vp_master_write(struct vp_master *master, enum vp_function function,
                    struct vp_addresses addresses, const uint16_t *words, struct vp_error *err)
{
    if (begin(master, err) < 0)
        return -EIO;
    const int first = (int)addresses.first, count = (int)addresses.count;
    uint8_t bits[VP_WRITE_BITS_MAX];
    for (int i = 0; i < count; i++)
        bits[i] = words[i] != 0;
    int done;
    if (function == VP_WRITE_REGISTER)
        done = modbus_write_register(master->context, first, words[0]);
    else if (function == VP_WRITE_REGISTERS)
        done = modbus_write_registers(master->context, first, count, words);
    else if (function == VP_WRITE_COIL)
        done = modbus_write_bit(master->context, first, words[0]);
    else
        done = modbus_write_bits(master->context, first, count, bits);
    return finish(master, done, function, addresses, err);
}
