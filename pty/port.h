/* port.h: a terminal's settings, which on a PTY are shared with its client and outlive it. */
#ifndef VP_PTY_PORT_H
#define VP_PTY_PORT_H
#include "pty/format.h"

#include <stdbool.h>

/* What a PTY shows of its client's settings. The kernel forces 8 data bits and hides whether
 * parity is on, so 8N1, 8E1 and 7E1 look alike. */
struct vp_port_settings {
    uint32_t baud;
    uint8_t stop_bits;
    bool odd_parity;
    bool echo; /* the port would send each reply back as input */
};

/* Makes the port raw, with this format and the marker. Returns 0 or a negative errno. */
int vp_port_configure(int fd, struct vp_format format);

struct vp_port_settings vp_port_settings(int fd);

/* The settings that a port with this format shows. */
struct vp_port_settings vp_port_settings_of(struct vp_format format);

/* Sets any rate, and returns whether the port has taken it. */
bool vp_port_set_baud(int fd, uint32_t baud);

/* glibc's tcsetattr fails if a PTY drops the parity that was asked for and nothing else changes,
 * as happens when a client reopens the port. This sets a harmless flag that clients clear, so that
 * something does change. Call it only when no client is likely to be changing the settings. */
void vp_port_mark(int fd);

/* NULL if a device with this format would understand the client; otherwise the setting at fault:
 * "baud rate", "stop bits" or "parity". */
const char *vp_port_mismatch(struct vp_port_settings client, struct vp_format device);
#endif
