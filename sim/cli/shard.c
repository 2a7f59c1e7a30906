#include "sim/cli/shard.h"

#include "sim/base/memory.h"
#include "sim/base/text.h"
#include "sim/cli/cli.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* The innermost comes first: mpirun may itself run under Slurm or Kubernetes. A batch script has a
 * SLURM_PROCID too, but only what srun starts has a step. */
static const struct launcher {
    const char *rank, *size;
} LAUNCHERS[] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                 {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
                 {"JOB_COMPLETION_INDEX", NULL}};

static int parse_number(const char *text, const char *origin, unsigned *number,
                        struct vp_error *err)
{
    uint64_t value;
    if (vp_parse_whole(text, VP_SHARDS_MAX, &value, err) < 0)
        return vp_error_prefix(err, -EINVAL, "%s", origin);
    *number = (unsigned)value;
    return 0;
}

/* Returns 1 if a launcher gives a rank, 0 if none does, or -EINVAL. */
static int ask_launcher(struct vp_shard *shard, struct vp_error *err)
{
    for (const struct launcher *it = LAUNCHERS; it < LAUNCHERS + VP_COUNT(LAUNCHERS); it++) {
        const char *rank = getenv(it->rank), *size = it->size ? getenv(it->size) : "0";
        if (!rank || !size)
            continue;
        const bool valid = parse_number(rank, it->rank, &shard->index, err) == 0 &&
                           parse_number(size, it->size, &shard->count, err) == 0;
        return valid ? 1 : -EINVAL;
    }
    return 0;
}

static int parse_index(const char *text, struct vp_shard *shard, struct vp_error *err)
{
    if (strcmp(text, "rank") != 0)
        return parse_number(text, "--shard", &shard->index, err);
    const int found = ask_launcher(shard, err);
    return found ? found
                 : vp_error_set(err, -EINVAL,
                                "--shard: no rank is set by mpirun, srun or a Kubernetes indexed "
                                "job; give a number, as in 0/2");
}

static int parse_flag(const char *text, struct vp_shard *shard, struct vp_error *err)
{
    const char *slash = strchr(text, '/');
    if (!slash)
        return vp_error_set(err, -EINVAL, "--shard: '%s' is not I/N, such as 0/2", text);
    char *index = vp_strdup(text);
    index[slash - text] = '\0';
    const int rc = parse_index(index, shard, err);
    free(index);
    if (rc < 0 || parse_number(slash + 1, "--shard", &shard->count, err) < 0)
        return -EINVAL;
    return shard->count ? 0 : vp_error_set(err, -EINVAL, "--shard: N must be at least 1");
}

int vp_shard_find(const char *text, struct vp_shard *shard, struct vp_error *err)
{
    *shard = (struct vp_shard){0, 1};
    if ((text ? parse_flag(text, shard, err) : ask_launcher(shard, err)) < 0)
        return -EINVAL;
    if (shard->count && shard->index >= shard->count)
        return vp_error_set(err, -EINVAL, "there is no shard %u of %u; they count from 0 to %u",
                            shard->index, shard->count, shard->count - 1);
    return 0;
}

char *vp_shard_expand(struct vp_shard shard, const char *text)
{
    static const char MARK[] = "{shard}"; /* no index is longer */
    const size_t size = strlen(text) + 1;
    char *copy = vp_alloc(size, 1);
    struct vp_text result = vp_text_start(copy, size);
    for (const char *mark; (mark = strstr(text, MARK)); text = mark + strlen(MARK))
        vp_text_add(&result, "%.*s%u", (int)(mark - text), text, shard.index);
    vp_text_add(&result, "%s", text);
    return copy;
}
