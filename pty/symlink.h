/* symlink.h: a stable name for a PTY. It replaces only a stale symlink to a PTY, such as a killed
 * run leaves, and removes only its own. */
#ifndef VP_SYMLINK_H
#define VP_SYMLINK_H
#include "sim/base/error.h"

struct vp_symlink {
    char *path;       /* absolute */
    const char *node; /* borrowed */
    int lock;
};

/* Points path at node. Returns 0, or a negative errno with err set and nothing left behind: -EBUSY
 * if path is another program's live link, -EEXIST if it is anything but a link to a PTY. */
int vp_symlink_create(struct vp_symlink *link, const char *path, const char *node,
                      struct vp_error *err);

/* The same at $TMPDIR/vplant-NAME or, while that is taken, at vplant-NAME.2, .3 and so on. */
int vp_symlink_create_named(struct vp_symlink *link, const char *name, const char *node,
                            struct vp_error *err);

/* Takes the name away, and frees nothing. A signal handler may call it. */
void vp_symlink_withdraw(const struct vp_symlink *link);

void vp_symlink_remove(struct vp_symlink *link);
#endif
