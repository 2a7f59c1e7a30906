/* output_file.h: opens a file for results, without destroying one that holds something else. */
#ifndef VP_OUTPUT_FILE_H
#define VP_OUTPUT_FILE_H
#include "sim/base/error.h"

#include <stdbool.h>
#include <stdio.h>

/* A file that exists must be empty, or start as one of the shell patterns says, which end with
 * NULL. noun says what such a file is. Returns NULL with err set if it cannot be opened. */
FILE *vp_output_open(const char *path, const char *const *patterns, const char *noun,
                     struct vp_error *err);

/* A file that grows during the run should then come from vp_console_open_pipe. */
bool vp_output_is_pipe(const char *path);
#endif
