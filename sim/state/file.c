#include "sim/state/file.h"

#include "sim/series/text.h"
#include "sim/state/checksum.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char FORMAT[] = "vplant-state";
enum { VERSION = 1 };

static int system_error(struct vp_error *err, const char *action)
{
    const int cause = errno;
    return vp_error_set(err, -cause, "cannot %s: %s", action, strerror(cause));
}

/* Two spellings of one file must lead to one lock, and a symlink must survive a save. */
static int resolve(const char *path, char resolved[static PATH_MAX], struct vp_error *err)
{
    struct stat status;
    if (realpath(path, resolved) && stat(resolved, &status) == 0)
        return S_ISREG(status.st_mode) ? 0 : vp_error_set(err, -EINVAL, "is not a regular file");
    if (errno != ENOENT)
        return system_error(err, "open it");
    if (lstat(path, &status) == 0)
        return vp_error_set(err, -EINVAL, "is a symlink that leads nowhere");
    char copy[PATH_MAX], folder[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    if (!realpath(dirname(copy), folder))
        return system_error(err, "open its folder");
    snprintf(copy, sizeof copy, "%s", path);
    return snprintf(resolved, PATH_MAX, "%s/%s", folder, basename(copy)) < PATH_MAX
               ? 0
               : vp_error_set(err, -ENAMETOOLONG, "its name is too long");
}

/* A record lock ends with its process, however that ends, and no child inherits it.
 * Returns 1 if the last holder removed the lock's file just as it was opened. */
static int lock(struct vp_state_file *file, struct vp_error *err)
{
    struct flock whole = {.l_type = F_WRLCK};
    struct stat held, named;
    const int fd = open(file->lock, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (fd < 0)
        return system_error(err, "write in its folder");
    int rc = 0;
    if (fcntl(fd, F_SETLK, &whole) < 0)
        rc = (errno == EAGAIN || errno == EACCES) && fcntl(fd, F_GETLK, &whole) == 0
                 ? vp_error_set(err, -EBUSY, "is in use by another vplant, process %d",
                                (int)whole.l_pid)
                 : system_error(err, "lock it");
    else if (fstat(fd, &held) < 0 || stat(file->lock, &named) < 0 || held.st_ino != named.st_ino)
        rc = 1;
    if (rc == 0)
        file->lock_fd = fd;
    else
        close(fd);
    return rc;
}

int vp_state_file_claim(struct vp_state_file *file, const char *path, struct vp_error *err)
{
    file->lock_fd = -1;
    int rc = resolve(path, file->path, err);
    if (rc < 0)
        return rc;
    snprintf(file->draft, sizeof file->draft, "%s.saving", file->path);
    snprintf(file->lock, sizeof file->lock, "%s.lock", file->path);
    do
        rc = lock(file, err);
    while (rc > 0);
    return rc;
}

void vp_state_file_release(struct vp_state_file *file)
{
    if (file->lock_fd < 0)
        return;
    unlink(file->lock);
    close(file->lock_fd);
}

static bool spells(const json_t *json, const char *text)
{
    return json_is_string(json) && strcmp(json_string_value(json), text) == 0;
}

/* Checks the envelope and takes it off. */
static int unwrap(json_t *content, bool *sealed, struct vp_error *err)
{
    if (!spells(json_object_get(content, "format"), FORMAT))
        return vp_error_set(err, -EINVAL, "is not a state file");
    const double version = json_number_value(json_object_get(content, "version"));
    if (version > VERSION)
        return vp_error_set(err, -EINVAL,
                            "has version %g, from a newer vplant; this one reads version %d",
                            version, VERSION);
    if (version != VERSION)
        return vp_error_set(err, -EINVAL, "is damaged: it has no valid version");
    json_t *stated = json_incref(json_object_get(content, "checksum"));
    json_object_del(content, "checksum");
    json_object_del(content, "format");
    json_object_del(content, "version");
    json_t *actual = vp_checksum_of_content(content);
    *sealed = json_equal(stated, actual);
    const bool damaged = stated && !*sealed;
    json_decref(stated);
    json_decref(actual);
    return damaged ? vp_error_set(err, -EINVAL,
                                  "is damaged: its checksum does not fit. If you edited it, "
                                  "remove the \"checksum\" line")
                   : 0;
}

int vp_state_file_read(const struct vp_state_file *file, json_t **content, bool *sealed,
                       struct vp_error *err)
{
    struct stat status;
    *content = NULL;
    if (stat(file->path, &status) < 0)
        return errno == ENOENT ? 0 : system_error(err, "open it");
    if (status.st_size == 0)
        return 0;
    struct vp_file_text text;
    if (vp_text_load(&text, file->path, NULL, err) < 0)
        return -EINVAL;
    json_error_t problem;
    *content = json_loadb(text.bytes, text.size, JSON_REJECT_DUPLICATES, &problem);
    vp_text_free(&text);
    return *content ? unwrap(*content, sealed, err)
                    : vp_error_set(err, -EINVAL, "is damaged, or no state file: line %d: %s",
                                   problem.line, problem.text);
}

static json_t *wrap(json_t *content)
{
    json_t *whole = json_pack("{sssiso}", "format", FORMAT, "version", VERSION, "checksum",
                              vp_checksum_of_content(content));
    json_object_update(whole, content);
    return whole;
}

static bool write_draft(const struct vp_state_file *file, const json_t *whole)
{
    unlink(file->draft);
    FILE *stream = fopen(file->draft, "wxe");
    if (!stream)
        return false;
    __fsetlocking(stream, FSETLOCKING_BYCALLER); /* jansson writes a few bytes at a time */
    struct stat before;
    if (stat(file->path, &before) == 0)
        fchmod(fileno(stream), before.st_mode & 0777);
    const bool written = json_dumpf(whole, stream, JSON_INDENT(1)) == 0 &&
                         fputc('\n', stream) != EOF && fflush(stream) == 0 &&
                         fsync(fileno(stream)) == 0;
    return fclose(stream) == 0 && written;
}

int vp_state_file_write(const struct vp_state_file *file, json_t *content, struct vp_error *err)
{
    json_t *whole = wrap(content);
    const bool saved = write_draft(file, whole) && rename(file->draft, file->path) == 0;
    const int rc = saved ? 0 : system_error(err, "write it");
    if (!saved)
        unlink(file->draft);
    json_decref(whole);
    return rc;
}
