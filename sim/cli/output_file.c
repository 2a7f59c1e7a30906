#include "sim/cli/output_file.h"

#include "sim/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/stat.h>

static bool is_of_kind(const char *path, const struct vp_output_kind *kind)
{
    char start[200] = "";
    FILE *file = fopen(path, "re");
    bool readable = file && fgets(start, sizeof start, file);
    if (readable && start[0] == '\n') /* an empty line tells nothing */
        readable = fgets(start + 1, sizeof start - 1, file);
    if (file)
        fclose(file);
    for (size_t i = 0; readable && i < VP_COUNT(kind->starts) && kind->starts[i]; i++)
        if (fnmatch(kind->starts[i], start, 0) == 0)
            return true;
    return false;
}

/* Without O_NONBLOCK, a serial port with no carrier would hang the start. */
static FILE *open_path(const char *path)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK, 0666);
    if (fd < 0)
        return NULL;
    fcntl(fd, F_SETFL, 0);
    return fdopen(fd, "w");
}

/* stdout is the console's, and must stay open. */
static ssize_t pass_to_stream(void *stream, const char *bytes, size_t size)
{
    return fwrite(bytes, 1, size, stream) == size && fflush(stream) == 0 ? (ssize_t)size : 0;
}

FILE *vp_output_open(struct vp_console *console, const char *path,
                     const struct vp_output_kind *kind, struct vp_error *err)
{
    if (strcmp(path, "-") == 0)
        return fopencookie(stdout, "w", (cookie_io_functions_t){.write = pass_to_stream});
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    if (exists && S_ISFIFO(status.st_mode))
        return vp_console_open_pipe(console, path, kind->overflow);
    if (exists && S_ISREG(status.st_mode) && status.st_size && !is_of_kind(path, kind)) {
        vp_error_set(err, -EEXIST, "%s: %s exists and is not %s; remove it, or choose another name",
                     kind->flag, path, kind->noun);
        return NULL;
    }
    FILE *file = open_path(path);
    if (!file)
        vp_error_set(err, -errno, "%s: cannot write %s: %s", kind->flag, path, strerror(errno));
    return file;
}
