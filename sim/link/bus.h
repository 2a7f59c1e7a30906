/* bus.h: which of the units that share a wire hear a request, and what they reply. */
#ifndef VP_BUS_H
#define VP_BUS_H
#include "pty/port.h"
#include "sim/link/outcome.h"

/* Passes a request to every unit with its address, or a broadcast to all that take it. The outcome
 * is that of one device, and those of the others are reported. client holds the sender's settings,
 * or is NULL where there are none. Returns true if the answer is to be sent. */
bool vp_bus_ask(struct vp_outcome *outcome, const struct vp_port_settings *client);
#endif
