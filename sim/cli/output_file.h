/* output_file.h: opens a file for results, without destroying one that holds something else. */
#ifndef VP_OUTPUT_FILE_H
#define VP_OUTPUT_FILE_H
#include "sim/base/error.h"
#include "sim/cli/console.h"

struct vp_output_kind {
    const char *flag, *noun;   /* for messages */
    const char *starts[2];     /* shell patterns, one of which such a file starts with */
    enum vp_overflow overflow; /* if it is a named pipe, which becomes an outlet of the console */
};

/* "-" is stdout. A file that exists must be empty, or of that kind. Close the stream before the
 * console. Returns NULL with err set if it cannot be opened. */
FILE *vp_output_open(struct vp_console *console, const char *path,
                     const struct vp_output_kind *kind, struct vp_error *err);
#endif
