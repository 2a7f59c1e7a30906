/* state.h: --state FILE, which keeps over a restart what real devices keep. See docs/state.md.
 * A file that is refused is left as it is. Every err names the file. */
#ifndef VP_STATE_H
#define VP_STATE_H
#include "sim/script/script.h"

#include <ev.h>

struct vp_state;

/* Call it before the scenario loads: it claims and reads the file, and holds the engine's clock to
 * the time at which that was saved. Returns NULL with err set if it cannot. */
struct vp_state *vp_state_open(const char *path, struct vp_engine *engine, struct vp_error *err);

/* Call it once the scenario has loaded, before the engine starts. 0, or -EINVAL with err set. */
int vp_state_restore(struct vp_state *state, struct vp_script *script, struct vp_error *err);

/* Saves now, and waits for it. With a loop, which must be the default one, it goes on saving in
 * the background; with NULL it stops. Returns 0, or a negative errno with err set. */
int vp_state_save(struct vp_state *state, struct ev_loop *loop, struct vp_error *err);

/* Saves nothing. state may be NULL. */
void vp_state_close(struct vp_state *state);
#endif
