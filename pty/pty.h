/* pty.h: a pseudo-terminal that clients may open, close and abandon as they would a serial port.
 *
 * Left to itself a PTY hangs up without end once its last client closes, and hands one client's
 * unread replies, exclusive lock and settings to the next. This module holds the client's end open
 * and tidies up after each client. It never blocks. */
#ifndef VP_PTY_H
#define VP_PTY_H
#include "pty/port.h"
#include "pty/watch.h"

#include <stddef.h>

struct vp_pty {
    int master;    /* readable when there is input; write to it to reach the client */
    int keeper;    /* the client's end, held open and never read */
    char node[32]; /* such as "/dev/pts/3" */
    bool in_doubt; /* the last read gave VP_SENDER_UNSURE */
    struct vp_pty_watch watch;
};

/* Input carries no mark of who wrote it, and a client may leave some behind. */
enum vp_sender {
    VP_SENDER_PRESENT, /* this input is from the client that has the port */
    VP_SENDER_GONE,    /* all input so far is from clients that have gone */
    VP_SENDER_UNSURE,  /* the same, unless a new client is in mid-write: a later read tells */
    VP_SENDER_BOTH,    /* of all input so far, only the last byte is surely the present client's */
};

struct vp_pty_input {
    size_t size;
    enum vp_sender sender;
    bool hangup; /* whoever sent the input of earlier reads has gone */
};

/* Creates a raw PTY with this format, and with these permissions unless mode is 0. Call vp_pty_read
 * whenever wake gets an event. Returns 0, or a negative errno with err set and nothing left. */
int vp_pty_open(struct vp_pty *pty, struct ev_loop *loop, struct vp_format format, unsigned mode,
                ev_io *wake, struct vp_error *err);

/* Reads up to room bytes, which may be 0, and notices clients that came and went. */
struct vp_pty_input vp_pty_read(struct vp_pty *pty, uint8_t *bytes, size_t room);

void vp_pty_close(struct vp_pty *pty);
#endif
