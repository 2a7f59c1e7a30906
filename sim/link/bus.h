/* bus.h: which units on a serial line hear a request, and what they reply. */
#ifndef VP_BUS_H
#define VP_BUS_H
#include "pty/port.h"
#include "sim/link/outcome.h"

/* Passes a request from a client with these settings to its unit, or a broadcast to all that take
 * it. The outcome is that of the last device, and those of the others are reported. Returns true
 * if the answer is to be sent, in format. */
bool vp_bus_ask(struct vp_outcome *outcome, struct vp_port_settings client,
                struct vp_format *format);
#endif
