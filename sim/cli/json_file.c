#include "sim/cli/json_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* Some file systems have no hard links, and others no rename that refuses to replace. */
static int publish(const char *draft, const char *path, bool replace)
{
    if (replace)
        return rename(draft, path);
    if (renameat2(AT_FDCWD, draft, AT_FDCWD, path, RENAME_NOREPLACE) == 0)
        return 0;
    return errno == EINVAL && link(draft, path) == 0 ? unlink(draft) : -1;
}

int vp_json_file_save(const char *path, const json_t *content, size_t flags, bool replace)
{
    char draft[PATH_MAX];
    snprintf(draft, sizeof draft, "%s.%d.tmp", path, (int)getpid());
    FILE *file = fopen(draft, "wxe");
    if (!file)
        return -errno;
    const bool written = json_dumpf(content, file, flags) == 0 && fputc('\n', file) != EOF;
    if (fclose(file) == 0 && written && publish(draft, path, replace) == 0)
        return 0;
    const int cause = errno;
    unlink(draft);
    return -cause;
}
