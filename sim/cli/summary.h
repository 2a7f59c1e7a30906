/* summary.h: what a run came to, from the ledgers of its sites. */
#ifndef VP_SUMMARY_H
#define VP_SUMMARY_H
#include "sim/cli/console.h"
#include "sim/engine/engine.h"

#include <stdio.h>

/* A table for people: a column for each of a few sites, and one for all together. */
void vp_summary_print(const struct vp_engine *engine, FILE *stream);

/* Opens the file for vp_summary_write, so that no long run ends with nowhere to put its result.
 * Returns NULL with err set if it cannot, or if the file holds something else. */
FILE *vp_summary_open(struct vp_console *console, const char *path, struct vp_error *err);

/* Writes JSON with every site, and closes the file. Returns 0, or -EIO with err set. */
int vp_summary_write(const struct vp_engine *engine, FILE *file, struct vp_error *err);
#endif
