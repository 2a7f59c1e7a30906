/* rig.h: one inverter on a stiff 230 V, 50 Hz grid, driven by the paths of its quantities. */
#ifndef VP_TESTS_RIG_H
#define VP_TESTS_RIG_H
#include "sim/base/memory.h"
#include "sim/plant/inverter.h"
#include "sim/plant/site.h"
#include "tests/unit/unit.h"

#include <math.h>

enum { STEP_MS = 50 };

static inline struct vp_path path_to(const char *text)
{
    struct vp_path path;
    struct vp_error err;
    ck_assert_msg(vp_path_compile(&vp_inverter_type, text, &path, &err) == 0, "%s", err.text);
    return path;
}

static inline void set(struct vp_equipment *inverter, const char *text, double value)
{
    const struct vp_path path = path_to(text);
    vp_path_set(&path, inverter, value);
}

static inline double get(struct vp_equipment *inverter, const char *text)
{
    const struct vp_path path = path_to(text);
    return vp_path_get(&path, inverter);
}

static inline void run(struct vp_equipment *inverter, double seconds)
{
    for (long steps = lround(seconds * 1000 / STEP_MS); steps > 0; steps--)
        vp_site_step(inverter->site, STEP_MS);
}

/* 10 kW, with no delay of its own, delivering power_w from a half-full battery. */
static inline struct vp_equipment *delivering(double power_w)
{
    struct vp_error err;
    struct vp_site *site = vp_site_new("site", 0, 0);
    site->grid.resistance_ohm = site->grid.reactance_ohm = 0;
    site->grid.resistance_given = site->grid.reactance_given = true;
    ck_assert_int_eq(vp_site_commission(site, &err), 0);
    struct vp_equipment *inverter = vp_equipment_new(&vp_inverter_kind, site);
    set(inverter, "battery.capacity_wh", 50000);
    set(inverter, "dead_time_s", 0);
    set(inverter, "lag_s", 0);
    set(inverter, "intent.hold", VP_HOLD_AC);
    set(inverter, "intent.low_w", power_w);
    set(inverter, "intent.high_w", power_w);
    ck_assert_int_eq(vp_equipment_commission(inverter, &err), 0);
    vp_site_step(site, 0);
    site->started = true;
    run(inverter, 1);
    return inverter;
}

static inline void dismantle(struct vp_equipment *inverter)
{
    struct vp_site *site = inverter->site;
    vp_equipment_free(inverter);
    vp_site_free(site);
}

static inline void hold(struct vp_equipment *inverter, const char *text, double value,
                        double seconds)
{
    set(inverter, text, value);
    run(inverter, seconds);
}
#endif
