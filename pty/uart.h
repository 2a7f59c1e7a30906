/* uart.h: a real serial port, opened through libmodbus. Nothing here blocks. */
#ifndef VP_UART_H
#define VP_UART_H
#include "pty/format.h"
#include "sim/base/error.h"

#include <modbus.h>
#include <stdbool.h>
#include <sys/types.h>

struct vp_uart_config {
    const char *path;
    bool rs485;      /* the kernel switches the transmitter on and off */
    bool local_echo; /* the adapter hears what it sends */
};

struct vp_uart {
    modbus_t *modbus;
    int fd; /* negative while it is closed */
    bool local_echo;
    size_t echo_due;
};

/* Opens and locks the port. Returns 0, or a negative errno with err set and nothing left. */
int vp_uart_open(struct vp_uart *uart, const struct vp_uart_config *config, struct vp_format format,
                 struct vp_error *err);

/* Returns how many bytes have come, without the local echo; or -1 if the port has gone. */
ssize_t vp_uart_read(struct vp_uart *uart, uint8_t *bytes, size_t room);

/* As write(2). */
ssize_t vp_uart_write(struct vp_uart *uart, const uint8_t *bytes, size_t size);

/* Restores the port's settings. Does nothing to one that is closed. */
void vp_uart_close(struct vp_uart *uart);
#endif
