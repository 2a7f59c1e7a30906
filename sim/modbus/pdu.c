#include "sim/modbus/pdu.h"

#include "sim/base/memory.h"

#include <arpa/inet.h>
#include <string.h>

enum {
    READ_WORDS_MAX = 125,
    WRITE_WORDS_MAX = 123,
    READ_WRITE_WORDS_MAX = 121,
    COIL_ON = 0xFF00,
    /* Where a request's fixed part ends. */
    PLAIN_LENGTH = 5,
    MASK_LENGTH = 7,
    WRITE_HEADER = 6,
    READ_WRITE_HEADER = 10,
};

static const char BAD_LENGTH[] = "the request has the wrong length";

static bool moves_bits(uint8_t function)
{
    return function == VP_READ_COILS || function == VP_READ_DISCRETE_INPUTS ||
           function == VP_WRITE_COILS;
}

bool vp_only_writes(uint8_t function)
{
    return function == VP_WRITE_COIL || function == VP_WRITE_REGISTER ||
           function == VP_WRITE_COILS || function == VP_WRITE_REGISTERS ||
           function == VP_MASK_WRITE_REGISTER;
}

static size_t data_bytes(uint8_t function, unsigned count)
{
    return moves_bits(function) ? (count + 7) / 8 : 2 * count;
}

/* The parsers below return what is wrong, or NULL. */
static const char *parse_addresses(struct vp_addresses *addresses, const uint8_t *bytes,
                                   unsigned most)
{
    *addresses = (struct vp_addresses){vp_get_be16(bytes), vp_get_be16(bytes + 2)};
    return addresses->count < 1 || addresses->count > most
               ? "the count is 0 or more than the function allows"
               : NULL;
}

static const char *parse_read(struct vp_request *request, unsigned most)
{
    if (request->length != PLAIN_LENGTH)
        return BAD_LENGTH;
    return parse_addresses(&request->read, request->pdu + 1, most);
}

static const char *parse_single_write(struct vp_request *request, size_t length)
{
    if (request->length != length)
        return BAD_LENGTH;
    request->write = (struct vp_addresses){vp_get_be16(request->pdu + 1), 1};
    const uint16_t value = vp_get_be16(request->pdu + 3);
    if (request->function == VP_WRITE_COIL && value != 0 && value != COIL_ON)
        return "a coil takes only 0000 or FF00";
    return NULL;
}

/* The header ends with an address, a count and a byte count. */
static const char *parse_multiple_write(struct vp_request *request, size_t header, unsigned most)
{
    if (request->length < header)
        return BAD_LENGTH;
    const char *problem = parse_addresses(&request->write, request->pdu + header - 5, most);
    if (problem)
        return problem;
    const size_t bytes = request->pdu[header - 1];
    if (bytes != data_bytes(request->function, request->write.count))
        return "the byte count does not match the count";
    return request->length == header + bytes ? NULL : BAD_LENGTH;
}

static const char *parse_read_write(struct vp_request *request)
{
    const char *problem = parse_multiple_write(request, READ_WRITE_HEADER, READ_WRITE_WORDS_MAX);
    return problem ? problem : parse_addresses(&request->read, request->pdu + 1, READ_WORDS_MAX);
}

static bool leaves_address_space(struct vp_addresses addresses)
{
    return vp_addresses_end(addresses) > 0x10000;
}

enum vp_exception vp_request_parse(struct vp_request *request, const uint8_t *pdu, size_t length,
                                   const char **reason)
{
    *request = (struct vp_request){.pdu = pdu, .length = length, .function = pdu[0]};
    switch (request->function) {
    case VP_READ_COILS:
    case VP_READ_DISCRETE_INPUTS:
        *reason = parse_read(request, VP_READ_BITS_MAX);
        break;
    case VP_READ_HOLDING_REGISTERS:
    case VP_READ_INPUT_REGISTERS:
        *reason = parse_read(request, READ_WORDS_MAX);
        break;
    case VP_WRITE_COIL:
    case VP_WRITE_REGISTER:
        *reason = parse_single_write(request, PLAIN_LENGTH);
        break;
    case VP_MASK_WRITE_REGISTER:
        *reason = parse_single_write(request, MASK_LENGTH);
        break;
    case VP_WRITE_COILS:
        *reason = parse_multiple_write(request, WRITE_HEADER, VP_WRITE_BITS_MAX);
        break;
    case VP_WRITE_REGISTERS:
        *reason = parse_multiple_write(request, WRITE_HEADER, WRITE_WORDS_MAX);
        break;
    case VP_READ_WRITE_REGISTERS:
        *reason = parse_read_write(request);
        break;
    default:
        *reason = "the function is unknown";
        return VP_ILLEGAL_FUNCTION;
    }
    if (*reason)
        return VP_ILLEGAL_VALUE;
    if (!leaves_address_space(request->read) && !leaves_address_space(request->write))
        return VP_NO_EXCEPTION;
    *reason = "the request runs past address 0xFFFF";
    return VP_ILLEGAL_ADDRESS;
}

static void unpack(uint8_t function, const uint8_t *data, unsigned count, uint16_t *words)
{
    for (unsigned i = 0; i < count; i++)
        words[i] = moves_bits(function) ? data[i / 8] >> i % 8 & 1 : vp_get_be16(data + 2 * i);
}

/* How much of a write's request its reply repeats. */
static size_t echo_length(uint8_t function)
{
    return function == VP_MASK_WRITE_REGISTER ? MASK_LENGTH : PLAIN_LENGTH;
}

void vp_request_words(const struct vp_request *request, uint16_t *words)
{
    const uint8_t *end = request->pdu + request->length;
    const uint8_t *data = end - data_bytes(request->function, request->write.count);
    if (request->function == VP_MASK_WRITE_REGISTER) {
        const uint16_t and_mask = vp_get_be16(end - 4), or_mask = vp_get_be16(end - 2);
        words[0] = (words[0] & and_mask) | (or_mask & ~and_mask);
    } else if (request->function == VP_WRITE_COIL) {
        words[0] = vp_get_be16(data) == COIL_ON;
    } else {
        unpack(request->function, data, request->write.count, words);
    }
}

/* In groups of a fixed size, which the compiler turns into a few vector instructions. */
static void pack_words(const uint16_t *words, size_t count, uint8_t *data)
{
    uint16_t group[8];
    size_t done = 0;
    for (; done + VP_COUNT(group) <= count; done += VP_COUNT(group)) {
        for (size_t i = 0; i < VP_COUNT(group); i++)
            group[i] = htons(words[done + i]);
        memcpy(data + 2 * done, group, sizeof group);
    }
    for (; done < count; done++)
        vp_put_be16(data + 2 * done, words[done]);
}

size_t vp_reply(const struct vp_request *request, const uint16_t *words,
                uint8_t reply[static VP_PDU_MAX])
{
    const unsigned count = request->read.count;
    if (!count) {
        const size_t echo = echo_length(request->function);
        memcpy(reply, request->pdu, echo);
        return echo;
    }
    const size_t bytes = data_bytes(request->function, count);
    uint8_t *data = reply + 2;
    reply[0] = request->function;
    reply[1] = (uint8_t)bytes;
    if (moves_bits(request->function)) {
        memset(data, 0, bytes);
        for (unsigned i = 0; i < count; i++)
            data[i / 8] |= (words[i] != 0) << i % 8;
    } else {
        pack_words(words, count, data);
    }
    return 2 + bytes;
}

size_t vp_reply_exception(uint8_t function, uint8_t code, uint8_t reply[static 2])
{
    reply[0] = function | VP_EXCEPTION_FLAG;
    reply[1] = code;
    return 2;
}

const char *vp_exception_name(int code)
{
    static const char *const names[] = {[0x01] = "illegal function",
                                        [0x02] = "illegal data address",
                                        [0x03] = "illegal data value",
                                        [0x04] = "device failure",
                                        [0x05] = "acknowledge",
                                        [0x06] = "device busy",
                                        [0x07] = "negative acknowledge",
                                        [0x08] = "memory parity error",
                                        [0x0A] = "gateway path unavailable",
                                        [0x0B] = "the unit did not answer the gateway"};
    return (size_t)code < VP_COUNT(names) && names[code] ? names[code] : "not a standard one";
}

bool vp_reply_words(const struct vp_request *request, const uint8_t *reply, size_t length,
                    uint16_t *words)
{
    if (!request->read.count)
        return length == echo_length(request->function) && memcmp(reply, request->pdu, length) == 0;
    const size_t bytes = data_bytes(request->function, request->read.count);
    if (length != 2 + bytes || reply[0] != request->function || reply[1] != bytes)
        return false;
    unpack(request->function, reply + 2, request->read.count, words);
    return true;
}
