/* write_log.h: the masters' latest writes, by register name, whatever became of them. */
#ifndef VP_WRITE_LOG_H
#define VP_WRITE_LOG_H
#include "sim/engine/value.h"

enum { VP_WRITE_LOG_SIZE = 1000 };

/* A register, or one field of a packed one. */
struct vp_logged_value {
    const struct vp_row *row;
    const struct vp_field *field;
    bool decoded; /* false if the map refused the write; the rest is then unset */
    bool changes; /* the device held another value */
    struct vp_datum value;
};

struct vp_logged_write {
    uint64_t number; /* counts from 1 */
    int64_t elapsed_ms;
    const struct vp_device *device;
    uint8_t function;
    struct vp_addresses addresses;
    uint16_t *words; /* addresses.count of them; NULL if the request was malformed */
    struct vp_logged_value *values;
    size_t value_count;
    enum vp_write_outcome outcome;
    uint8_t exception; /* 0 unless it was refused */
    char *reason;      /* may be empty */
};

struct vp_write_log;

struct vp_write_log *vp_write_log_new(void);

/* The maps of the devices that were written must still exist. */
void vp_write_log_free(struct vp_write_log *log);

const struct vp_logged_write *vp_write_log_add(struct vp_write_log *log, int64_t elapsed_ms,
                                               const struct vp_device *device,
                                               const struct vp_write_report *report);

/* The number of the latest write; 0 if there was none. */
uint64_t vp_write_log_latest(const struct vp_write_log *log);

/* The first write after that number that is still kept, or NULL. Start from 0 to list them all.
 * It stays valid until the next write. */
const struct vp_logged_write *vp_write_log_after(const struct vp_write_log *log, uint64_t number);

/* "applied", "ignored", "refused" or "unanswered". */
const char *vp_write_outcome_name(enum vp_write_outcome outcome);
#endif
