/* ready_file.h: the file that tells other programs where the plant listens. */
#ifndef VP_READY_FILE_H
#define VP_READY_FILE_H
#include "sim/engine/engine.h"
#include "sim/http/server.h"

/* The file appears whole. It replaces an empty file or an earlier ready file, and nothing else.
 * http may be NULL. Returns 0, or a negative errno with err set. */
int vp_ready_file_write(const char *path, const struct vp_engine *engine,
                        const struct vp_http *http, struct vp_error *err);
#endif
