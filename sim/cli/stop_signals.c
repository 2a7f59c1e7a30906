#include "sim/cli/stop_signals.h"

static const int NUMBERS[VP_STOP_SIGNALS] = {SIGINT, SIGTERM, SIGHUP};

/* A signal's handler can be given nothing in any other way. */
static struct vp_stop_signals *catcher;

/* It takes the place of libev's handler, which only tells the loop. */
static void on_signal(int number)
{
    if (!catcher->received)
        vp_script_hurry(catcher->context->script);
    catcher->received = true;
    vp_console_hurry(catcher->context->console);
    ev_feed_signal(number);
}

static void end_loop(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)watcher, (void)events;
    ev_break(loop, EVBREAK_ALL);
}

static bool is_ignored(int number)
{
    struct sigaction action;
    return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

/* One that is ignored must not be blocked, for it would then be seen as pending. */
static sigset_t all_of_them(void)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < VP_STOP_SIGNALS; i++)
        if (NUMBERS[i] != SIGHUP || !is_ignored(SIGHUP))
            sigaddset(&set, NUMBERS[i]);
    return set;
}

void vp_stop_signals_catch(struct vp_stop_signals *signals, const struct vp_context *context)
{
    const struct sigaction action = {
        .sa_handler = on_signal, .sa_mask = all_of_them(), .sa_flags = SA_RESTART};
    sigprocmask(SIG_BLOCK, &action.sa_mask, NULL); /* until libev's handler is replaced */
    *signals = (struct vp_stop_signals){.context = context};
    catcher = signals;
    for (size_t i = 0; i < VP_STOP_SIGNALS; i++) {
        ev_signal_init(&signals->watchers[i], end_loop, NUMBERS[i]);
        if (!sigismember(&action.sa_mask, NUMBERS[i]))
            continue;
        ev_signal_start(context->loop, &signals->watchers[i]);
        sigaction(NUMBERS[i], &action, NULL);
    }
    sigprocmask(SIG_UNBLOCK, &action.sa_mask, NULL);
}

void vp_stop_signals_release(struct vp_stop_signals *signals)
{
    const sigset_t blocked = all_of_them();
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    for (size_t i = 0; i < VP_STOP_SIGNALS; i++)
        ev_signal_stop(signals->context->loop, &signals->watchers[i]);
    catcher = NULL;
}
