/* fault.h: one fault of a link, and the choice of the requests that it strikes. */
#ifndef VP_LINK_FAULT_H
#define VP_LINK_FAULT_H
#include "sim/link/faults.h"

#include <math.h>

enum { VP_NOISE_MAX = 32 };

enum vp_link_fault_kind {
    VP_LINK_FAULT_DROP,
    VP_LINK_FAULT_DELAY,
    VP_LINK_FAULT_CORRUPT,
    VP_LINK_FAULT_TRUNCATE,
    VP_LINK_FAULT_SPLIT,
    VP_LINK_FAULT_ECHO,
    VP_LINK_FAULT_NOISE,
    VP_LINK_FAULT_EXCEPTION,
    VP_LINK_FAULT_WRONG_ID,
    VP_LINK_FAULT_WRONG_UNIT,
    VP_LINK_FAULT_STALE,
    VP_LINK_FAULT_CLOSE,
    VP_LINK_FAULT_REFUSE,
    VP_LINK_FAULT_KIND_COUNT,
};

enum vp_link_fault_option {
    VP_OPTION_UNIT,
    VP_OPTION_FN,
    VP_OPTION_ADDRESS,
    VP_OPTION_SKIP,
    VP_OPTION_EVERY,
    VP_OPTION_TIMES, /* "count" */
    VP_OPTION_CHANCE,
    VP_OPTION_DURATION,
    VP_OPTION_BY, /* INFINITY: until the next request */
    VP_OPTION_AT,
    VP_OPTION_MASK,
    VP_OPTION_CODE,
    VP_OPTION_REPLY_ID,
    VP_OPTION_REPLY_UNIT,
    VP_OPTION_SIZE,
    VP_OPTION_HEX, /* the bytes are in noise */
    VP_OPTION_LOSE,
    VP_OPTION_COUNT,
};

enum vp_loss { VP_LOSE_REPLY, VP_LOSE_REQUEST };

struct vp_link_fault {
    enum vp_link_fault_kind kind;
    double options[VP_OPTION_COUNT]; /* NAN where none was given */
    uint8_t noise[VP_NOISE_MAX];
    size_t noise_size;
    char hex[3 * VP_NOISE_MAX]; /* the noise as it was given */

    int id;
    int64_t added_ms;
    uint64_t stream; /* of its chances */
    uint64_t matches, hits;
};

struct vp_faults {
    struct vp_link_fault *list; /* oldest first; some may have run out */
    size_t count;
    unsigned kinds; /* a bit for each kind in the list */
    int last_id;
};

static inline double vp_fault_option(const struct vp_link_fault *fault,
                                     enum vp_link_fault_option which, double fallback)
{
    return isnan(fault->options[which]) ? fallback : fault->options[which];
}

/* These three belong to the options' names and checks. Each int is 0, or -EINVAL with err set. */
int vp_fault_find_kind(const char *name, enum vp_link_fault_kind *kind, struct vp_error *err);
int vp_fault_parse(struct vp_link_fault *fault, const struct vp_link_config *config,
                   const struct vp_link_option *options, size_t count, struct vp_error *err);
size_t vp_fault_show(const struct vp_link_fault *fault,
                     struct vp_link_option options[static VP_LINK_OPTIONS_MAX]);

/* The oldest fault of this kind that selects the request, which it counts; or NULL. request is NULL
 * for a new connection. The result lasts until the next call. */
const struct vp_link_fault *vp_fault_strike(struct vp_link *link, enum vp_link_fault_kind kind,
                                            const struct vp_frame *request);
#endif
