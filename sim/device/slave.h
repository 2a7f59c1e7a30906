/* slave.h: a device as a link sees it: request PDUs in, reply PDUs out. */
#ifndef VP_SLAVE_H
#define VP_SLAVE_H
#include "sim/modbus/modbus.h"

#include <stdbool.h>
#include <stddef.h>

struct vp_device;

/* What a device's own network port makes of the normal reply to a write, which takes effect. */
enum vp_write_reply {
    VP_WRITE_REPLY_NORMAL,
    VP_WRITE_REPLY_STALE,       /* the reply to an earlier read, under the write's transaction id */
    VP_WRITE_REPLY_ZERO_LENGTH, /* the header's length is 0 */
    VP_WRITE_REPLY_UNIT_0,
    VP_WRITE_REPLY_MISSING,
    VP_WRITE_REPLY_PADDED, /* the RTU frame's CRC and zeros follow the PDU */
};
extern const char *const vp_write_reply_names[]; /* ends with NULL */

/* How a device behaves on its links. Its firmware may change this with any request or step, so a
 * link reads it anew for each request, before it asks for the answer. */
struct vp_line_settings {
    double reply_delay_s; /* from a request's last byte to the reply's first, on a paced link */
    uint32_t baud;        /* 0: the link's */
    uint8_t unit;         /* 0: the id that the link lists it under */
    uint8_t stop_bits;    /* 0: the link's */
    char parity;          /* 'N', 'E' or 'O'; 0: the link's */
    bool takes_broadcast;
    bool any_unit; /* on TCP it answers every id that no other unit has */
    enum vp_write_reply tcp_write_reply;
};

struct vp_answer {
    size_t length; /* 0: the device stays silent */
    uint8_t pdu[VP_PDU_MAX];
    char reason[200]; /* why it refused, ignored or stayed silent; otherwise empty */
};

/* The exception that it holds, or 0. */
static inline uint8_t vp_answer_exception(const struct vp_answer *answer)
{
    return answer->length > 1 && answer->pdu[0] & VP_EXCEPTION_FLAG ? answer->pdu[1] : 0;
}

/* The device's path, such as "home.inverter". */
const char *vp_device_path(const struct vp_device *device);

const struct vp_line_settings *vp_device_line(const struct vp_device *device);

/* Carries out one request of 1 to VP_PDU_MAX bytes, which may hold anything. Never blocks. */
void vp_device_answer(struct vp_device *device, const uint8_t *pdu, size_t length,
                      struct vp_answer *answer);
#endif
