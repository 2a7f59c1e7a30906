#include "sim/plant/fuse.h"

#include "sim/base/maths.h"
#include "sim/base/memory.h"

/* At x times its rating it melts in MELT_S / (x^4 - HOLDS^4). */
static const double MELT_S = 3000, HOLDS = 1.25, COOLING_TAU_S = 600;
enum { EVERY_PHASE = (1 << VP_PHASES) - 1 };

struct vp_fuse *vp_fuse_new(struct vp_grid *grid)
{
    struct vp_fuse *fuse = vp_alloc(1, sizeof *fuse);
    *fuse = (struct vp_fuse){.grid = grid, .rated_a = 35};
    return fuse;
}

static double fourth_power(double x)
{
    return x * x * x * x;
}

static double phase_load_pct(const void *part, int phase)
{
    const struct vp_fuse *fuse = part;
    return 100 * vp_phase_current_a(&fuse->grid->port, phase) / fuse->rated_a;
}

bool vp_fuse_carry(struct vp_fuse *fuse, const struct vp_step *step)
{
    uint32_t melted = 0;
    for (int i = 0; i < fuse->grid->port.phases.end; i++) {
        double *pct = &fuse->melted_pct[i];
        const double excess = fourth_power(0.01 * phase_load_pct(fuse, i)) - fourth_power(HOLDS);
        *pct += excess > 0 ? 100 * excess * step->dt_s / MELT_S
                           : -*pct * vp_lag_share(step->dt_s, COOLING_TAU_S);
        if (*pct >= 100) {
            melted |= 1U << i;
            *pct = 0;
        }
    }
    if (!melted)
        return false;
    vp_grid_set_blown(fuse->grid, fuse->all_poles ? EVERY_PHASE : melted, true);
    fuse->trips++;
    return true;
}

VP_DERIVE(phase_blown, struct vp_fuse, it->grid->blown >> index & 1)
VP_DERIVE(blown, struct vp_fuse, it->grid->blown != 0)
VP_DERIVE(load_pct, struct vp_fuse,
          vp_max(phase_load_pct(it, 0), vp_max(phase_load_pct(it, 1), phase_load_pct(it, 2))))

static void set_phase_blown(void *part, int phase, double on)
{
    vp_grid_set_blown(((struct vp_fuse *)part)->grid, 1U << phase, on != 0);
}

static void set_blown(void *part, int index, double on)
{
    (void)index;
    vp_grid_set_blown(((struct vp_fuse *)part)->grid, EVERY_PHASE, on != 0);
}

#define FIELD(member) .offset = offsetof(struct vp_fuse, member)

static const struct vp_quantity phase_quantities[] = {
    {"blown", "False replaces it", VP_SWITCH(INPUT), .get = phase_blown, .set = set_phase_blown},
    {"load_pct", "The current against the rating", .get = phase_load_pct},
    {"melted_pct", "It blows at 100", FIELD(melted_pct)},
    {0},
};

static const struct vp_part_type phase_type = {"fuse phase", "The fuse in one phase.",
                                               .quantities = phase_quantities};

static const struct vp_quantity quantities[] = {
    {"rated_a", "Per phase. Default 35", FIELD(rated_a), VP_INPUT(1, 1e6)},
    {"all_poles", "One phase opens all, as in a breaker", FIELD(all_poles), VP_SWITCH(INPUT)},
    {"blown", "In any phase. False replaces them all", VP_SWITCH(INPUT), .get = blown,
     .set = set_blown},
    {"load_pct", "Of the phase with the most current", .get = load_pct},
    {"trips", "How often an overload blew it", FIELD(trips), VP_COUNTER, VP_INTEGER},
    {0},
};

static const struct vp_child children[] = {{"l", &phase_type, .count = VP_PHASES}, {0}};

const struct vp_part_type vp_fuse_type = {
    "fuse", "The main fuse, if the site's options name it. It lies before the meter at the grid.",
    .quantities = quantities, .children = children};
