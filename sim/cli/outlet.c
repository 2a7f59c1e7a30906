/* stdout and stderr are shared with other processes, so they are not made non-blocking. Instead
 * each write follows a poll, and is no larger than what a pipe that is ready takes whole. */
#include "sim/cli/outlet.h"

#include "sim/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum { FULL_BACKLOG = 1 << 20, LARGEST_BACKLOG = 16 << 20, KNOCK_EVERY_MS = 50 };

struct vp_outlet {
    struct vp_outlet_owner *owner;
    enum vp_overflow overflow;
    const char *pipe_path; /* NULL if the descriptor is not its own */
    FILE *stream;
    bool closed;
    ev_io io;
    ev_timer knock; /* nothing tells a writer that a pipe has got a reader */
    char *bytes;
    size_t first, end, room; /* what waits is from first to end */
    size_t lost_lines;
    int error; /* the errno of the last write, or 0 */
};

static size_t backlog(const struct vp_outlet *outlet)
{
    return outlet->end - outlet->first;
}

static void append(struct vp_outlet *outlet, const char *bytes, size_t size)
{
    if (outlet->end + size > outlet->room) {
        const size_t waiting = backlog(outlet);
        outlet->room = MAX(outlet->room, 2 * (waiting + size));
        outlet->bytes = vp_resize(outlet->bytes, outlet->room);
        memmove(outlet->bytes, outlet->bytes + outlet->first, waiting);
        outlet->first = 0;
        outlet->end = waiting;
    }
    memcpy(outlet->bytes + outlet->end, bytes, size);
    outlet->end += size;
}

static void discard(struct vp_outlet *outlet, int error)
{
    outlet->error = error;
    outlet->first = outlet->end;
}

static void open_pipe(struct vp_outlet *outlet)
{
    const int fd = open(outlet->pipe_path, O_WRONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0 && errno == ENXIO)
        return;
    if (fd < 0)
        discard(outlet, errno);
    else
        ev_io_set(&outlet->io, fd, EV_WRITE);
    ev_timer_stop(outlet->owner->loop, &outlet->knock);
}

/* It ends with a line if it can, since two outlets may lead to one pipe. Returns false if the
 * reader was not ready in time. */
static bool write_piece(struct vp_outlet *outlet, int wait_ms)
{
    if (poll(&(struct pollfd){.fd = outlet->io.fd, .events = POLLOUT}, 1, wait_ms) <= 0)
        return false;
    const char *start = outlet->bytes + outlet->first;
    const char *line_end = backlog(outlet) > PIPE_BUF ? memrchr(start, '\n', PIPE_BUF) : NULL;
    const size_t size = line_end ? (size_t)(line_end + 1 - start) : MIN(backlog(outlet), PIPE_BUF);
    const ssize_t written = write(outlet->io.fd, start, size);
    if (written < 0 && (errno == EAGAIN || errno == EINTR))
        return false;
    outlet->error = 0;
    if (written < 0)
        discard(outlet, errno);
    else
        outlet->first += (size_t)written;
    return true;
}

static void own_up(struct vp_outlet *outlet)
{
    char note[100];
    const int size =
        snprintf(note, sizeof note, "vplant: %zu lines were lost, because stderr was not read\n",
                 outlet->lost_lines);
    append(outlet, note, (size_t)size);
    outlet->lost_lines = 0;
}

/* The reader then sees the end of the file. */
static void close_pipe(struct vp_outlet *outlet)
{
    if (outlet->pipe_path && outlet->io.fd >= 0)
        close(outlet->io.fd);
    ev_io_set(&outlet->io, -1, EV_WRITE);
}

void vp_outlet_pass_on(struct vp_outlet *outlet)
{
    struct ev_loop *loop = outlet->owner->loop;
    if (outlet->pipe_path && ev_is_active(&outlet->knock))
        open_pipe(outlet);
    while (backlog(outlet) && write_piece(outlet, 0))
        if (!backlog(outlet) && outlet->lost_lines)
            own_up(outlet);
    if (backlog(outlet) && outlet->io.fd >= 0)
        ev_io_start(loop, &outlet->io);
    else
        ev_io_stop(loop, &outlet->io);
    if (outlet->closed && !backlog(outlet))
        close_pipe(outlet);
    outlet->owner->moved(outlet->owner);
}

static void on_writable(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop, (void)events;
    vp_outlet_pass_on(io->data);
}

static void on_knock(struct ev_loop *loop, ev_timer *knock, int events)
{
    (void)loop, (void)events;
    vp_outlet_pass_on(knock->data);
}

static void wait_for_room(struct vp_outlet *outlet)
{
    while (backlog(outlet) > LARGEST_BACKLOG && !outlet->owner->hurried) {
        write_piece(outlet, KNOCK_EVERY_MS);
        vp_outlet_pass_on(outlet);
    }
}

static bool loses_lines(const struct vp_outlet *outlet)
{
    return outlet->overflow == VP_OVERFLOW_LOSES_LINES &&
           (outlet->lost_lines || backlog(outlet) > FULL_BACKLOG);
}

/* Returns 0, or the errno of a write that has failed. */
static int take(struct vp_outlet *outlet, const char *bytes, size_t size)
{
    if (outlet->pipe_path && outlet->error)
        return outlet->error;
    if (outlet->overflow == VP_OVERFLOW_FAILS && backlog(outlet) + size > LARGEST_BACKLOG) {
        discard(outlet, ENOBUFS);
    } else if (loses_lines(outlet)) {
        for (size_t i = 0; i < size; i++)
            outlet->lost_lines += bytes[i] == '\n';
    } else {
        append(outlet, bytes, size);
    }
    vp_outlet_pass_on(outlet);
    if (outlet->overflow == VP_OVERFLOW_WAITS)
        wait_for_room(outlet);
    return outlet->error;
}

static ssize_t on_write(void *cookie, const char *bytes, size_t size)
{
    struct vp_outlet *outlet = cookie;
    if (getpid() != outlet->owner->process) { /* what waits is not a child's to write */
        const ssize_t written = write(outlet->io.fd, bytes, size);
        return MAX(written, 0);
    }
    errno = take(outlet, bytes, size);
    return errno ? 0 : (ssize_t)size;
}

static int on_close(void *cookie)
{
    struct vp_outlet *outlet = cookie;
    outlet->closed = true;
    vp_outlet_pass_on(outlet);
    errno = outlet->error;
    return outlet->error ? EOF : 0;
}

struct vp_outlet *vp_outlet_new(struct vp_outlet_owner *owner, int fd, enum vp_overflow overflow)
{
    struct vp_outlet *outlet = vp_alloc(1, sizeof *outlet);
    *outlet = (struct vp_outlet){.owner = owner, .overflow = overflow};
    ev_io_init(&outlet->io, on_writable, fd, EV_WRITE);
    ev_timer_init(&outlet->knock, on_knock, 0, KNOCK_EVERY_MS / 1000.0);
    outlet->io.data = outlet->knock.data = outlet;
    outlet->stream =
        fopencookie(outlet, "w", (cookie_io_functions_t){.write = on_write, .close = on_close});
    if (!outlet->stream)
        vp_out_of_memory();
    return outlet;
}

struct vp_outlet *vp_outlet_new_pipe(struct vp_outlet_owner *owner, const char *path,
                                     enum vp_overflow overflow)
{
    struct vp_outlet *outlet = vp_outlet_new(owner, -1, overflow);
    outlet->pipe_path = path;
    ev_timer_start(owner->loop, &outlet->knock);
    open_pipe(outlet);
    return outlet;
}

FILE *vp_outlet_stream(const struct vp_outlet *outlet)
{
    return outlet->stream;
}

int vp_outlet_descriptor(const struct vp_outlet *outlet)
{
    return outlet->io.fd;
}

bool vp_outlet_is_empty(const struct vp_outlet *outlet)
{
    return !backlog(outlet);
}

bool vp_outlet_is_full(const struct vp_outlet *outlet)
{
    return outlet->overflow == VP_OVERFLOW_WAITS && backlog(outlet) > FULL_BACKLOG;
}

void vp_outlet_free(struct vp_outlet *outlet)
{
    ev_io_stop(outlet->owner->loop, &outlet->io);
    ev_timer_stop(outlet->owner->loop, &outlet->knock);
    close_pipe(outlet);
    free(outlet->bytes);
    free(outlet);
}
