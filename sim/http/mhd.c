#include "sim/http/mhd.h"

#include <dlfcn.h>
#include <errno.h>

static int explain(struct vp_error *err)
{
    return vp_error_set(err, -ENOENT, "needs libmicrohttpd (Debian's libmicrohttpd12): %s",
                        dlerror());
}

int vp_mhd_load(struct vp_mhd *mhd, struct vp_error *err)
{
    void *library = dlopen("libmicrohttpd.so.12", RTLD_LAZY);
    if (!library)
        return explain(err);
#define FIND(name)                                                                                 \
    mhd->name = dlsym(library, "MHD_" #name);                                                      \
    if (!mhd->name)                                                                                \
        return explain(err);
    VP_MHD_FUNCTIONS(FIND)
    return 0;
}
