/* modbus.h: the codes and sizes of the Modbus application protocol (V1.1b3). */
#ifndef VP_MODBUS_H
#define VP_MODBUS_H
#include <stdint.h>

enum { VP_PDU_MAX = 253, VP_EXCEPTION_FLAG = 0x80 };

enum vp_function {
    VP_READ_COILS = 0x01,
    VP_READ_DISCRETE_INPUTS = 0x02,
    VP_READ_HOLDING_REGISTERS = 0x03,
    VP_READ_INPUT_REGISTERS = 0x04,
    VP_WRITE_COIL = 0x05,
    VP_WRITE_REGISTER = 0x06,
    VP_DIAGNOSTICS = 0x08,
    VP_WRITE_COILS = 0x0F,
    VP_WRITE_REGISTERS = 0x10,
    VP_REPORT_SERVER_ID = 0x11,
    VP_READ_FILE_RECORD = 0x14,
    VP_WRITE_FILE_RECORD = 0x15,
    VP_MASK_WRITE_REGISTER = 0x16,
    VP_READ_WRITE_REGISTERS = 0x17,
    VP_ENCAPSULATED = 0x2B,
};

enum vp_exception {
    VP_NO_EXCEPTION = 0x00,
    VP_ILLEGAL_FUNCTION = 0x01,
    VP_ILLEGAL_ADDRESS = 0x02,
    VP_ILLEGAL_VALUE = 0x03,
    VP_DEVICE_FAILURE = 0x04,
    VP_GATEWAY_TARGET_SILENT = 0x0B,
};

static inline uint16_t vp_get_be16(const uint8_t bytes[static 2])
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void vp_put_be16(uint8_t bytes[static 2], uint16_t word)
{
    bytes[0] = (uint8_t)(word >> 8);
    bytes[1] = (uint8_t)word;
}
#endif
