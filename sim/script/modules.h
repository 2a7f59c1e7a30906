/* modules.h: files that the build puts into the binary, by way of embed.c. */
#ifndef VP_MODULES_H
#define VP_MODULES_H
#include <stddef.h>
#include <stdint.h>

struct vp_module {
    const char *name;
    const char *bytes; /* followed by a NUL */
    size_t size;
    uint64_t source_hash; /* vp_hash_bytes of the file */
};

/* The Lua half of the API (sim/script/lua/), and the files of devices/, as bytecode. Each
 * ends with a NULL name. */
extern const struct vp_module vp_modules[], vp_profiles[];
#endif
