/* modules.h: files that the build puts into the binary, by way of embed.c. */
#ifndef VP_MODULES_H
#define VP_MODULES_H
#include <stddef.h>

struct vp_module {
    const char *name;
    const char *bytes; /* followed by a NUL */
    size_t size;
};

/* The Lua half of the API (sim/script/lua/), as bytecode. Ends with a NULL name. */
extern const struct vp_module vp_modules[];
#endif
