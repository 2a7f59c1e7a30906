/* content.h: what a plant keeps, as JSON that is keyed by names. */
#ifndef VP_STATE_CONTENT_H
#define VP_STATE_CONTENT_H
#include "sim/script/script.h"

struct vp_content;

/* Takes the plant's settings as they are now for the commissioned ones, which need no keeping. */
struct vp_content *vp_content_new(struct vp_engine *engine, struct vp_script *script);
void vp_content_free(struct vp_content *content);

/* The simulated time at which it was saved. Returns 0, or -EINVAL with err set. */
int vp_content_time(const json_t *saved, int64_t *time_ms, struct vp_error *err);

/* Returns NULL with err set if a firmware's flash holds what cannot be kept. */
json_t *vp_content_capture(const struct vp_content *content, struct vp_error *err);

/* For a plant that has not started. It uses saved up. Unless that is sealed, its settings are
 * checked as a user's are.
 * Returns 0; or -EINVAL with err set, and then the plant is partly restored. */
int vp_content_restore(const struct vp_content *content, json_t *saved, bool sealed,
                       struct vp_error *err);
#endif
