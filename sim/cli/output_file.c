#include "sim/cli/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool holds_something_else(const char *path, const char *const *patterns)
{
    struct stat status;
    if (stat(path, &status) < 0 || !S_ISREG(status.st_mode) || status.st_size == 0)
        return false;
    char start[200] = "";
    FILE *file = fopen(path, "re");
    bool readable = file && fgets(start, sizeof start, file);
    if (readable && start[0] == '\n') /* an empty line tells nothing */
        readable = fgets(start + 1, sizeof start - 1, file);
    if (file)
        fclose(file);
    while (readable && *patterns && fnmatch(*patterns, start, 0) != 0)
        patterns++;
    return !readable || !*patterns;
}

/* Without O_NONBLOCK, a pipe that nobody reads would hang the start. */
static int open_path(const char *path)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK, 0666);
    if (fd >= 0)
        fcntl(fd, F_SETFL, 0);
    return fd;
}

/* stdout may be the console's, and must stay open. */
static ssize_t pass_to_stream(void *stream, const char *bytes, size_t size)
{
    return fwrite(bytes, 1, size, stream) == size && fflush(stream) == 0 ? (ssize_t)size : 0;
}

FILE *vp_output_open(const char *path, const char *const *patterns, const char *noun,
                     struct vp_error *err)
{
    if (strcmp(path, "-") == 0)
        return fopencookie(stdout, "w", (cookie_io_functions_t){.write = pass_to_stream});
    if (holds_something_else(path, patterns)) {
        vp_error_set(err, -EEXIST, "%s exists and is not %s; remove it, or choose another name",
                     path, noun);
        return NULL;
    }
    const int fd = open_path(path);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "w");
    if (!file)
        vp_error_set(err, -errno, "cannot write %s: %s", path,
                     errno == ENXIO && vp_output_is_pipe(path) ? "nobody reads that pipe"
                                                               : strerror(errno));
    return file;
}

bool vp_output_is_pipe(const char *path)
{
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISFIFO(status.st_mode);
}
