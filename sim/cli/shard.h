/* shard.h: which part of a fleet this process runs: from --shard, or from the rank that a launcher
 * has put in the environment. */
#ifndef VP_SHARD_H
#define VP_SHARD_H
#include "sim/base/error.h"

enum { VP_SHARDS_MAX = 1000000 };

struct vp_shard {
    unsigned index; /* from 0 */
    unsigned count; /* 0: the launcher gives a rank, but not how many there are */
};

/* text is I/N or rank/N; with NULL the launcher decides, and without one it is 0/1.
 * Returns 0, or -EINVAL with err set. */
int vp_shard_find(const char *text, struct vp_shard *shard, struct vp_error *err);

/* A copy of text with the index in place of each {shard}. The caller frees it. */
char *vp_shard_expand(struct vp_shard shard, const char *text);
#endif
