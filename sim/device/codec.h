/* codec.h: values to raw counts and register words, and back. No allocation, no state. */
#ifndef VP_CODEC_H
#define VP_CODEC_H
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A number that occupies width bits. value = count * scale + offset. */
struct vp_codec {
    double scale, offset; /* scale is never 0 */
    uint8_t width;        /* 1 to 64 */
    bool is_signed, is_float, wraps;
};

struct vp_order {
    bool low_word_first, low_byte_first;
};

/* Rounds to the nearest count and saturates, or with wraps rounds down and wraps. NaN gives 0. */
uint64_t vp_codec_encode(const struct vp_codec *codec, double value);

/* A codec's usual case, worked out ahead: counts from low to high need only a bias away from 0. */
struct vp_rounding {
    double offset, scale, low, high, bias;
};

/* For a codec of at most 32 bits. */
struct vp_rounding vp_codec_rounding(const struct vp_codec *codec);

/* As vp_codec_encode, but quicker, and the bits above the codec's width may be anything. */
static inline uint64_t vp_codec_round(const struct vp_codec *codec,
                                      const struct vp_rounding *rounding, double value)
{
    const double counts = (value - rounding->offset) / rounding->scale;
    if (counts >= rounding->low && counts <= rounding->high)
        return (uint64_t)(int64_t)(counts + copysign(rounding->bias, counts));
    return vp_codec_encode(codec, value);
}

/* As vp_codec_encode for many values, none of them NaN, and 16 bits that do not wrap. */
void vp_codec_encode_words(const struct vp_codec *codec, const double *values, size_t count,
                           uint16_t *words);

/* Reads the low width bits of raw. A float may come out as NaN or infinite. */
double vp_codec_decode(const struct vp_codec *codec, uint64_t raw);

/* count is 1 to 4. */
void vp_words_from_raw(uint64_t raw, struct vp_order order, uint16_t *words, unsigned count);
uint64_t vp_words_to_raw(const uint16_t *words, unsigned count, struct vp_order order);

/* text has two bytes for each word. */
void vp_words_from_text(const char *text, struct vp_order order, uint16_t *words, unsigned count);
void vp_words_to_text(const uint16_t *words, unsigned count, struct vp_order order, char *text);
#endif
