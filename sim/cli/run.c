#include "sim/cli/cli.h"

#include <stdlib.h>
#include <string.h>

enum { PAGE_PORT = 8502 };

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

static bool is_named(const struct vp_context *context)
{
    char *file = vp_script_ask(context->script, "find_scenario", context->arguments->operand);
    const bool named = strcmp(file, context->arguments->operand) != 0;
    free(file);
    return named;
}

static enum vp_status serve_with_page(struct vp_context context)
{
    struct vp_arguments arguments = *context.arguments;
    struct vp_error err;
    if (vp_access_init(&arguments.http_access, NULL, NULL, &err) < 0) {
        vp_engine_fail(context.engine, err.text);
        return VP_EXIT_USAGE;
    }
    arguments.given[VP_FLAG_HTTP] = "";
    arguments.http_port = PAGE_PORT;
    arguments.http_may_move = true;
    context.arguments = &arguments;
    return vp_serve_plant(&context);
}

static enum vp_status run(const struct vp_context *context)
{
    if (!vp_load_scenario(context))
        return VP_EXIT_USAGE;
    const bool adds_page = !context->arguments->given[VP_FLAG_HTTP] && is_named(context);
    return adds_page ? serve_with_page(*context) : vp_serve_plant(context);
}

const struct vp_command vp_run_command = {
    .name = "run",
    .operand = "SCENARIO",
    .summary = "Serve a plant until plant.stop(), --until or a signal",
    .flags = VP_RUN_FLAGS | VP_TAKES(SHARD),
    .run = run,
};
