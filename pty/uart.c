#include "pty/uart.h"

#include "pty/port.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/file.h>
#include <sys/param.h>
#include <termios.h>
#include <unistd.h>

/* libmodbus would change the settings of a port that is in use, and takes a file for a port. So
 * the port is checked and locked through a descriptor of its own, which this returns. */
static int claim(const char *path, struct vp_error *err)
{
    const int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return vp_error_set(err, -errno, "cannot open %s: %s%s", path, strerror(errno),
                            errno == EACCES ? " (is the user in the port's group?)" : "");
    const char *problem = !isatty(fd)                        ? "is not a serial port"
                          : flock(fd, LOCK_EX | LOCK_NB) < 0 ? "is in use by another program"
                                                             : NULL;
    if (!problem)
        return fd;
    close(fd);
    return vp_error_set(err, -EINVAL, "%s %s", path, problem);
}

static int set_up(struct vp_uart *uart, const struct vp_uart_config *config,
                  struct vp_format format, struct vp_error *err)
{
    if (!uart->modbus || modbus_connect(uart->modbus) < 0)
        return vp_error_set(err, -EIO, "cannot set up %s: %s", config->path,
                            modbus_strerror(errno));
    /* libmodbus turns a rate outside its list into 9600. */
    if (!vp_port_set_baud(uart->fd, format.baud))
        return vp_error_set(err, -EINVAL, "%s cannot run at %u baud", config->path, format.baud);
    if (config->rs485 && modbus_rtu_set_serial_mode(uart->modbus, MODBUS_RTU_RS485) < 0)
        return vp_error_set(err, -ENOTSUP, "%s has no RS-485 mode: %s; a USB adapter needs none",
                            config->path, modbus_strerror(errno));
    tcflush(uart->fd, TCIFLUSH);
    return 0;
}

int vp_uart_open(struct vp_uart *uart, const struct vp_uart_config *config, struct vp_format format,
                 struct vp_error *err)
{
    *uart = (struct vp_uart){.fd = claim(config->path, err), .local_echo = config->local_echo};
    if (uart->fd < 0)
        return uart->fd;
    uart->modbus = modbus_new_rtu(config->path, (int)format.baud, format.parity, format.data_bits,
                                  format.stop_bits);
    const int rc = set_up(uart, config, format, err);
    if (rc < 0)
        vp_uart_close(uart);
    return rc;
}

ssize_t vp_uart_read(struct vp_uart *uart, uint8_t *bytes, size_t room)
{
    const ssize_t count = read(uart->fd, bytes, room);
    /* A port that is merely quiet reads 0 too. */
    if (count <= 0)
        return poll(&(struct pollfd){.fd = uart->fd}, 1, 0) > 0 ? -1 : 0;
    const size_t echoed = MIN(uart->echo_due, (size_t)count);
    uart->echo_due -= echoed;
    memmove(bytes, bytes + echoed, (size_t)count - echoed);
    return count - (ssize_t)echoed;
}

ssize_t vp_uart_write(struct vp_uart *uart, const uint8_t *bytes, size_t size)
{
    const ssize_t count = write(uart->fd, bytes, size);
    if (count > 0 && uart->local_echo)
        uart->echo_due += (size_t)count;
    return count;
}

void vp_uart_close(struct vp_uart *uart)
{
    if (uart->fd < 0)
        return;
    tcflush(uart->fd, TCOFLUSH); /* or closing waits for the line */
    modbus_close(uart->modbus);
    modbus_free(uart->modbus);
    close(uart->fd);
    *uart = (struct vp_uart){.fd = -1};
}
