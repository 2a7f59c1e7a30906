#include "sim/cli/ready_file.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static json_t *describe(const struct vp_engine *engine, const struct vp_http *http)
{
    json_t *links = json_object();
    for (size_t i = 0; i < engine->link_count; i++) {
        const struct vp_link_config *link = vp_link_config(engine->links[i]);
        json_object_set_new(links, link->name,
                            link->kind == VP_LINK_TCP ? json_pack("{si}", "port", link->port)
                                                      : json_pack("{ss}", "path", link->path));
    }
    return json_pack("{soso*}", "links", links, "http",
                     http ? json_pack("{si}", "port", vp_http_port(http)) : NULL);
}

static bool holds_something_else(const char *path)
{
    struct stat status;
    if (lstat(path, &status) < 0 || (S_ISREG(status.st_mode) && status.st_size == 0))
        return false;
    json_t *content = S_ISREG(status.st_mode) ? json_load_file(path, 0, NULL) : NULL;
    const bool ours = json_is_object(json_object_get(content, "links"));
    json_decref(content);
    return !ours;
}

/* Returns 0, or -1 with errno set. */
static int write_then_rename(const json_t *content, const char *draft, const char *path)
{
    const int fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (fd < 0)
        return -1;
    const bool written = json_dumpfd(content, fd, 0) == 0 && write(fd, "\n", 1) == 1;
    if (close(fd) == 0 && written && rename(draft, path) == 0)
        return 0;
    const int cause = errno;
    unlink(draft);
    errno = cause;
    return -1;
}

int vp_ready_file_write(const char *path, const struct vp_engine *engine,
                        const struct vp_http *http, struct vp_error *err)
{
    if (holds_something_else(path))
        return vp_error_set(err, -EEXIST, "--ready-file: %s exists and is not a ready file", path);
    char draft[PATH_MAX];
    snprintf(draft, sizeof draft, "%s.%d.tmp", path, (int)getpid());
    json_t *content = describe(engine, http);
    const int rc = write_then_rename(content, draft, path) < 0 ? -errno : 0;
    json_decref(content);
    return rc < 0 ? vp_error_set(err, rc, "--ready-file: cannot write %s: %s", path, strerror(-rc))
                  : 0;
}
