/* stop_signals.h: SIGINT, SIGTERM and SIGHUP end the loop, even if Lua or an unread output holds
 * it.
 */
#ifndef VP_STOP_SIGNALS_H
#define VP_STOP_SIGNALS_H
#include "sim/cli/cli.h"

enum { VP_STOP_SIGNALS = 3 };

struct vp_stop_signals {
    const struct vp_context *context;
    ev_signal watchers[VP_STOP_SIGNALS];
    volatile sig_atomic_t received;
};

/* One at a time. SIGHUP stays ignored if it was, as under nohup. */
void vp_stop_signals_catch(struct vp_stop_signals *signals, const struct vp_context *context);

/* Leaves them blocked: a second Ctrl-C must not end the process before the links have removed their
 * symlinks. */
void vp_stop_signals_release(struct vp_stop_signals *signals);
#endif
