/* rtu.h: Modbus RTU framing: unit, PDU, CRC.
 *
 * On a real line silence ends a frame. A process sees silence late or not at all, so a request
 * ends by its length and CRC where it can, and by silence only where it cannot. */
#ifndef VP_RTU_H
#define VP_RTU_H
#include "sim/modbus/frame.h"

#include <stdbool.h>

enum { VP_RTU_MIN = 4, VP_RTU_MAX = 256, VP_RTU_BROADCAST = 0, VP_RTU_LAST_UNIT = 247 };
enum { VP_RTU_OVERHEAD = 3 }; /* the unit and the CRC */

/* Whether the bytes are exactly one frame with a good CRC. */
bool vp_rtu_is_frame(const uint8_t *bytes, size_t count);

/* The size of the request that the bytes start with, or 0 if it is incomplete, has a bad CRC or
 * has a function whose length the specification does not give. */
size_t vp_rtu_leading_request(const uint8_t *bytes, size_t count);

/* For bytes that silence has ended. If they end in frames, of any function, returns the size of the
 * first and sets garbage to the count of bytes before it. Otherwise returns 0. */
size_t vp_rtu_salvage(const uint8_t *bytes, size_t count, size_t *garbage);

/* Decodes a frame that one of the functions above has found. */
struct vp_frame vp_rtu_decode(const uint8_t *bytes, size_t size);

/* For a stream that has no silence, such as TCP. A request of unknown length must be all that has
 * come. Garbage ends where a request of known length begins. */
vp_frame_cutter vp_rtu_cut;

/* What is wrong with bytes that are no frame. */
const char *vp_rtu_problem(const uint8_t *bytes, size_t count);

vp_frame_encoder vp_rtu_encode;

/* The silence that separates frames: 3.5 characters, and no less than 1.75 ms. */
int64_t vp_rtu_silence_ns(int64_t character_ns);
#endif
