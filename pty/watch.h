/* watch.h: follows who opens, writes to and closes a PTY, through inotify.
 *
 * A user may have as few as 128 inotify instances, so all PTYs on a loop share one. It is kept in
 * the loop's user data (ev_userdata), which nothing else may set. */
#ifndef VP_WATCH_H
#define VP_WATCH_H
#include "sim/base/error.h"

#include <ev.h>
#include <stdbool.h>
#include <sys/queue.h>

/* Events set the three flags, and the owner clears them. */
struct vp_pty_watch {
    unsigned clients;
    bool hangup;   /* the last client has closed the port; another may have opened it since */
    bool written;  /* a client that is still there has written */
    bool leftover; /* a client has gone while written was set */

    struct ev_loop *loop; /* NULL unless started */
    ev_io *wake;
    int descriptor;
    LIST_ENTRY(vp_pty_watch) siblings;
};

/* Watches the node of a PTY that no client has open. wake gets an EV_CUSTOM event when there is
 * news. Returns 0, or a negative errno with err set. */
int vp_watch_start(struct vp_pty_watch *watch, struct ev_loop *loop, const char *node, ev_io *wake,
                   struct vp_error *err);

/* Brings the watch up to date. Returns whether there was news, in place of waking its owner. */
bool vp_watch_poll(struct vp_pty_watch *watch);

/* Does nothing to a watch that is zeroed or failed to start. */
void vp_watch_stop(struct vp_pty_watch *watch);
#endif
