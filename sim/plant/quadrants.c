#include "sim/plant/quadrants.h"

#define FIELD(member) .offset = offsetof(struct vp_quadrants, member)

static const struct vp_quantity quantities[] = {
    {"q1_varh", "Active and reactive power positive", FIELD(varh[0]), VP_COUNTER},
    {"q2_varh", "Active power negative, reactive positive", FIELD(varh[1]), VP_COUNTER},
    {"q3_varh", "Both negative", FIELD(varh[2]), VP_COUNTER},
    {"q4_varh", "Active power positive, reactive negative", FIELD(varh[3]), VP_COUNTER},
    {"forward_vah", "While the active power was positive", FIELD(forward_vah), VP_COUNTER},
    {"reverse_vah", "While it was negative", FIELD(reverse_vah), VP_COUNTER},
    {0},
};

const struct vp_part_type vp_quadrants_type = {
    "quadrants", "Reactive and apparent energy, in the signs of a meter's reading or of a bridge.",
    .quantities = quantities};
