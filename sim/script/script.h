/* script.h: the Lua state that holds the scenario and every profile. */
#ifndef VP_SCRIPT_H
#define VP_SCRIPT_H
#include "sim/engine/engine.h"

struct vp_script;

/* home is the folder that holds devices/ and scenarios/. The engine must outlive the script. */
struct vp_script *vp_script_new(struct vp_engine *engine, const char *home, uint64_t seed);

/* Calls a function of lua/hooks.lua with texts, of which any may be NULL. Returns false if the
 * engine has failed, by this call or before it. */
bool vp_script_call(struct vp_script *script, const char *hook, const char *const *texts,
                    size_t count);

void vp_script_free(struct vp_script *script);
#endif
