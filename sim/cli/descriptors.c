#include "sim/cli/descriptors.h"

#include "sim/base/log.h"

#include <errno.h>
#include <sys/resource.h>

enum { OWN_USE = 16 }; /* the standard streams, the loop, the control API and output files */

static const char REMEDY[] =
    "raise the hard limit (ulimit -Hn, LimitNOFILE=, docker --ulimit), put "
    "several sites on a port, or split the plant with --shard";

static struct rlimit limit_now(void)
{
    struct rlimit limit = {0};
    getrlimit(RLIMIT_NOFILE, &limit);
    return limit;
}

static size_t needed(size_t link_count)
{
    return 2 * link_count + OWN_USE;
}

void vp_descriptors_raise(size_t link_count, bool only_if_short)
{
    const struct rlimit limit = limit_now();
    if (!only_if_short || limit.rlim_cur < needed(link_count))
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
}

void vp_descriptors_warn(size_t link_count)
{
    const size_t allowed = limit_now().rlim_cur;
    if (allowed < needed(link_count))
        vp_log("only %zu files may be open, and %zu links with a client each need %zu, so some "
               "clients will wait; %s",
               allowed, link_count, needed(link_count), REMEDY);
}

int vp_descriptors_explain(size_t link_count, struct vp_error *err)
{
    return vp_error_set(err, -EMFILE,
                        "only %zu files may be open, and %zu links with a client each need %zu; %s",
                        (size_t)limit_now().rlim_cur, link_count, needed(link_count), REMEDY);
}
