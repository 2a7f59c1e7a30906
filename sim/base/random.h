/* random.h: seeded random streams (SplitMix64). A stream depends only on the seed and its name,
 * and any place in it can be read directly, so no stream disturbs another. */
#ifndef VP_RANDOM_H
#define VP_RANDOM_H
#include <stdint.h>

uint64_t vp_random_stream(uint64_t seed, const char *name);

/* In [0, 1). */
double vp_random_uniform(uint64_t stream, uint64_t place);

/* Normally distributed, with mean 0 and standard deviation 1. */
double vp_random_normal(uint64_t stream, uint64_t place);
#endif
