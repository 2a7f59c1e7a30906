/* registers.h: which requests a device's address spaces allow, and what a write means. */
#ifndef VP_REGISTERS_H
#define VP_REGISTERS_H
#include "sim/device/readout.h"

/* A write that was decoded but not yet applied. It is too large to clear for each request. */
struct vp_pending {
    struct vp_change changes[VP_WRITE_BITS_MAX];
    size_t change_count;
    char texts[3 * 2 * VP_ROW_WORDS_MAX]; /* the request's, and the rest of a row at each end */
    size_t text_size;
};

/* Each returns VP_NO_EXCEPTION, or an exception with its reason in err. */
int vp_registers_check_read(const struct vp_space *space, struct vp_addresses addresses,
                            struct vp_error *err);
int vp_registers_check_write(const struct vp_space *space, struct vp_addresses addresses,
                             struct vp_error *err);

/* The value of which a request covers only a part, or NULL. */
const struct vp_row *vp_registers_split(const struct vp_space *space,
                                        struct vp_addresses addresses);

/* Decodes words for addresses that passed vp_registers_check_write, and checks the values. */
int vp_registers_decode(const struct vp_device *device, const struct vp_space *space,
                        struct vp_addresses addresses, const uint16_t *words,
                        struct vp_pending *pending, struct vp_error *err);
#endif
