/* trial.h: one scenario under `vplant test`, with the EMS if there is one. */
#ifndef VP_TRIAL_H
#define VP_TRIAL_H
#include "sim/cli/results.h"

/* Loads the scenario that the operand names into the context's empty plant, runs it, and fills in
 * the result. The EMS has gone when this returns. */
void vp_trial_run(const struct vp_context *context, struct vp_result *result);
#endif
