/* bus.h: which units on a serial line hear a request, and what they reply. */
#ifndef VP_BUS_H
#define VP_BUS_H
#include "pty/port.h"
#include "sim/link/exchange.h"

/* Passes a request from a client with these settings to its unit, or a broadcast to all that take
 * it, and logs why if it goes unheard. Returns true if there is a reply, to be sent in format. */
bool vp_bus_request(struct vp_link *link, struct vp_port_settings client,
                    const struct vp_frame *request, struct vp_reply *reply,
                    struct vp_format *format);
#endif
