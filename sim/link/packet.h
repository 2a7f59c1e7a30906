/* packet.h: made-up IP headers for the bytes of a link. No I/O. */
#ifndef VP_PACKET_H
#define VP_PACKET_H
#include "sim/link/traffic.h"

enum { VP_PACKET_HEADER_MAX = 40, VP_MODBUS_PORT = 502, VP_DISCARD_PORT = 9 };

/* The link's end of a packet. */
struct vp_packet_end {
    uint32_t index; /* the link is at 10.0.0.1 + index */
    uint16_t port;
    bool udp;
};

/* Writes an IPv4 header and a TCP or UDP one for the tap's bytes, and returns their size. Clients
 * are at 192.0.2.1, on a port for each connection. */
size_t vp_packet_header(const struct vp_tap *tap, struct vp_packet_end link,
                        uint8_t out[static VP_PACKET_HEADER_MAX]);
#endif
