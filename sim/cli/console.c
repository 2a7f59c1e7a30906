/* The descriptors are shared with other processes, so they are not made non-blocking. Instead each
 * write follows a poll, and is no larger than what a pipe that is ready takes whole. */
#include "sim/cli/console.h"

#include "sim/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum { BACKLOG_MAX = 1 << 20, BLOCKING_BACKLOG = 16 << 20, LAST_WAIT_MS = 500 };

struct outlet {
    struct vp_console *console;
    FILE *original;
    ev_io io;
    char *bytes;
    size_t first, end, room; /* what waits is from first to end */
    size_t lost_lines;
    int error; /* the errno that ended it, or 0 */
};

struct vp_console {
    struct ev_loop *loop;
    struct vp_pacer *pacer;
    struct outlet results, log;
    pid_t owner;
    volatile sig_atomic_t hurried;
};

void vp_console_reserve_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
            return;
}

static size_t backlog(const struct outlet *outlet)
{
    return outlet->end - outlet->first;
}

static void append(struct outlet *outlet, const char *bytes, size_t size)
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

/* It ends with a line if it can, since both outlets may lead to one pipe. Returns false if the
 * reader was not ready in time. */
static bool write_piece(struct outlet *outlet, int wait_ms)
{
    if (poll(&(struct pollfd){.fd = outlet->io.fd, .events = POLLOUT}, 1, wait_ms) <= 0)
        return false;
    const char *start = outlet->bytes + outlet->first;
    const char *line_end = backlog(outlet) > PIPE_BUF ? memrchr(start, '\n', PIPE_BUF) : NULL;
    const size_t size = line_end ? (size_t)(line_end + 1 - start) : MIN(backlog(outlet), PIPE_BUF);
    const ssize_t written = write(outlet->io.fd, start, size);
    if (written < 0 && (errno == EAGAIN || errno == EINTR))
        return false;
    outlet->error = written < 0 ? errno : 0;
    outlet->first = written < 0 ? outlet->end : outlet->first + (size_t)written;
    return true;
}

static void own_up(struct outlet *outlet)
{
    char note[100];
    const int size =
        snprintf(note, sizeof note, "vplant: %zu lines were lost, because stderr was not read\n",
                 outlet->lost_lines);
    append(outlet, note, (size_t)size);
    outlet->lost_lines = 0;
}

/* Writes what the reader takes now, and sees to the rest. */
static void pass_on(struct outlet *outlet)
{
    struct vp_console *console = outlet->console;
    while (backlog(outlet) && write_piece(outlet, backlog(outlet) > BLOCKING_BACKLOG ? -1 : 0))
        if (!backlog(outlet) && outlet->lost_lines)
            own_up(outlet);
    if (backlog(outlet))
        ev_io_start(console->loop, &outlet->io);
    else
        ev_io_stop(console->loop, &outlet->io);
    if (console->pacer)
        vp_pacer_hold(console->pacer, backlog(&console->results) > BACKLOG_MAX);
}

static void on_writable(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop, (void)events;
    pass_on(io->data);
}

static ssize_t on_write(void *cookie, const char *bytes, size_t size)
{
    struct outlet *outlet = cookie;
    if (getpid() != outlet->console->owner) { /* what waits is not a child's to write */
        const ssize_t written = write(outlet->io.fd, bytes, size);
        return MAX(written, 0);
    }
    if (outlet == &outlet->console->log && (outlet->lost_lines || backlog(outlet) > BACKLOG_MAX)) {
        for (size_t i = 0; i < size; i++)
            outlet->lost_lines += bytes[i] == '\n';
    } else {
        append(outlet, bytes, size);
    }
    pass_on(outlet);
    errno = outlet->error;
    return outlet->error ? 0 : (ssize_t)size;
}

static void replace(struct vp_console *console, struct outlet *outlet, FILE **stream, int buffering)
{
    *outlet = (struct outlet){console, *stream, .error = 0};
    ev_io_init(&outlet->io, on_writable, fileno(*stream), EV_WRITE);
    outlet->io.data = outlet;
    FILE *queued = fopencookie(outlet, "w", (cookie_io_functions_t){.write = on_write});
    if (!queued)
        return;
    setvbuf(queued, NULL, buffering, 0);
    *stream = queued;
}

struct vp_console *vp_console_open(struct ev_loop *loop)
{
    struct vp_console *console = vp_alloc(1, sizeof *console);
    console->loop = loop;
    console->owner = getpid();
    replace(console, &console->results, &stdout, isatty(STDOUT_FILENO) ? _IOLBF : _IOFBF);
    replace(console, &console->log, &stderr, _IONBF);
    return console;
}

void vp_console_govern(struct vp_console *console, struct vp_pacer *pacer)
{
    console->pacer = pacer;
    pass_on(&console->results);
}

void vp_console_hurry(struct vp_console *console)
{
    console->hurried = true;
}

/* Serving leaves the signals that stop it blocked. */
static bool is_hurried(const struct vp_console *console)
{
    sigset_t pending;
    sigpending(&pending);
    return console->hurried || sigismember(&pending, SIGINT) || sigismember(&pending, SIGTERM);
}

/* Either may be the one that is being read, so it waits for both at once. */
static void drain(struct vp_console *console)
{
    struct outlet *const outlets[] = {&console->results, &console->log};
    while (backlog(outlets[0]) || backlog(outlets[1])) {
        struct pollfd ready[VP_COUNT(outlets)];
        for (size_t i = 0; i < VP_COUNT(outlets); i++)
            ready[i] = (struct pollfd){backlog(outlets[i]) ? outlets[i]->io.fd : -1, POLLOUT, 0};
        if (poll(ready, VP_COUNT(ready), LAST_WAIT_MS) <= 0 && is_hurried(console))
            return;
        for (size_t i = 0; i < VP_COUNT(outlets); i++)
            pass_on(outlets[i]);
    }
}

static void restore(struct outlet *outlet, FILE **stream)
{
    if (*stream != outlet->original)
        fclose(*stream);
    *stream = outlet->original;
    ev_io_stop(outlet->console->loop, &outlet->io);
    free(outlet->bytes);
}

void vp_console_close(struct vp_console *console)
{
    if (!console)
        return;
    fflush(stdout);
    fflush(stderr);
    drain(console);
    restore(&console->results, &stdout);
    restore(&console->log, &stderr);
    free(console);
}
