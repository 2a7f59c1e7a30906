/* `vplant read` and `vplant poll`. */
#include "sim/base/log.h"
#include "sim/base/maths.h"
#include "sim/cli/visit.h"

#include <signal.h>

static bool select_points(struct vp_visit *visit)
{
    const struct vp_arguments *arguments = visit->arguments;
    if (vp_points_select(visit->image.device->map, arguments->rest, arguments->rest_count,
                         &visit->points, &visit->err) < 0)
        return false;
    for (size_t i = 0; i < visit->points.count; i++)
        vp_point_want(&visit->points.items[i], &visit->image);
    return true;
}

/* Returns NULL if there are no readings. err is set if the status is a failure. */
static json_t *take_readings(struct vp_visit *visit, enum vp_status *status)
{
    *status = VP_EXIT_FAILED;
    if (vp_image_fetch(&visit->image, visit->master, &visit->err) < 0)
        return NULL;
    size_t refused;
    json_t *readings = vp_report_collect(&visit->points, &visit->image, &refused);
    if (refused)
        vp_error_set(&visit->err, 0, "unit %u refused %zu of %zu values", visit->target.unit,
                     refused, visit->points.count);
    else
        *status = VP_EXIT_OK;
    return readings;
}

static enum vp_status read_once(struct vp_visit *visit)
{
    if (!select_points(visit))
        return VP_EXIT_USAGE;
    enum vp_status status;
    json_t *readings = take_readings(visit, &status);
    if (readings)
        vp_report_table(readings, visit->format);
    json_decref(readings);
    return status;
}

/* Returns false if one of the signals, which are blocked, came first. */
static bool wait_until(double at_s, const sigset_t *signals)
{
    for (double left_s = vp_max(0, at_s - vp_monotonic_s());;) {
        const struct timespec left = {(time_t)left_s, (long)(fmod(left_s, 1) * 1e9)};
        if (sigtimedwait(signals, NULL, &left) > 0)
            return false;
        left_s = at_s - vp_monotonic_s();
        if (left_s <= 0)
            return true;
    }
}

static bool parse_schedule(struct vp_visit *visit, int64_t *every_ms, uint64_t *count)
{
    const char *const *given = visit->arguments->given;
    if (given[VP_FLAG_EVERY] && vp_duration_parse(given[VP_FLAG_EVERY], every_ms, &visit->err) < 0)
        return vp_error_prefix(&visit->err, false, "--every");
    const char *times = given[VP_FLAG_TIMES];
    if (times && (vp_parse_whole(times, UINT64_MAX, count, &visit->err) < 0 || !*count))
        return vp_error_set(&visit->err, false, "--count: '%s' is not a whole number from 1",
                            times);
    return true;
}

/* A unit that answered once may be restarting, so only a failure of the first poll is the end. */
static enum vp_status poll_on(struct vp_visit *visit)
{
    int64_t every_ms = 1000;
    uint64_t count = UINT64_MAX, failures = 0, done = 0;
    if (!parse_schedule(visit, &every_ms, &count) || !select_points(visit))
        return VP_EXIT_USAGE;
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    sigprocmask(SIG_BLOCK, &stops, NULL);
    for (double due_s = vp_monotonic_s();
         done < count && fflush(stdout) == 0 && (!done || wait_until(due_s, &stops)); done++) {
        char time[VP_INSTANT_TEXT_MAX];
        enum vp_status status;
        vp_wall_time(time);
        json_t *readings = take_readings(visit, &status);
        if (readings)
            vp_report_line(readings, visit->format, time, !done);
        else if (done)
            vp_log("%s: %s", time, visit->err.text);
        else
            return status;
        json_decref(readings);
        failures += status != VP_EXIT_OK;
        due_s = vp_max(due_s + (double)every_ms / 1000, vp_monotonic_s());
    }
    return failures
               ? vp_error_set(&visit->err, VP_EXIT_FAILED, "%llu of %llu polls were incomplete",
                              (unsigned long long)failures, (unsigned long long)done)
               : VP_EXIT_OK;
}

static enum vp_status run_read(const struct vp_context *context)
{
    return vp_visit_run(context, read_once);
}

static enum vp_status run_poll(const struct vp_context *context)
{
    return vp_visit_run(context, poll_on);
}

const struct vp_command vp_read_command = {
    .name = "read",
    .operand = "PROFILE",
    .rest = "[NAME...]",
    .summary = "Read a real or virtual device's registers by name",
    .flags = VP_TARGET_FLAGS | VP_TAKES(READING_FORMAT),
    .run = run_read,
};

const struct vp_command vp_poll_command = {
    .name = "poll",
    .operand = "PROFILE",
    .rest = "[NAME...]",
    .summary = "Read them again and again, a line each time",
    .flags = VP_TARGET_FLAGS | VP_TAKES(READING_FORMAT) | VP_TAKES(EVERY) | VP_TAKES(TIMES),
    .run = run_poll,
};
