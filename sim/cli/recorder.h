/* recorder.h: --record: writes chosen quantities as CSV, or as JSON Lines with faults and writes.
 */
#ifndef VP_RECORDER_H
#define VP_RECORDER_H
#include "sim/cli/cli.h"

struct vp_recorder;

/* Finds the quantities, and touches no file. Returns NULL with err set if the flags are bad. */
struct vp_recorder *vp_recorder_new(const struct vp_context *context, struct vp_error *err);

/* Writes the first sample, and follows the plant from then on. It replaces an empty file or an
 * earlier recording, and nothing else. Returns 0, or a negative errno with err set. */
int vp_recorder_open(struct vp_recorder *recorder, struct vp_error *err);

/* Whatever cannot be written, now or earlier, fails the engine. recorder may be NULL. */
void vp_recorder_close(struct vp_recorder *recorder);
#endif
