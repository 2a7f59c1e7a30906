/* script.h: the Lua state that holds the scenario and every profile. */
#ifndef VP_SCRIPT_H
#define VP_SCRIPT_H
#include "sim/engine/engine.h"

#include <jansson.h>

struct vp_script;

/* home is the folder that holds devices/ and scenarios/. The engine must outlive the script. */
struct vp_script *vp_script_new(struct vp_engine *engine, const char *home, uint64_t seed);

/* Sets the processor time of one call into Lua, and the memory of all. 0 keeps the default. */
void vp_script_limit(struct vp_script *script, int64_t time_ms, uint64_t memory_mib);

/* For a signal handler: vplant is to stop, so Lua that waits or runs on is cut short. */
void vp_script_hurry(struct vp_script *script);

/* Calls a function of lua/hooks.lua with texts, of which any may be NULL. Returns false if the
 * engine has failed, by this call or before it. */
bool vp_script_call(struct vp_script *script, const char *hook, const char *const *texts,
                    size_t count);

/* What a device's firmware keeps in its `flash`. NULL with err set if JSON cannot hold it. */
json_t *vp_script_flash(struct vp_script *script, struct vp_device *device, struct vp_error *err);

/* Gives that back, and tells the firmware which settings were restored. Either may be NULL.
 * Returns 0, or -EINVAL with err set. */
int vp_script_restore(struct vp_script *script, struct vp_device *device, json_t *flash,
                      json_t *settings, struct vp_error *err);

/* Returns the text that a hook makes, even if the engine has failed. The caller frees it. */
char *vp_script_ask(struct vp_script *script, const char *hook, const char *text);

/* A device's options and wiring, from lua/describe.lua. NULL if that fails the engine. */
json_t *vp_script_describe(struct vp_script *script, const struct vp_device *device);

/* Calls lesson.act of lua/lesson.lua. text may be NULL. Returns NULL if the engine has failed. */
json_t *vp_script_lesson(struct vp_script *script, const char *action, const char *text);

uint64_t vp_script_seed(const struct vp_script *script);

void vp_script_free(struct vp_script *script);
#endif
