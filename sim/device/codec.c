#include "sim/device/codec.h"

#include "sim/base/maths.h"

#include <float.h>
#include <string.h>

/* Summing many small steps can leave a counter this far below a count that it has reached. */
static const double HAIR = 1e-6;

static uint64_t mask_of(const struct vp_codec *codec)
{
    return UINT64_MAX >> (64 - codec->width);
}

static uint64_t encode_float(double counts)
{
    /* Adding 0 turns -0, which no instrument sends, into 0. */
    const float single = (float)vp_clamp(counts, -FLT_MAX, FLT_MAX) + 0.0F;
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    return bits;
}

static uint64_t encode_wrapping(double counts)
{
    const double reached = floor(counts + HAIR);
    return (uint64_t)(int64_t)vp_clamp(reached, -0x1p62, 0x1p62);
}

/* For counts that are not negative. lround would be a library call for each register. */
static uint64_t nearest(double counts)
{
    const double raised = counts + 0.5;
    return (uint64_t)raised;
}

static uint64_t encode_saturating(const struct vp_codec *codec, double counts)
{
    const uint64_t highest = mask_of(codec) >> codec->is_signed;
    if (counts >= (double)highest)
        return highest;
    if (counts >= 0)
        return nearest(counts);
    if (!codec->is_signed)
        return 0;
    return -counts >= (double)highest + 1 ? ~highest : -nearest(-counts);
}

uint64_t vp_codec_encode(const struct vp_codec *codec, double value)
{
    const double counts = (value - codec->offset) / codec->scale;
    if (isnan(counts))
        return 0;
    if (codec->is_float)
        return encode_float(counts);
    return mask_of(codec) &
           (codec->wraps ? encode_wrapping(counts) : encode_saturating(codec, counts));
}

struct vp_rounding vp_codec_rounding(const struct vp_codec *codec)
{
    struct vp_rounding rounding = {codec->offset, codec->scale, 0, 0x1p62, HAIR};
    if (codec->is_float) {
        rounding.low = INFINITY;
    } else if (!codec->wraps) {
        rounding.high = (double)(mask_of(codec) >> codec->is_signed);
        rounding.low = codec->is_signed ? -rounding.high : 0;
        rounding.bias = 0.5;
    }
    return rounding;
}

/* In groups of a fixed size, which the compiler turns into vector instructions. */
void vp_codec_encode_words(const struct vp_codec *codec, const double *values, size_t count,
                           uint16_t *words)
{
    enum { GROUP = 8 };
    const double offset = codec->offset, scale = codec->scale;
    const double low = codec->is_signed ? INT16_MIN : 0, high = low + UINT16_MAX;
    for (; count >= GROUP; count -= GROUP, values += GROUP, words += GROUP) {
        for (size_t i = 0; i < GROUP; i++) {
            const double counts = (values[i] - offset) / scale;
            words[i] = (uint16_t)(int32_t)vp_clamp(counts + copysign(0.5, counts), low, high);
        }
    }
    for (size_t i = 0; i < count; i++)
        words[i] = (uint16_t)vp_codec_encode(codec, values[i]);
}

static double counts_of(const struct vp_codec *codec, uint64_t raw)
{
    if (codec->is_float) {
        const uint32_t bits = (uint32_t)raw;
        float single;
        memcpy(&single, &bits, sizeof single);
        return single;
    }
    const uint64_t mask = mask_of(codec);
    raw &= mask;
    return codec->is_signed && raw > mask >> 1 ? -(double)(-raw & mask) : (double)raw;
}

double vp_codec_decode(const struct vp_codec *codec, uint64_t raw)
{
    /* 3 / 10 is the double nearest to 0.3, and 3 * 0.1 is not. */
    const double per_unit = round(1 / codec->scale);
    const bool decimal = fabs(per_unit * codec->scale - 1) < 1e-12;
    const double counts = counts_of(codec, raw);
    return (decimal ? counts / per_unit : counts * codec->scale) + codec->offset;
}

static uint16_t in_byte_order(uint16_t word, struct vp_order order)
{
    return order.low_byte_first ? (uint16_t)(word << 8 | word >> 8) : word;
}

static unsigned word_shift(unsigned index, unsigned count, struct vp_order order)
{
    return 16 * (order.low_word_first ? index : count - 1 - index);
}

void vp_words_from_raw(uint64_t raw, struct vp_order order, uint16_t *words, unsigned count)
{
    if (count == 1) {
        *words = in_byte_order((uint16_t)raw, order);
        return;
    }
    for (unsigned i = 0; i < count; i++)
        words[i] = in_byte_order((uint16_t)(raw >> word_shift(i, count, order)), order);
}

uint64_t vp_words_to_raw(const uint16_t *words, unsigned count, struct vp_order order)
{
    uint64_t raw = 0;
    for (unsigned i = 0; i < count; i++)
        raw |= (uint64_t)in_byte_order(words[i], order) << word_shift(i, count, order);
    return raw;
}

void vp_words_from_text(const char *text, struct vp_order order, uint16_t *words, unsigned count)
{
    for (unsigned i = 0; i < count; i++, text += 2)
        words[i] = in_byte_order((uint16_t)((uint8_t)text[0] << 8 | (uint8_t)text[1]), order);
}

void vp_words_to_text(const uint16_t *words, unsigned count, struct vp_order order, char *text)
{
    for (unsigned i = 0; i < count; i++) {
        const uint16_t word = in_byte_order(words[i], order);
        *text++ = (char)(word >> 8);
        *text++ = (char)word;
    }
}
