/* crc.h: the CRC-16 of Modbus RTU. */
#ifndef VP_CRC_H
#define VP_CRC_H
#include <stddef.h>
#include <stdint.h>

/* The result goes on the wire low byte first. Over bytes that end in their own CRC it is 0. */
uint16_t vp_crc16(const uint8_t *bytes, size_t count);
#endif
