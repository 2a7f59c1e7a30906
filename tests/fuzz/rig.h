/* rig.h: a new plant for each input. Loading the profiles takes far longer than an input does, so
 * the Lua state, the compiled maps and the time zones pass from one plant to the next. */
#ifndef VP_FUZZ_RIG_H
#define VP_FUZZ_RIG_H
#include "sim/script/script.h"

struct rig {
    struct vp_engine *engine;
    struct vp_script *script;
};

/* An empty plant, which lasts until the next call. */
const struct rig *rig_renew(void);

/* Calls a function of rig.lua. An error that it raises is a crash. Returns whether it gave true. */
bool rig_call(const char *function, const char *text);

/* Aborts if the plant has failed, as it does when firmware raises an error. */
void rig_require_health(void);

void rig_step(int64_t step_ms, unsigned count);

/* Reads every register of the first device. */
void rig_read_all(void);
#endif
