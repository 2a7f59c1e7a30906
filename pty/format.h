/* format.h: how characters go on a serial line. */
#ifndef VP_FORMAT_H
#define VP_FORMAT_H
#include <stdint.h>

struct vp_format {
    uint32_t baud;
    char parity; /* 'N', 'E' or 'O' */
    uint8_t stop_bits, data_bits;
};

/* The line time of one character, rounded up; 0 at 0 baud. */
static inline int64_t vp_character_ns(struct vp_format format)
{
    const int64_t bits = 1 + format.data_bits + (format.parity != 'N') + format.stop_bits;
    return format.baud ? (bits * 1000000000 + format.baud - 1) / format.baud : 0;
}
#endif
