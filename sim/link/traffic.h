/* traffic.h: lets others watch what happens on a link. */
#ifndef VP_TRAFFIC_H
#define VP_TRAFFIC_H
#include "sim/link/link.h"
#include "sim/modbus/frame.h"

enum vp_traffic_kind {
    VP_TRAFFIC_EXCHANGE,   /* a request, and what became of it */
    VP_TRAFFIC_GARBAGE,    /* input that is no request */
    VP_TRAFFIC_CONNECT,    /* a client has connected, or has opened the PTY */
    VP_TRAFFIC_DISCONNECT, /* it has gone, or was turned away */
};

/* One event. It borrows only the link and the device, so a copy may be kept and described later.
 * A request that reaches several devices, as a broadcast does, is one event for each. */
struct vp_traffic {
    enum vp_traffic_kind kind;
    const struct vp_link *link;
    uint32_t connection; /* counts a link's clients from 1; 0 where there are no connections */
    double wall_s;       /* since 1970 UTC */
    double monotonic_s;  /* for intervals; see vp_monotonic_s */
    int64_t elapsed_ms;  /* on the plant's clock */

    uint8_t unit;
    uint16_t transaction;
    struct vp_device *device; /* the one that was addressed; NULL if there is none */
    bool heard;               /* the request reached that device */
    bool replied;             /* a reply goes to the client, though perhaps late or damaged */
    size_t request_length;
    uint8_t request[VP_PDU_MAX]; /* the PDU; for garbage, its first bytes */

    /* The answer as it was before a fault damaged or lost it. Its reason says why a request was
     * refused, ignored or not answered, what is wrong with garbage, where a client connects from,
     * or why it was disconnected. A normal reply to a write with a reason had no effect. */
    struct vp_answer answer;
    char faults[128]; /* what the link's faults did, in words; otherwise empty */
};

enum vp_tap_kind {
    VP_TAP_CONNECTED,
    VP_TAP_RECEIVED,
    VP_TAP_SENT,
    VP_TAP_CLIENT_LEFT,
    VP_TAP_LINK_CLOSED, /* the link has ended the connection */
};

/* Bytes as they pass the wire: what one call on a socket moved, or a frame, a piece of one or
 * garbage that has passed a serial line. */
struct vp_tap {
    enum vp_tap_kind kind;
    const struct vp_link *link;
    uint32_t connection;
    double wall_s;
    uint32_t received, sent; /* the connection's bytes before these */
    const uint8_t *bytes;    /* borrowed */
    size_t size;
};

/* Any function may be NULL. The first two run inside the link's own work, and must not block, open
 * or close links, or add or remove observers. */
struct vp_link_observer {
    void (*see)(void *context, const struct vp_traffic *traffic);
    void (*tap)(void *context, const struct vp_tap *tap);
    void *context;
    /* Comes before the link acts on a request. It may step the plant and run scripts. */
    void (*foresee)(void *context, const struct vp_link *link, const struct vp_frame *request);
};

/* The observer is borrowed until it is removed or the link is freed. One may watch many links. */
void vp_link_observe(struct vp_link *link, const struct vp_link_observer *observer);
void vp_link_unobserve(struct vp_link *link, const struct vp_link_observer *observer);

/* Enough for any event but a long read of many named bits. */
enum { VP_TRAFFIC_TEXT_MAX = 8192 };

/* Puts the event in one line of printable text, with the registers' names and decoded values:
 *     lan#1 unit 2 (home.meter) 04 read input 0x0000+2 -> voltage_l1=230 V
 * A line that does not fit in size, which is at least 4, ends with "...". */
void vp_traffic_describe(const struct vp_traffic *traffic, char *text, size_t size);
#endif
