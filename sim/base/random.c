#include "sim/base/random.h"

#include <math.h>

static uint64_t split_mix(uint64_t state, uint64_t place)
{
    uint64_t z = state + (place + 1) * 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
}

uint64_t vp_random_stream(uint64_t seed, const char *name)
{
    uint64_t stream = split_mix(seed, 0);
    for (; *name; name++)
        stream = split_mix(stream, (unsigned char)*name);
    return stream;
}

double vp_random_uniform(uint64_t stream, uint64_t place)
{
    return (double)(split_mix(stream, place) >> 11) * 0x1p-53;
}

/* Box-Muller. */
double vp_random_normal(uint64_t stream, uint64_t place)
{
    const double radius = sqrt(-2 * log(1 - vp_random_uniform(stream, 2 * place)));
    return radius * cos(2 * M_PI * vp_random_uniform(stream, 2 * place + 1));
}
