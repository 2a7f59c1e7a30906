/* visit.h: what the master commands share: a unit, with its profile and a way to it. */
#ifndef VP_VISIT_H
#define VP_VISIT_H
#include "sim/base/times.h"
#include "sim/cli/target.h"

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
