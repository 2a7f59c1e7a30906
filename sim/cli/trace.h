/* trace.h: --trace, which prints every link's traffic on stderr. */
#ifndef VP_TRACE_H
#define VP_TRACE_H
#include "sim/engine/engine.h"
#include "sim/link/traffic.h"

/* Fills in the observer, which must last as long as the links are served. */
void vp_trace_start(struct vp_link_observer *observer, struct vp_engine *engine);
#endif
