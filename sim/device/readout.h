/* readout.h: what a device's registers show now. Runs no firmware, and changes nothing. */
#ifndef VP_READOUT_H
#define VP_READOUT_H
#include "sim/device/device.h"

/* Fills in the words of a row that has fields, even if masters cannot read it. */
void vp_row_read(const struct vp_device *device, const struct vp_row *row, uint16_t *words);

/* For at most VP_READ_BITS_MAX addresses. Gaps and write-only rows read 0. */
void vp_registers_read(const struct vp_device *device, const struct vp_space *space,
                       struct vp_addresses addresses, uint16_t *words);

/* The order of a number's words and bytes, as the device has it now. */
struct vp_order vp_row_order(const struct vp_device *device, const struct vp_row *row);
#endif
