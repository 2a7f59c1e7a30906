#include "pty/watch.h"

#include "sim/base/memory.h"

#include <errno.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

enum { READS_PER_POLL = 64 };

struct notifier {
    ev_io io;
    LIST_HEAD(, vp_pty_watch) watches;
};

static void record(struct vp_pty_watch *watch, uint32_t mask)
{
    if (mask & IN_OPEN)
        watch->clients++;
    if (mask & IN_MODIFY)
        watch->written = true;
    if (mask & IN_CLOSE && watch->clients)
        watch->clients--;
    if (mask & IN_CLOSE && !watch->clients) {
        watch->hangup = true;
        watch->leftover |= watch->written;
        watch->written = false;
    }
    /* Events were lost. Too low a count costs one early hangup; too high a count hides them all. */
    if (mask & IN_Q_OVERFLOW)
        watch->clients = 0;
    ev_feed_event(watch->loop, watch->wake, EV_CUSTOM);
}

static void dispatch(struct notifier *notifier, const struct inotify_event *event)
{
    for (struct vp_pty_watch *watch = LIST_FIRST(&notifier->watches); watch;
         watch = LIST_NEXT(watch, siblings))
        if (watch->descriptor == event->wd || event->mask & IN_Q_OVERFLOW)
            record(watch, event->mask);
}

static void read_events(struct notifier *notifier)
{
    alignas(struct inotify_event) char buffer[4096];
    for (int i = 0; i < READS_PER_POLL; i++) {
        const ssize_t size = read(notifier->io.fd, buffer, sizeof buffer);
        if (size <= 0)
            return;
        for (const char *next = buffer; next < buffer + size;) {
            const struct inotify_event *event = (const struct inotify_event *)next;
            dispatch(notifier, event);
            next += sizeof *event + event->len;
        }
    }
}

static void on_events(struct ev_loop *loop, ev_io *io, int events)
{
    (void)io, (void)events;
    read_events(ev_userdata(loop));
}

static int open_notifier(struct ev_loop *loop, struct vp_error *err)
{
    const int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (fd < 0)
        return vp_error_set(err, -errno,
                            "cannot start inotify: %s (see ulimit -n and sysctl "
                            "fs.inotify.max_user_instances)",
                            strerror(errno));
    struct notifier *notifier = vp_alloc(1, sizeof *notifier);
    ev_io_init(&notifier->io, on_events, fd, EV_READ);
    ev_io_start(loop, &notifier->io);
    ev_set_userdata(loop, notifier);
    return 0;
}

static void close_notifier_if_idle(struct ev_loop *loop)
{
    struct notifier *notifier = ev_userdata(loop);
    if (!LIST_EMPTY(&notifier->watches))
        return;
    ev_io_stop(loop, &notifier->io);
    close(notifier->io.fd);
    free(notifier);
    ev_set_userdata(loop, NULL);
}

static int add_watches(int fd, const char *node)
{
    /* inotify merges equal events that follow each other, such as two opens. The folder's events
     * fall between the node's and keep them apart. */
    if (inotify_add_watch(fd, "/dev/pts", IN_OPEN | IN_CLOSE) < 0)
        return -errno;
    const int descriptor = inotify_add_watch(fd, node, IN_OPEN | IN_CLOSE | IN_MODIFY);
    return descriptor < 0 ? -errno : descriptor;
}

int vp_watch_start(struct vp_pty_watch *watch, struct ev_loop *loop, const char *node, ev_io *wake,
                   struct vp_error *err)
{
    const int rc = ev_userdata(loop) ? 0 : open_notifier(loop, err);
    if (rc < 0)
        return rc;
    struct notifier *notifier = ev_userdata(loop);
    const int descriptor = add_watches(notifier->io.fd, node);
    if (descriptor < 0) {
        close_notifier_if_idle(loop);
        return vp_error_set(err, descriptor, "cannot watch %s: %s", node,
                            descriptor == -ENOSPC ? "sysctl fs.inotify.max_user_watches is too low"
                                                  : strerror(-descriptor));
    }
    *watch = (struct vp_pty_watch){.loop = loop, .wake = wake, .descriptor = descriptor};
    LIST_INSERT_HEAD(&notifier->watches, watch, siblings);
    return 0;
}

bool vp_watch_poll(struct vp_pty_watch *watch)
{
    read_events(ev_userdata(watch->loop));
    return ev_clear_pending(watch->loop, watch->wake) & EV_CUSTOM;
}

void vp_watch_stop(struct vp_pty_watch *watch)
{
    if (!watch->loop)
        return;
    const struct notifier *notifier = ev_userdata(watch->loop);
    inotify_rm_watch(notifier->io.fd, watch->descriptor);
    LIST_REMOVE(watch, siblings);
    close_notifier_if_idle(watch->loop);
}
