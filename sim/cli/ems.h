/* ems.h: the command under test, in a process group of its own that never outlives vplant. */
#ifndef VP_EMS_H
#define VP_EMS_H
#include "sim/base/error.h"

#include <ev.h>
#include <stdbool.h>
#include <sys/types.h>

enum { VP_EMS_LINE_MAX = 1024 };

struct vp_ems {
    void *context;
    /* Its stdout and stderr, which also go to vplant's stderr. A longer line comes in pieces. */
    void (*printed)(void *context, const char *line);
    void (*exited)(void *context, int status); /* as from waitpid; not called once it is ended */

    struct ev_loop *loop;
    pid_t group, guard; /* 0 unless it was started */
    int lifeline;
    bool ending;
    ev_child child;
    ev_io output;
    char line[VP_EMS_LINE_MAX];
    size_t line_length;
};

/* Set the first three fields beforehand. variables holds NAME=VALUE texts to add to the
 * environment; it and words end with NULL. Returns 0, or a negative errno with err set. */
int vp_ems_start(struct vp_ems *ems, struct ev_loop *loop, char *const *words,
                 char *const *variables, struct vp_error *err);

/* Takes in what it has printed by now. */
void vp_ems_read(struct vp_ems *ems);

/* Sends the group SIGTERM, runs the loop until the group has gone or 2 s have passed, and then
 * kills what is left. Does nothing if it was never started. */
void vp_ems_end(struct vp_ems *ems);
#endif
