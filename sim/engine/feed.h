/* feed.h: inputs that follow signals, set before every step without a call into the scenario. */
#ifndef VP_FEED_H
#define VP_FEED_H
#include "sim/engine/value.h"
#include "sim/series/signal.h"

enum { VP_FEED_SIGNALS = 3 };

enum vp_feed_kind {
    VP_FEED_QUANTITY, /* one signal */
    VP_FEED_PHASES,   /* a load's power_w, with a signal for each phase */
    VP_FEED_SKY,      /* a weather's ghi_w_m2, with signals for global, direct and diffuse light */
    VP_FEED_PLANE,    /* the same, with one signal for the light on every array */
};

/* Copies the signals, and sets the input now. The feed belongs to the value's site, and replaces
 * one that the input had. Returns 0, or a negative errno with err set if the signals could leave
 * the input's range, or do not cover the present. */
int vp_feed_add(const struct vp_value *input, enum vp_feed_kind kind,
                const struct vp_signal *signals, size_t count, struct vp_error *err);

/* Ends an input's feed, if it has one. It keeps its last value. */
void vp_feed_stop(const struct vp_value *input);

void vp_feeds_free(struct vp_place *place);

/* Sets a site's inputs for its next step. Returns 0, or -ERANGE with err set if a series ended. */
int vp_feeds_run(struct vp_place *place, int64_t dt_ms, struct vp_error *err);
#endif
