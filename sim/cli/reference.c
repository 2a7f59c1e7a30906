/* The commands that print tables. Lua holds the profiles and checks the options, so it does the
 * work. */
#include "sim/base/memory.h"
#include "sim/cli/cli.h"

static enum vp_status print_with(const struct vp_context *context, const char *hook)
{
    const struct vp_arguments *arguments = context->arguments;
    const char *texts[] = {arguments->given[VP_FLAG_FORMAT], arguments->operand,
                           arguments->given[VP_FLAG_SUMMARY]};
    return vp_script_call(context->script, hook, texts, VP_COUNT(texts)) ? VP_EXIT_OK
                                                                         : VP_EXIT_USAGE;
}

static enum vp_status devices(const struct vp_context *context)
{
    return print_with(context, "list_devices");
}

static enum vp_status scenarios(const struct vp_context *context)
{
    return print_with(context, "list_scenarios");
}

static enum vp_status annotations(const struct vp_context *context)
{
    return print_with(context, "print_annotations");
}

static enum vp_status map(const struct vp_context *context)
{
    return print_with(context, "print_map");
}

static enum vp_status quantities(const struct vp_context *context)
{
    return print_with(context, "print_quantities");
}

static enum vp_status series(const struct vp_context *context)
{
    const struct vp_arguments *arguments = context->arguments;
    const char *texts[] = {arguments->operand, arguments->given[VP_FLAG_COLUMN],
                           arguments->given[VP_FLAG_UNIT]};
    return vp_script_call(context->script, "show_series", texts, VP_COUNT(texts)) ? VP_EXIT_OK
                                                                                  : VP_EXIT_USAGE;
}

const struct vp_command vp_devices_command = {
    .name = "devices",
    .summary = "List the device profiles",
    .flags = VP_TAKES(FORMAT),
    .run = devices,
};

const struct vp_command vp_scenarios_command = {
    .name = "scenarios",
    .summary = "List the shipped scenarios, which run by name and with the web page",
    .flags = VP_TAKES(FORMAT),
    .run = scenarios,
};

const struct vp_command vp_annotations_command = {
    .name = "annotations",
    .summary = "Print the quantities and profiles as LuaLS types, for editors",
    .run = annotations,
};

const struct vp_command vp_map_command = {
    .name = "map",
    .operand = "PROFILE",
    .summary = "Print a profile's registers, faults and quirks",
    .flags = VP_TAKES(FORMAT) | VP_TAKES(SUMMARY),
    .run = map,
};

const struct vp_command vp_quantities_command = {
    .name = "quantities",
    .summary = "List everything that can be read or set by path",
    .flags = VP_TAKES(FORMAT),
    .run = quantities,
};

const struct vp_command vp_series_command = {
    .name = "series",
    .operand = "FILE",
    .summary = "Show how a data file is understood, as CSV of time and value",
    .flags = VP_TAKES(COLUMN) | VP_TAKES(UNIT) | VP_TAKES(SET),
    .run = series,
};
