#include "pty/symlink.h"

#include "sim/base/hash.h"
#include "sim/base/memory.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum { NAMES_TO_TRY = 1000 };
static const char PTY_FOLDER[] = "/dev/pts/";

static int cannot_create(const char *path, int cause, struct vp_error *err)
{
    return vp_error_set(err, -cause, "cannot create %s: %s", path, strerror(cause));
}

/* Returns a socket, or a negative errno: -EADDRINUSE if a running vplant has the path. The lock is
 * a name in the abstract namespace, which leaves no file and ends with the process, however that
 * ends. It goes by the folder's real path and its identity, which differs between containers. */
static int lock_path(const char *absolute)
{
    const char *name = strrchr(absolute, '/') + 1;
    char folder[PATH_MAX], real[PATH_MAX];
    struct stat status;
    snprintf(folder, sizeof folder, "%.*s", (int)(name - absolute), absolute);
    if (!realpath(folder, real) || stat(real, &status) < 0)
        return -errno;

    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path + 1, sizeof address.sun_path - 1,
             "vplant/%jx/%jx/%" PRIx64 "/%" PRIx64, (uintmax_t)status.st_dev,
             (uintmax_t)status.st_ino, vp_hash_text(real), vp_hash_text(name));
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    if (bind(fd, (struct sockaddr *)&address, sizeof address) == 0)
        return fd;
    const int cause = errno;
    close(fd);
    return -cause;
}

static bool read_target(const char *path, char target[static PATH_MAX])
{
    const ssize_t length = readlink(path, target, PATH_MAX - 1);
    target[length < 0 ? 0 : length] = '\0';
    return length >= 0;
}

static bool is_pty(const char *node)
{
    if (strncmp(node, PTY_FOLDER, strlen(PTY_FOLDER)) != 0)
        return false;
    const char *number = node + strlen(PTY_FOLDER);
    return *number && strspn(number, "0123456789") == strlen(number);
}

/* PTY numbers are reused, but one that is younger than the link is not the link's own. */
static bool leads_to_its_pty(const char *path, const struct stat *link)
{
    struct stat pty;
    if (stat(path, &pty) < 0)
        return false;
    if (pty.st_ctim.tv_sec != link->st_mtim.tv_sec)
        return pty.st_ctim.tv_sec < link->st_mtim.tv_sec;
    return pty.st_ctim.tv_nsec <= link->st_mtim.tv_nsec;
}

static int remove_if_stale(const char *path, const char *node, struct vp_error *err)
{
    struct stat status;
    char target[PATH_MAX];
    if (lstat(path, &status) < 0)
        return errno == ENOENT ? 0 : cannot_create(path, errno, err);
    if (!read_target(path, target))
        return vp_error_set(err, -EEXIST, "%s exists and is a %s, not a symlink to a PTY", path,
                            S_ISDIR(status.st_mode) ? "directory" : "file");
    if (!is_pty(target))
        return vp_error_set(err, -EEXIST, "%s exists and leads to %s, not to a PTY", path, target);
    if (strcmp(target, node) != 0 && leads_to_its_pty(path, &status))
        return vp_error_set(err, -EBUSY, "%s is in use: it leads to another program's PTY, %s",
                            path, target);
    if (unlink(path) < 0)
        return vp_error_set(err, -EBUSY, "cannot replace the stale symlink %s: %s", path,
                            strerror(errno));
    return 0;
}

static int make_absolute(const char *path, char absolute[static PATH_MAX])
{
    char folder[PATH_MAX] = "";
    if (path[0] != '/' && !getcwd(folder, sizeof folder))
        return -errno;
    const int length = snprintf(absolute, PATH_MAX, "%s%s%s", folder, folder[0] ? "/" : "", path);
    return length < PATH_MAX ? 0 : -ENAMETOOLONG;
}

int vp_symlink_create(struct vp_symlink *link, const char *path, const char *node,
                      struct vp_error *err)
{
    char absolute[PATH_MAX];
    int rc = make_absolute(path, absolute);
    const int lock = rc < 0 ? rc : lock_path(absolute);
    if (lock == -EADDRINUSE)
        return vp_error_set(err, -EBUSY, "%s is in use by a running vplant", path);
    if (lock < 0)
        return cannot_create(path, -lock, err);

    rc = remove_if_stale(path, node, err);
    if (rc == 0 && symlink(node, path) < 0)
        rc = cannot_create(path, errno, err);
    if (rc < 0)
        close(lock);
    else
        *link = (struct vp_symlink){.path = vp_strdup(absolute), .node = node, .lock = lock};
    return rc;
}

int vp_symlink_create_named(struct vp_symlink *link, const char *name, const char *node,
                            struct vp_error *err)
{
    const char *folder = getenv("TMPDIR");
    if (!folder || !*folder)
        folder = "/tmp";
    int rc = -EBUSY;
    for (int number = 1; number <= NAMES_TO_TRY && rc == -EBUSY; number++) {
        char path[PATH_MAX + 1]; /* one that is cut short here is refused as too long */
        snprintf(path, sizeof path, number == 1 ? "%s/vplant-%s" : "%s/vplant-%s.%d", folder, name,
                 number);
        rc = vp_symlink_create(link, path, node, err);
    }
    return rc;
}

void vp_symlink_withdraw(const struct vp_symlink *link)
{
    char target[PATH_MAX];
    if (read_target(link->path, target) && strcmp(target, link->node) == 0)
        unlink(link->path);
}

void vp_symlink_remove(struct vp_symlink *link)
{
    vp_symlink_withdraw(link);
    close(link->lock);
    free(link->path);
}
