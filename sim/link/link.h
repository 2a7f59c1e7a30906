/* link.h: a network port or a serial line, with the units that answer on it. */
#ifndef VP_LINK_H
#define VP_LINK_H
#include "pty/format.h"
#include "sim/base/error.h"
#include "sim/device/slave.h"
#include "sim/modbus/framing.h"

struct ev_loop;
struct vp_link;

enum vp_link_kind { VP_LINK_TCP, VP_LINK_SERIAL, VP_LINK_UDP };

struct vp_link_unit {
    uint8_t id;
    struct vp_device *device;
};

/* What real ports do to their clients. Times are wall time, and 0 turns a habit off. */
struct vp_link_habits {
    unsigned max_connections; /* TCP: further clients are reset */
    double deaf_for_s;        /* TCP: requests this soon after connecting are ignored */
    double idle_timeout_s;    /* TCP: a connection that is quiet for this long is closed */
    double min_gap_s;         /* requests this soon after the link's last reply are ignored */
};

struct vp_link_config {
    enum vp_link_kind kind;
    enum vp_framing framing;
    const char *name;
    const struct vp_link_unit *units; /* ascending by id */
    size_t unit_count;
    const int64_t *elapsed_ms; /* the plant's clock */
    uint64_t seed;
    bool pace; /* serial: line time and reply delay. Network: reply delay */
    struct vp_link_habits habits;

    const char *host;   /* network: a numeric IPv4 or IPv6 address, or "localhost" */
    uint16_t port;      /* network: 0 picks a free one */
    bool port_may_move; /* network: to a free one, if that one is taken */

    bool gateway;     /* TCP: the units are on a serial line behind the port */
    double timeout_s; /* gateway: how long it waits for a reply to begin */

    struct vp_format format; /* serial and gateway */
    const char *path;        /* serial: the port, or the symlink; NULL picks one from the name */
    unsigned mode;           /* serial: permissions of the PTY; 0 keeps the system's */
    bool real_port;          /* serial: path is a port to open, and there is no PTY */
    bool rs485, local_echo;  /* real port: see vp_uart_config */
};

/* Checks and copies config, and opens nothing. Returns NULL with err set if it is not valid. */
struct vp_link *vp_link_new(const struct vp_link_config *config, struct vp_error *err);

/* Starts to listen. Returns 0, or a negative errno with err set and nothing left behind. */
int vp_link_open(struct vp_link *link, struct ev_loop *loop, struct vp_error *err);

/* The link's settings. Once it is open, port and path are the ones in use. */
const struct vp_link_config *vp_link_config(const struct vp_link *link);

/* Removes its symlink, if it has one, for a signal handler that ends the process. */
void vp_link_withdraw(const struct vp_link *link);

/* Closes the link if it is open, and removes its symlink. link may be NULL. */
void vp_link_free(struct vp_link *link);
#endif
