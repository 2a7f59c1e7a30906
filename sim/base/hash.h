/* hash.h: hashes. A text's is 64-bit FNV-1a, the same on every machine and in every release. */
#ifndef VP_HASH_H
#define VP_HASH_H
#include <stdint.h>
#include <string.h>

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

/* Eight times as quick, for whole files. It differs between machines, so it must not be stored. */
static inline uint64_t vp_hash_bytes(const char *bytes, size_t size)
{
    uint64_t hash = size;
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        if (size - at >= sizeof word)
            memcpy(&word, bytes + at, sizeof word);
        else
            memcpy(&word, bytes + at, size - at);
        hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
        hash ^= hash >> 32;
    }
    return hash;
}
#endif
