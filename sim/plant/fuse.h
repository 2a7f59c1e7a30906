/* fuse.h: a site's main fuses, one in each phase of its grid connection, with a gG curve. */
#ifndef VP_FUSE_H
#define VP_FUSE_H
#include "sim/plant/grid.h"

struct vp_fuse {
    struct vp_grid *grid; /* which keeps the phases that are blown */
    double rated_a, all_poles, trips;
    double melted_pct[VP_PHASES];
};

extern const struct vp_part_type vp_fuse_type;

/* Release it with free. */
struct vp_fuse *vp_fuse_new(struct vp_grid *grid);

/* Heats it with the grid's current for a step. Returns whether it blew. */
bool vp_fuse_carry(struct vp_fuse *fuse, const struct vp_step *step);
#endif
