#include "sim/modbus/crc.h"

/* Eight rounds of the reflected polynomial 0xA001 come to two shifts and a term for the parity. */
uint16_t vp_crc16(const uint8_t *bytes, size_t count)
{
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < count; i++) {
        const unsigned low = (crc ^ bytes[i]) & 0xFF;
        crc = crc >> 8 ^ low << 6 ^ low << 7 ^ (__builtin_parity(low) ? 0xC001 : 0);
    }
    return (uint16_t)crc;
}
