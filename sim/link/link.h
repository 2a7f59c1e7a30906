/* link.h: a TCP port or a serial line, with the units that answer on it. */
#ifndef VP_LINK_H
#define VP_LINK_H
#include "sim/base/error.h"
#include "sim/device/slave.h"

struct ev_loop;
struct vp_link;

enum vp_link_kind { VP_LINK_TCP, VP_LINK_SERIAL };

struct vp_link_unit {
    uint8_t id;
    struct vp_device *device;
};

struct vp_link_config {
    enum vp_link_kind kind;
    const char *name;
    const struct vp_link_unit *units; /* ascending by id, each id once */
    size_t unit_count;
    const int64_t *elapsed_ms; /* the plant's clock */
    bool pace;                 /* serial: line time and reply delay. TCP: reply delay */

    const char *host; /* TCP: a numeric IPv4 or IPv6 address, or "localhost" */
    uint16_t port;    /* TCP: 0 picks a free one */

    const char *path; /* serial: the symlink; NULL picks one from the name */
    uint32_t baud;
    char parity; /* 'N', 'E' or 'O' */
    uint8_t stop_bits;
    unsigned mode; /* serial: permissions of the PTY; 0 keeps the system's */
};

/* Checks and copies config, and opens nothing. Returns NULL with err set if it is not valid. */
struct vp_link *vp_link_new(const struct vp_link_config *config, struct vp_error *err);

/* Starts to listen. Returns 0, or a negative errno with err set and nothing left behind. */
int vp_link_open(struct vp_link *link, struct ev_loop *loop, struct vp_error *err);

/* The link's settings. Once it is open, port and path are the ones in use. */
const struct vp_link_config *vp_link_config(const struct vp_link *link);

/* Closes the link if it is open, and removes its symlink. link may be NULL. */
void vp_link_free(struct vp_link *link);
#endif
