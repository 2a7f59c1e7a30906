/* `vplant capture`. */
#include "sim/cli/examples.h"
#include "sim/cli/json_file.h"
#include "sim/cli/visit.h"
#include "sim/master/snapshot.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static enum vp_status cannot_write(struct vp_visit *visit, int cause, enum vp_status status)
{
    const char *path = visit->arguments->rest[0];
    if (cause == EEXIST)
        return vp_error_set(&visit->err, status, "%s exists; --force replaces it", path);
    return vp_error_set(&visit->err, status, "cannot write %s: %s", path, strerror(cause));
}

/* A capture over a slow line takes minutes, so what would stop its saving is found first. */
static enum vp_status check_path(struct vp_visit *visit, const char *path, bool replace)
{
    struct stat status;
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", path);
    const bool exists = lstat(path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode))
        return vp_error_set(&visit->err, VP_EXIT_USAGE, "%s is not a regular file", path);
    if (exists && !replace)
        return cannot_write(visit, EEXIST, VP_EXIT_USAGE);
    if ((!exists && errno != ENOENT) || access(dirname(folder), W_OK | X_OK) < 0)
        return cannot_write(visit, errno, VP_EXIT_USAGE);
    return VP_EXIT_OK;
}

static enum vp_status save(struct vp_visit *visit, const char *path, bool replace, const char *time)
{
    struct vp_snapshot_counts counts;
    json_t *content = vp_snapshot_content(&visit->image, &visit->target, time, &counts);
    const int rc = counts.read ? vp_json_file_save(path, content, JSON_INDENT(1), replace) : 0;
    json_decref(content);
    if (!counts.read)
        return vp_error_set(&visit->err, VP_EXIT_FAILED, "unit %u refused every read; is it a %s?",
                            visit->target.unit, visit->arguments->operand);
    if (rc < 0)
        return cannot_write(visit, -rc, VP_EXIT_FAILED);
    printf("%s: %u addresses saved, %u refused\n", path, counts.read, counts.refused);
    return VP_EXIT_OK;
}

static enum vp_status capture(struct vp_visit *visit)
{
    const struct vp_arguments *arguments = visit->arguments;
    if (arguments->rest_count != 1 || !*arguments->rest[0])
        return vp_examples_explain("capture", "one FILE", VP_EXIT_USAGE, &visit->err);
    const bool replace = arguments->given[VP_FLAG_FORCE];
    const enum vp_status status = check_path(visit, arguments->rest[0], replace);
    if (status != VP_EXIT_OK)
        return status;
    char time[VP_INSTANT_TEXT_MAX];
    vp_wall_time(time);
    vp_snapshot_want(&visit->image);
    if (vp_image_fetch(&visit->image, visit->master, &visit->err) < 0)
        return VP_EXIT_FAILED;
    return save(visit, arguments->rest[0], replace, time);
}

static enum vp_status run(const struct vp_context *context)
{
    return vp_visit_run(context, capture);
}

const struct vp_command vp_capture_command = {
    .name = "capture",
    .operand = "PROFILE",
    .rest = "FILE",
    .summary = "Save all that a device lets be read, for serve to play back",
    .flags = VP_TARGET_FLAGS | VP_TAKES(FORCE),
    .run = run,
};
