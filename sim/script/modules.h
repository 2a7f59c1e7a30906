/* modules.h: text files that the build puts into the binary. */
#ifndef VP_MODULES_H
#define VP_MODULES_H

struct vp_module {
    const char *name, *source;
};

/* The Lua half of the API (sim/script/lua/). Ends with a NULL name. */
extern const struct vp_module vp_modules[];
#endif
