#include "sim/cli/console.h"

#include "sim/base/log.h"
#include "sim/base/memory.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

enum { LAST_WAIT_MS = 500 };

struct vp_console {
    struct vp_outlet_owner owner; /* it comes first, for on_moved */
    struct vp_pacer *pacer;
    FILE *real_stdout, *real_stderr;
    struct vp_outlet **outlets;
    size_t count;
};

void vp_console_reserve_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
            return;
}

static void on_moved(struct vp_outlet_owner *owner)
{
    const struct vp_console *console = (struct vp_console *)owner;
    bool full = false;
    for (size_t i = 0; i < console->count; i++)
        full |= vp_outlet_is_full(console->outlets[i]);
    if (console->pacer)
        vp_pacer_hold(console->pacer, full);
}

static FILE *add(struct vp_console *console, struct vp_outlet *outlet)
{
    *VP_APPEND(console->outlets, console->count) = outlet;
    return vp_outlet_stream(outlet);
}

struct vp_console *vp_console_open(struct ev_loop *loop)
{
    struct vp_console *console = vp_alloc(1, sizeof *console);
    *console = (struct vp_console){.owner = {.loop = loop, .process = getpid(), .moved = on_moved},
                                   .real_stdout = stdout,
                                   .real_stderr = stderr};
    stdout = add(console, vp_outlet_new(&console->owner, STDOUT_FILENO, VP_OVERFLOW_WAITS));
    stderr = add(console, vp_outlet_new(&console->owner, STDERR_FILENO, VP_OVERFLOW_LOSES_LINES));
    setvbuf(stdout, NULL, isatty(STDOUT_FILENO) ? _IOLBF : _IOFBF, 0);
    setvbuf(stderr, NULL, _IONBF, 0);
    return console;
}

FILE *vp_console_open_pipe(struct vp_console *console, const char *path, enum vp_overflow overflow)
{
    struct vp_outlet *outlet = vp_outlet_new_pipe(&console->owner, path, overflow);
    if (vp_outlet_descriptor(outlet) < 0 && access(path, W_OK) == 0)
        vp_log("nobody reads the pipe %s yet; what is written waits for a reader", path);
    return add(console, outlet);
}

void vp_console_govern(struct vp_console *console, struct vp_pacer *pacer)
{
    console->pacer = pacer;
    on_moved(&console->owner);
}

void vp_console_hurry(struct vp_console *console)
{
    console->owner.hurried = true;
}

/* Serving leaves the signals that stop it blocked. */
static bool is_hurried(const struct vp_console *console)
{
    sigset_t pending;
    sigpending(&pending);
    return console->owner.hurried || sigismember(&pending, SIGINT) ||
           sigismember(&pending, SIGTERM) || sigismember(&pending, SIGHUP);
}

/* Returns whether anything waits, and fills in what to poll for it. */
static bool find_backlogs(const struct vp_console *console, struct pollfd *ready)
{
    bool any = false;
    for (size_t i = 0; i < console->count; i++) {
        const bool waits = !vp_outlet_is_empty(console->outlets[i]);
        ready[i] = (struct pollfd){.fd = waits ? vp_outlet_descriptor(console->outlets[i]) : -1,
                                   .events = POLLOUT};
        any |= waits;
    }
    return any;
}

/* Any may be the one that is being read, so it waits for all at once. */
static void drain(const struct vp_console *console)
{
    struct pollfd *ready = vp_alloc(console->count, sizeof *ready);
    while (find_backlogs(console, ready) &&
           (poll(ready, console->count, LAST_WAIT_MS) > 0 || !is_hurried(console)))
        for (size_t i = 0; i < console->count; i++)
            vp_outlet_pass_on(console->outlets[i]);
    free(ready);
}

void vp_console_close(struct vp_console *console)
{
    if (!console)
        return;
    fclose(stdout);
    fclose(stderr);
    stdout = console->real_stdout;
    stderr = console->real_stderr;
    drain(console);
    for (size_t i = 0; i < console->count; i++)
        vp_outlet_free(console->outlets[i]);
    free(console->outlets);
    free(console);
}
