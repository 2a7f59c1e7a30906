/* target.h: what the master commands share: the unit that their arguments describe. */
#ifndef VP_CLI_TARGET_H
#define VP_CLI_TARGET_H
#include "sim/base/times.h"
#include "sim/cli/cli.h"
#include "sim/master/report.h"

#define VP_TARGET_FLAGS                                                                            \
    (VP_TAKES(HOST) | VP_TAKES(RTU) | VP_TAKES(UNIT_ID) | VP_TAKES(BAUD) | VP_TAKES(PARITY) |      \
     VP_TAKES(STOP_BITS) | VP_TAKES(TIMEOUT) | VP_TAKES(PAUSE) | VP_TAKES(SET))

struct vp_visit {
    const struct vp_arguments *arguments;
    struct vp_target target;
    struct vp_master *master; /* not yet connected */
    struct vp_image image;    /* with nothing wanted */
    struct vp_points points;  /* those to show; empty at first */
    enum vp_report_format format;
    struct vp_error err;
};

/* Loads the profile, and runs the job. If that fails with a text in err, the text is logged. */
enum vp_status vp_visit_run(const struct vp_context *context,
                            enum vp_status (*job)(struct vp_visit *visit));

/* The wall time, in the host's zone. */
void vp_wall_time(char text[static VP_INSTANT_TEXT_MAX]);
#endif
