/* pacer.h: runs the engine's steps on the event loop: at its speed, flat out, or on request.
 * It works in slices of about a millisecond, so that requests are served in between.
 * When the plant stops, it ends the loop. */
#ifndef VP_PACER_H
#define VP_PACER_H
#include "sim/engine/engine.h"
#include "sim/link/traffic.h"

#include <ev.h>

struct vp_pacer {
    struct vp_engine *engine;
    struct ev_loop *loop;
    bool paused, held;
    int64_t until_ms;  /* the plant stops here; INT64_MAX for never */
    int64_t target_ms; /* it runs flat out to here, even when paused */
    double origin_s;   /* the wall time at which it was at origin_ms */
    int64_t origin_ms;
    double warned_s;
    ev_timer timer;
    ev_idle idle;
    ev_prepare prepare;
    struct vp_link_observer requests;
};

/* Runs the scripts that are due at the start, and begins to keep time. With a poll clock it
 * starts paused. */
void vp_pacer_start(struct vp_pacer *pacer, struct vp_engine *engine, struct ev_loop *loop,
                    bool paused, int64_t until_ms);

/* Asks for more time on top of any that was asked for. Returns the elapsed time that it leads to,
 * rounded up to a whole step. */
int64_t vp_pacer_advance(struct vp_pacer *pacer, int64_t by_ms);

/* Time counts anew from now, so call this too when the engine's speed has changed. */
void vp_pacer_set_paused(struct vp_pacer *pacer, bool paused);

/* While it is held it takes no step, not even on request. */
void vp_pacer_hold(struct vp_pacer *pacer, bool held);

/* Stops the engine too. */
void vp_pacer_stop(struct vp_pacer *pacer);
#endif
