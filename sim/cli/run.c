#include "sim/cli/cli.h"

bool vp_start_plant(const struct vp_context *context)
{
    const char *const *given = context->arguments->given;
    struct vp_error err;
    if (given[VP_FLAG_SPEED])
        context->engine->poll_clock.device = NULL;
    if (given[VP_FLAG_ADVANCE_ON_POLL])
        vp_script_call(context->script, "advance_on_poll", &given[VP_FLAG_ADVANCE_ON_POLL], 1);
    if (given[VP_FLAG_FATAL])
        vp_script_call(context->script, "make_fatal", &given[VP_FLAG_FATAL], 1);
    if (context->state && vp_state_restore(context->state, context->script, &err) < 0)
        vp_engine_fail(context->engine, err.text);
    else
        vp_engine_start(context->engine);
    return !context->engine->failed;
}

bool vp_load_scenario(const struct vp_context *context)
{
    return vp_script_call(context->script, "load", &context->arguments->operand, 1) &&
           vp_start_plant(context);
}

static enum vp_status run(const struct vp_context *context)
{
    return vp_load_scenario(context) ? vp_serve_plant(context) : VP_EXIT_USAGE;
}

const struct vp_command vp_run_command = {
    .name = "run",
    .operand = "SCENARIO",
    .summary = "Serve a plant until plant.stop(), --until or a signal",
    .example = "vplant run scenarios/home.lua --speed 60",
    .flags = VP_RUN_FLAGS,
    .run = run,
};
