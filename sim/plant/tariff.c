#include "sim/plant/tariff.h"

static void refresh(void *part)
{
    ((struct vp_tariff *)part)->given = true;
}

#define PRICE(member) .offset = offsetof(struct vp_tariff, member), VP_INPUT(-1e9, 1e9)

static const struct vp_quantity quantities[] = {
    {"import_per_kwh", "Paid for energy from the grid", PRICE(import_per_kwh)},
    {"export_per_kwh", "Earned for energy to the grid", PRICE(export_per_kwh)},
    {"fixed_per_day", "The standing charge", PRICE(fixed_per_day)},
    {"peak_per_kw", "Paid once, for the highest import of the run", PRICE(peak_per_kw)},
    {0},
};

const struct vp_part_type vp_tariff_type = {
    "tariff", "Prices, in any one currency, for the summary of a run.", .quantities = quantities,
    .refresh = refresh};
