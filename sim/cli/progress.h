/* progress.h: one line on a terminal that shows how far a bounded run has come. */
#ifndef VP_PROGRESS_H
#define VP_PROGRESS_H
#include "sim/engine/pacer.h"

struct vp_progress {
    const struct vp_pacer *pacer;
    ev_timer timer;
    double began_s;
    bool shown;
};

/* Shows nothing unless stderr is a terminal and the plant runs by itself to a known end. */
void vp_progress_start(struct vp_progress *progress, const struct vp_pacer *pacer);

/* Erases the line. */
void vp_progress_stop(struct vp_progress *progress);
#endif
