#include "sim/modbus/crc.h"

enum { REFLECTED_POLYNOMIAL = 0xA001 };

uint16_t vp_crc16(const uint8_t *bytes, size_t count)
{
    uint16_t crc = 0xFFFF;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ REFLECTED_POLYNOMIAL : crc >> 1;
    }
    return crc;
}
