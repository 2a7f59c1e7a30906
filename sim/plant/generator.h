/* generator.h: a diesel generator with its controller, tank and load bank. The transfer switch in
 * microgrid.h decides when it feeds the site. */
#ifndef VP_GENERATOR_H
#define VP_GENERATOR_H
#include "sim/plant/port.h"

enum vp_generator_state {
    VP_GENERATOR_STOPPED,
    VP_GENERATOR_STARTING,
    VP_GENERATOR_RUNNING,
    VP_GENERATOR_COOLING,
    VP_GENERATOR_TRIPPED,
};

enum vp_generator_alarm {
    VP_GENERATOR_OVERLOADED = 1 << 0,
    VP_GENERATOR_REVERSE_POWER = 1 << 1,
    VP_GENERATOR_OUT_OF_FUEL = 1 << 2,
    VP_GENERATOR_FAILED = 1 << 3,
};

struct vp_generator {
    struct vp_port port; /* positive: producing */
    struct vp_bus bus;   /* at its terminals */
    double rated_w, min_load_pct, start_delay_s, cooldown_s;
    double tank_l, fuel_l, idle_l_kwh, slope_l_kwh;
    double run, auto_start, broken;

    double state, requested, countdown_s, load_bank_w, fuel_l_h, starts;
    double sag_hz; /* by which an overload has slowed it */
    struct vp_counter fuel_used_l, run_s;
    uint32_t alarms;
};

extern const struct vp_part_type vp_generator_type;

/* Release it with free. */
struct vp_generator *vp_generator_new(void);

/* Fills in what the options left open. Returns 0, or -EINVAL with err set. */
int vp_generator_commission(struct vp_generator *generator, struct vp_phases phases,
                            struct vp_error *err);

/* Begins a step: starts or stops it. An alarm lasts until nobody calls for it any more. */
void vp_generator_control(struct vp_generator *generator, bool called, const struct vp_step *step);

static inline bool vp_generator_turning(const struct vp_generator *generator)
{
    return generator->state == VP_GENERATOR_RUNNING || generator->state == VP_GENERATOR_COOLING;
}

/* What a load is of its rating in watts or in volt-amperes, whichever is more. */
double vp_generator_load_share(const struct vp_generator *generator, const struct vp_port *load);

/* Ends the step feeding that load, or none if it is NULL. */
void vp_generator_run(struct vp_generator *generator, const struct vp_port *load,
                      const struct vp_step *step);
#endif
