/* target.h: the unit that a master command's flags describe, and the form of its report. */
#ifndef VP_CLI_TARGET_H
#define VP_CLI_TARGET_H
#include "sim/cli/cli.h"
#include "sim/master/report.h"

#define VP_TARGET_FLAGS                                                                            \
    (VP_TAKES(HOST) | VP_TAKES(RTU) | VP_TAKES(UNIT_ID) | VP_TAKES(BAUD) | VP_TAKES(PARITY) |      \
     VP_TAKES(STOP_BITS) | VP_TAKES(TIMEOUT) | VP_TAKES(PAUSE) | VP_TAKES(SET))

/* given is that of struct vp_arguments, and the target borrows from it. What it lacks is as from
 * the factory. Each returns 0, or -EINVAL with err set. */
int vp_target_parse(const char *const *given, const struct vp_line_settings *factory,
                    struct vp_target *target, struct vp_error *err);
int vp_report_format_parse(const char *const *given, enum vp_report_format *format,
                           struct vp_error *err);
#endif
