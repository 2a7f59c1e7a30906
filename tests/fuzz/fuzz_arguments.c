/* Command lines, a word to a line, as a master command and as any other would take them. Nothing is
 * opened. The operand is a profile, and the words after it are names or NAME=VALUE. */
#include "sim/cli/target.h"
#include "sim/master/orders.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/rig.h"

#include <math.h>
#include <string.h>

enum { WORDS_MAX = 32 };

static const struct vp_command MASTER = {.name = "read",
                                         .operand = "PROFILE",
                                         .rest = "NAME...",
                                         .flags = VP_TARGET_FLAGS | VP_TAKES(READING_FORMAT)};

/* The token's file would be read. */
static const struct vp_command OTHER = {.name = "test",
                                        .operand = "SCENARIO",
                                        .rest = "SCENARIO...",
                                        .flags = ~VP_TAKES(HTTP_TOKEN_FILE),
                                        .takes_command = true};

/* Whether it was accepted. A refusal must say why. */
static bool accepts(int rc, struct vp_error *err)
{
    REQUIRE(rc >= 0 || *err->text);
    *err->text = '\0';
    return rc >= 0;
}

static void take_names(const struct vp_arguments *arguments, const struct vp_device *device)
{
    struct vp_error err = {""};
    struct vp_points points = {0};
    struct vp_orders orders;
    accepts(vp_points_select(device->map, arguments->rest, arguments->rest_count, &points, &err),
            &err);
    if (accepts(vp_orders_parse(&orders, device, arguments->rest, arguments->rest_count, &err),
                &err))
        for (size_t i = 0; i < orders.count; i++)
            REQUIRE(orders.items[i].point.row->writable && isfinite(orders.items[i].number));
    vp_orders_free(&orders);
    free(points.items);
}

static void take_target(const struct vp_arguments *arguments)
{
    const struct rig *rig = rig_renew();
    rig_call("named_device", arguments->operand);
    const struct vp_device *device = rig->engine->devices[0];
    struct vp_error err = {""};
    struct vp_target target;
    enum vp_report_format format;
    accepts(vp_report_format_parse(arguments->given, &format, &err), &err);
    if (accepts(vp_target_parse(arguments->given, &device->line, &target, &err), &err))
        REQUIRE(target.path || (*target.host && *target.port));
    take_names(arguments, device);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size), *rest = text, *words[WORDS_MAX + 1] = {NULL};
    int count = 0;
    while (count < WORDS_MAX && rest && *rest)
        words[count++] = strsep(&rest, "\n");
    struct vp_arguments arguments;
    struct vp_error err = {""};
    if (accepts(vp_arguments_parse(&arguments, &OTHER, count, words, &err), &err))
        REQUIRE(arguments.until_ms >= 0 && arguments.speed >= 0 &&
                (!arguments.shard.count || arguments.shard.index < arguments.shard.count));
    vp_arguments_free(&arguments);
    if (accepts(vp_arguments_parse(&arguments, &MASTER, count, words, &err), &err) &&
        arguments.operand)
        take_target(&arguments);
    vp_arguments_free(&arguments);
    free(text);
    return 0;
}
