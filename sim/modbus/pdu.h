/* pdu.h: requests for functions 01-06, 0F, 10, 16 and 17 (hex), and their replies. No I/O.
 * A coil or a discrete input travels here as a word that is 0 or 1. */
#ifndef VP_PDU_H
#define VP_PDU_H
#include "sim/modbus/modbus.h"

#include <stdbool.h>
#include <stddef.h>

enum { VP_READ_BITS_MAX = 2000, VP_WRITE_BITS_MAX = 1968 };

struct vp_addresses {
    unsigned first, count;
};

static inline unsigned vp_addresses_end(struct vp_addresses addresses)
{
    return addresses.first + addresses.count;
}

struct vp_request {
    const uint8_t *pdu;
    size_t length;
    uint8_t function;
    struct vp_addresses read, write; /* count is 0 for what it does not do */
};

/* Checks the length, the counts and the end of the address space, as the specification orders them.
 * On an exception, reason says why. The request points into pdu. */
enum vp_exception vp_request_parse(struct vp_request *request, const uint8_t *pdu, size_t length,
                                   const char **reason);

/* Whether the function writes and reads nothing, as that of a broadcast must. */
bool vp_only_writes(uint8_t function);

/* The values to write. For a mask write, words[0] must hold the register's present value. */
void vp_request_words(const struct vp_request *request, uint16_t *words);

/* Each builds a reply and returns its length. words holds what was read, if anything was. */
size_t vp_reply(const struct vp_request *request, const uint16_t *words,
                uint8_t reply[static VP_PDU_MAX]);
size_t vp_reply_exception(uint8_t function, uint8_t code, uint8_t reply[static 2]);

/* Such as "illegal data address". Never NULL. */
const char *vp_exception_name(int code);

/* Whether reply is the normal one to the request. If so, words gets what was read. */
bool vp_reply_words(const struct vp_request *request, const uint8_t *reply, size_t length,
                    uint16_t *words);
#endif
