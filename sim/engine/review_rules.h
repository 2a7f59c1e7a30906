/* review_rules.h: watches the masters, and feeds the engine's review and write log. */
#ifndef VP_REVIEW_RULES_H
#define VP_REVIEW_RULES_H
#include "sim/engine/engine.h"

/* It must outlive the engine's links. Release it with free(). */
struct vp_reviewer *vp_reviewer_new(struct vp_engine *engine);

void vp_reviewer_watch(struct vp_reviewer *reviewer, struct vp_link *link);
#endif
