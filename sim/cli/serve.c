#include "sim/base/memory.h"
#include "sim/cli/cli.h"

static enum vp_status serve(const struct vp_context *context)
{
    const struct vp_arguments *arguments = context->arguments;
    const char *const *given = arguments->given;
    const char *texts[] = {arguments->operand,      given[VP_FLAG_TCP],  given[VP_FLAG_PTY],
                           given[VP_FLAG_UNIT_ID],  given[VP_FLAG_BAUD], given[VP_FLAG_PARITY],
                           given[VP_FLAG_STOP_BITS]};
    const bool made = vp_script_call(context->script, "serve", texts, VP_COUNT(texts));
    return made && vp_start_plant(context) ? vp_serve_plant(context) : VP_EXIT_USAGE;
}

const struct vp_command vp_serve_command = {
    .name = "serve",
    .operand = "PROFILE",
    .summary = "Serve one device on a lively site, with no scenario to write",
    .flags = VP_RUN_FLAGS | VP_TAKES(TCP) | VP_TAKES(PTY) | VP_TAKES(UNIT_ID) | VP_TAKES(BAUD) |
             VP_TAKES(PARITY) | VP_TAKES(STOP_BITS),
    .run = serve,
};
