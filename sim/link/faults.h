/* faults.h: adds, lists and clears a link's faults. docs/links.md describes them.
 *
 * A fault is given and shown as a list of options, so that Lua and HTTP share one set of names,
 * checks and messages. */
#ifndef VP_LINK_FAULTS_H
#define VP_LINK_FAULTS_H
#include "sim/link/link.h"

enum { VP_LINK_FAULTS_MAX = 64, VP_LINK_OPTIONS_MAX = 24 };

struct vp_link_option {
    const char *key;
    const char *text; /* NULL if it is a number. Text may spell a number or a duration */
    double number;    /* durations are in seconds */
};

/* One of the options is "kind". Returns the fault's id, which is above 0; or, with err set, -EINVAL
 * for a bad option or a kind that makes no sense on this link, and -ENOSPC past the limit. */
int vp_link_add_fault(struct vp_link *link, const struct vp_link_option *options, size_t count,
                      struct vp_error *err);

/* Shows the fault at index, counting those in force from the oldest: "id", "kind", the options that
 * it was given, and "hits". Returns the number of options, which last until the link's faults
 * change; or 0 past the last fault. */
size_t vp_link_show_fault(struct vp_link *link, size_t index,
                          struct vp_link_option options[static VP_LINK_OPTIONS_MAX]);

/* Returns false if no fault in force has this id. */
bool vp_link_clear_fault(struct vp_link *link, int id);

/* Clears the faults of a kind, or all if it is NULL. Returns 0, or -EINVAL for an unknown kind. */
int vp_link_clear_faults(struct vp_link *link, const char *kind, struct vp_error *err);
#endif
