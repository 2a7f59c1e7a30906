#include "pty/pty.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

enum { OPEN_FLAGS = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC, READ_ROUNDS = 4 };

static int create(struct vp_pty *pty, struct vp_format format, unsigned mode)
{
    pty->master = posix_openpt(OPEN_FLAGS);
    if (pty->master < 0 || grantpt(pty->master) < 0 || unlockpt(pty->master) < 0 ||
        ptsname_r(pty->master, pty->node, sizeof pty->node) != 0)
        return -errno;
    pty->keeper = open(pty->node, OPEN_FLAGS);
    if (pty->keeper < 0 || (mode && fchmod(pty->keeper, mode) < 0))
        return -errno;
    return vp_port_configure(pty->keeper, format);
}

int vp_pty_open(struct vp_pty *pty, struct ev_loop *loop, struct vp_format format, unsigned mode,
                ev_io *wake, struct vp_error *err)
{
    *pty = (struct vp_pty){.master = -1, .keeper = -1};
    int rc = create(pty, format, mode);
    if (rc < 0)
        vp_error_set(err, rc, "cannot create a PTY: %s",
                     rc == -ENOSPC ? "none is left (see sysctl kernel.pty.max)" : strerror(-rc));
    else
        rc = vp_watch_start(&pty->watch, loop, pty->node, wake, err);
    if (rc < 0)
        vp_pty_close(pty);
    return rc;
}

void vp_pty_close(struct vp_pty *pty)
{
    vp_watch_stop(&pty->watch);
    if (pty->keeper >= 0)
        close(pty->keeper);
    if (pty->master >= 0)
        close(pty->master);
}

/* Ends on a look at the watch that brought no news, so that the watch and the bytes agree. */
static size_t read_with_events(struct vp_pty *pty, uint8_t *bytes, size_t room)
{
    size_t size = 0;
    vp_watch_poll(&pty->watch);
    for (int round = 0; round < READ_ROUNDS; round++) {
        ssize_t count;
        while (size < room && (count = read(pty->master, bytes + size, room - size)) > 0)
            size += (size_t)count;
        if (!vp_watch_poll(&pty->watch))
            break;
    }
    return size;
}

static bool has_input(const struct vp_pty *pty)
{
    return poll(&(struct pollfd){.fd = pty->master, .events = POLLIN}, 1, 0) > 0;
}

/* Follows up on VP_SENDER_UNSURE. A write that brings no new bytes brought those in doubt. */
static enum vp_sender resolve_doubt(const struct vp_pty_watch *watch, size_t size)
{
    if (size || !watch->clients)
        return VP_SENDER_PRESENT;
    return watch->written ? VP_SENDER_BOTH : VP_SENDER_UNSURE;
}

/* drained: everything that was written has now been read. */
static enum vp_sender identify_sender(const struct vp_pty *pty, size_t size, bool drained)
{
    const struct vp_pty_watch *watch = &pty->watch;
    if (!watch->leftover)
        return pty->in_doubt ? resolve_doubt(watch, size) : VP_SENDER_PRESENT;
    if (!drained || !size || !watch->clients)
        return VP_SENDER_GONE;
    return watch->written ? VP_SENDER_BOTH : VP_SENDER_UNSURE; /* bytes come before their event */
}

/* The flush and the unlocking work only on the client's end. */
static void tidy_up(const struct vp_pty *pty)
{
    tcflush(pty->keeper, TCIFLUSH);
    if (pty->watch.clients)
        return; /* the lock and the settings are a new client's by now */
    ioctl(pty->keeper, TIOCNXCL);
    vp_port_mark(pty->keeper);
}

struct vp_pty_input vp_pty_read(struct vp_pty *pty, uint8_t *bytes, size_t room)
{
    struct vp_pty_input input = {.size = read_with_events(pty, bytes, room)};
    input.hangup = pty->watch.hangup;
    pty->watch.hangup = false;
    if (input.hangup)
        tidy_up(pty);
    const bool drained = input.size < room || !has_input(pty);
    input.sender = identify_sender(pty, input.size, drained);
    pty->in_doubt = input.sender == VP_SENDER_UNSURE;
    if (drained)
        pty->watch.written = pty->watch.leftover = false;
    /* A client that has just written is waiting, and may reopen before its close is seen. */
    if (input.sender == VP_SENDER_BOTH || (input.sender == VP_SENDER_PRESENT && input.size))
        vp_port_mark(pty->keeper);
    return input;
}
