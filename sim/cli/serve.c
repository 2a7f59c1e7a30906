#include "sim/base/memory.h"
#include "sim/cli/cli.h"

static enum vp_status serve(const struct vp_context *context)
{
    const struct vp_arguments *arguments = context->arguments;
    const char *texts[] = {arguments->operand, arguments->given[VP_FLAG_TCP],
                           arguments->given[VP_FLAG_PTY]};
    if (vp_script_call(context->script, "serve", texts, VP_COUNT(texts)))
        vp_engine_start(context->engine);
    return context->engine->failed ? VP_EXIT_USAGE : vp_serve_plant(context);
}

const struct vp_command vp_serve_command = {
    .name = "serve",
    .operand = "PROFILE",
    .summary = "Serve one device on a lively site, with no scenario to write",
    .example = "vplant serve eastron.sdm630 --tcp 5020 --pty /tmp/meter",
    .flags = VP_RUN_FLAGS | VP_TAKES(TCP) | VP_TAKES(PTY),
    .run = serve,
};
