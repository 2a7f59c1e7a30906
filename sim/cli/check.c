#include "sim/cli/cli.h"

#include <stdio.h>

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static enum vp_status check(const struct vp_context *context)
{
    const struct vp_engine *engine = context->engine;
    if (!vp_load_scenario(context))
        return VP_EXIT_USAGE;
    printf("%s is valid: %zu site%s, %zu device%s, %zu link%s\n", context->arguments->operand,
           engine->place_count, plural(engine->place_count), engine->device_count,
           plural(engine->device_count), engine->link_count, plural(engine->link_count));
    return VP_EXIT_OK;
}

const struct vp_command vp_check_command = {
    .name = "check",
    .operand = "SCENARIO",
    .summary = "Load and validate a scenario; open nothing",
    .flags = VP_TAKES(SEED) | VP_TAKES(SET) | VP_TAKES(SHARD) | VP_LUA_FLAGS,
    .run = check,
};
