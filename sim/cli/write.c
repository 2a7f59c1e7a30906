/* `vplant write`. */
#include "sim/base/log.h"
#include "sim/base/memory.h"
#include "sim/cli/examples.h"
#include "sim/cli/visit.h"
#include "sim/master/orders.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

static bool is_overwritten(const struct vp_orders *orders, const struct vp_assignment *it)
{
    for (const struct vp_assignment *later = it + 1; later < orders->items + orders->count; later++)
        if (later->point.field == it->point.field)
            return true;
    return false;
}

/* That is no failure: a command register does not keep what it was given. */
static void note_difference(const struct vp_assignment *given, const json_t *reading)
{
    const json_t *value = json_object_get(reading, "value");
    if (!json_is_number(value) ||
        fabs(json_number_value(value) - given->number) <= 1e-6 * fabs(given->number))
        return;
    char *shown = vp_report_value(reading);
    vp_log("%s reads back %s, not %s", given->point.field->name, shown, given->text);
    free(shown);
}

static void read_back(struct vp_visit *visit, const struct vp_orders *orders)
{
    for (size_t i = 0; i < orders->count; i++) {
        const struct vp_point *point = vp_orders_read_back(orders, orders->items[i].point.field);
        if (point) {
            *VP_APPEND(visit->points.items, visit->points.count) = *point;
            vp_point_want(point, &visit->image);
        }
    }
    if (vp_image_fetch(&visit->image, visit->master, &visit->err) < 0) {
        vp_log("written, but not read back: %s", visit->err.text);
        return;
    }
    size_t refused;
    json_t *readings = vp_report_collect(&visit->points, &visit->image, &refused);
    vp_report_table(readings, visit->format);
    for (const struct vp_assignment *it = orders->items; it < orders->items + orders->count; it++) {
        const struct vp_point *point = vp_orders_read_back(orders, it->point.field);
        if (point && !is_overwritten(orders, it))
            note_difference(it, json_object_get(readings, point->name));
    }
    json_decref(readings);
}

static enum vp_status write_values(struct vp_visit *visit)
{
    const struct vp_arguments *arguments = visit->arguments;
    if (!arguments->rest_count)
        return vp_examples_explain("write", "a NAME=VALUE", VP_EXIT_USAGE, &visit->err);
    struct vp_orders orders;
    int rc = vp_orders_parse(&orders, visit->image.device, arguments->rest, arguments->rest_count,
                             &visit->err);
    if (rc == 0)
        rc = vp_orders_send(&orders, visit->master, &visit->err);
    if (rc == 0)
        read_back(visit, &orders);
    vp_orders_free(&orders);
    return rc == 0 ? VP_EXIT_OK : rc == -EIO ? VP_EXIT_FAILED : VP_EXIT_USAGE;
}

static enum vp_status run(const struct vp_context *context)
{
    return vp_visit_run(context, write_values);
}

const struct vp_command vp_write_command = {
    .name = "write",
    .operand = "PROFILE",
    .rest = "NAME=VALUE...",
    .summary = "Write registers by name, and read them back",
    .flags = VP_TARGET_FLAGS | VP_TAKES(READING_FORMAT),
    .run = run,
};
