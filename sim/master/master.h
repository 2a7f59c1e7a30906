/* master.h: a connection to one Modbus unit, real or virtual, through libmodbus. Every call blocks,
 * so this is for commands that run no plant. */
#ifndef VP_MASTER_H
#define VP_MASTER_H
#include "sim/base/error.h"
#include "sim/modbus/pdu.h"

struct vp_target {
    const char *path; /* of a serial port; NULL for TCP */
    char host[256], port[8];
    unsigned unit, baud, stop_bits;
    char parity; /* 'N', 'E' or 'O' */
    int64_t timeout_ms;
    int64_t pause_ms; /* from a reply to the next request */
};

struct vp_master;

/* Returns 0, or -EINVAL for settings that libmodbus cannot use. */
int vp_target_check(const struct vp_target *target, struct vp_error *err);

/* Opens nothing: the first request connects, and so does the first after a failure. The target
 * must outlive it. */
struct vp_master *vp_master_new(const struct vp_target *target);
void vp_master_free(struct vp_master *master);

/* Each sends one request with that function, and returns 0; the unit's exception, which is
 * positive; or a negative errno. err is set for both of the last. A bit is a word of 0 or 1. */
int vp_master_read(struct vp_master *master, enum vp_function function,
                   struct vp_addresses addresses, uint16_t *words, struct vp_error *err);
int vp_master_write(struct vp_master *master, enum vp_function function,
                    struct vp_addresses addresses, const uint16_t *words, struct vp_error *err);

#endif
