#include "sim/cli/visit.h"

#include "sim/base/log.h"

#include <signal.h>
#include <stdlib.h>
#include <time.h>

void vp_wall_time(char text[static VP_INSTANT_TEXT_MAX])
{
    struct timespec now;
    struct tm local;
    clock_gettime(CLOCK_REALTIME, &now);
    localtime_r(&now.tv_sec, &local);
    vp_instant_format(now.tv_sec * 1000 + now.tv_nsec / 1000000, (int)local.tm_gmtoff, text);
}

static enum vp_status start(struct vp_visit *visit, enum vp_status (*job)(struct vp_visit *visit))
{
    const char *const *given = visit->arguments->given;
    if (vp_report_format_parse(given, &visit->format, &visit->err) < 0 ||
        vp_target_parse(given, &visit->image.device->line, &visit->target, &visit->err) < 0)
        return VP_EXIT_USAGE;
    return job(visit);
}

enum vp_status vp_visit_run(const struct vp_context *context,
                            enum vp_status (*job)(struct vp_visit *visit))
{
    const struct vp_engine *engine = context->engine;
    if (!vp_script_call(context->script, "model_target", &context->arguments->operand, 1))
        return VP_EXIT_USAGE;
    signal(SIGPIPE, SIG_IGN); /* a serial port gets its settings back only on a clean exit */
    struct vp_visit visit = {.arguments = context->arguments};
    visit.master = vp_master_new(&visit.target);
    vp_image_init(&visit.image, engine->devices[engine->device_count - 1]);
    const enum vp_status status = start(&visit, job);
    if (status != VP_EXIT_OK && *visit.err.text)
        vp_log("%s", visit.err.text);
    free(visit.points.items);
    vp_image_free(&visit.image);
    vp_master_free(visit.master);
    return status;
}
