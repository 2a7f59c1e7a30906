/* results.h: the results of `vplant test`, as TAP and as JUnit XML. */
#ifndef VP_RESULTS_H
#define VP_RESULTS_H
#include "sim/cli/cli.h"

#include <stdio.h>

struct vp_result {
    const char *scenario;
    enum vp_status status;
    bool interrupted;
    struct vp_error failure; /* empty if it passed */
    char *account;           /* lines that explain it; NULL if it never ran; the caller's to free */
    double wall_s;
};

void vp_tap_print_plan(FILE *stream, size_t count);
void vp_tap_print_result(FILE *stream, size_t number, const struct vp_result *result);

/* Returns NULL with err set if the file cannot be written, or holds something other than XML. */
FILE *vp_junit_open(struct vp_console *console, const char *path, struct vp_error *err);

/* Closes the stream. Returns false if it could not be written in full. */
bool vp_junit_write(FILE *stream, const struct vp_result *results, size_t count);
#endif
