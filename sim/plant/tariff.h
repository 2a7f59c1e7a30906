/* tariff.h: what a site pays and is paid, in any one currency. It changes nothing in the plant. */
#ifndef VP_TARIFF_H
#define VP_TARIFF_H
#include "sim/plant/quantity.h"

struct vp_tariff {
    double import_per_kwh, export_per_kwh, fixed_per_day, peak_per_kw;
    bool given;
};

extern const struct vp_part_type vp_tariff_type;
#endif
