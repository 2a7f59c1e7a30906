/* outlet.h: a stream that does not wait for its reader. What cannot be written at once waits in
 * memory, and the loop passes it on. docs/limits.md gives the sizes. */
#ifndef VP_OUTLET_H
#define VP_OUTLET_H
#include <ev.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

/* What happens when too much waits. */
enum vp_overflow {
    VP_OVERFLOW_WAITS,       /* it is full; and far past that, a write blocks */
    VP_OVERFLOW_LOSES_LINES, /* and later says how many */
    VP_OVERFLOW_FAILS,       /* this write and all later ones, with ENOBUFS */
};

/* What the outlets of a process share. */
struct vp_outlet_owner {
    struct ev_loop *loop;
    pid_t process;
    void (*moved)(struct vp_outlet_owner *owner); /* a backlog may have changed */
    volatile sig_atomic_t hurried;                /* no write blocks any more */
};

struct vp_outlet;

/* It writes to fd, which stays open. */
struct vp_outlet *vp_outlet_new(struct vp_outlet_owner *owner, int fd, enum vp_overflow overflow);

/* It writes to a named pipe, once that has a reader. path is borrowed. */
struct vp_outlet *vp_outlet_new_pipe(struct vp_outlet_owner *owner, const char *path,
                                     enum vp_overflow overflow);

/* Close it before the outlet is freed; that does not wait for the reader. */
FILE *vp_outlet_stream(const struct vp_outlet *outlet);

/* -1 while a pipe has had no reader. */
int vp_outlet_descriptor(const struct vp_outlet *outlet);

bool vp_outlet_is_empty(const struct vp_outlet *outlet);
bool vp_outlet_is_full(const struct vp_outlet *outlet);

/* Writes what the reader takes now. */
void vp_outlet_pass_on(struct vp_outlet *outlet);

/* Drops what still waits. */
void vp_outlet_free(struct vp_outlet *outlet);
#endif
