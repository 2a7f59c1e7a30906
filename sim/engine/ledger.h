/* ledger.h: what a site has made, used, bought and sold since the start. It keeps its own count,
 * because scenarios and masters may preset the plant's counters. */
#ifndef VP_LEDGER_H
#define VP_LEDGER_H
#include "sim/plant/site.h"

struct vp_ledger {
    double yield_wh, load_wh, import_wh, export_wh;
    double yield_exported_wh; /* the rest of the export came from batteries */
    double generated_wh, fuel_l;
    double peak_import_w, peak_export_w;
    double outage_s, unsupplied_s;
    double cost; /* without the charge for the peak */
    double cycled_before_wh;
};

void vp_ledger_open(struct vp_ledger *ledger, const struct vp_site *site);

/* Call this right after each step, while the site's powers are still that step's. */
void vp_ledger_count(struct vp_ledger *ledger, const struct vp_site *site, int64_t dt_ms);

/* The capacity of a site's batteries, and their full cycles since the start times that capacity. */
double vp_site_capacity_wh(const struct vp_site *site);
double vp_ledger_cycled_wh(const struct vp_ledger *ledger, const struct vp_site *site);
#endif
