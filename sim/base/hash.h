/* hash.h: 64-bit FNV-1a, which is the same on every machine and in every release. */
#ifndef VP_HASH_H
#define VP_HASH_H
#include <stdint.h>

/* The hash of what was hashed so far, followed by text. */
static inline uint64_t vp_hash_more(uint64_t hash, const char *text)
{
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 0x100000001B3U;
    return hash;
}

static inline uint64_t vp_hash_text(const char *text)
{
    return vp_hash_more(0xCBF29CE484222325U, text);
}
#endif
