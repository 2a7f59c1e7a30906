/* charger.h: a DC/DC solar charger. It has no AC side, and feeds the DC bus of a battery: an
 * inverter's, another charger's, or its own. dc_bus.h says how much the bus takes from it. */
#ifndef VP_CHARGER_H
#define VP_CHARGER_H
#include "sim/plant/converter.h"
#include "sim/plant/equipment.h"
#include "sim/plant/pv.h"

enum vp_charger_state { VP_CHARGER_STOPPED, VP_CHARGER_CHECKING, VP_CHARGER_RUNNING };

/* What firmware asks of a charger. The quantity table in charger.c explains each field. */
struct vp_charger_intent {
    double running, faulted, check_s;
    double pv_limit_w, output_limit_w, output_limit_a;
    double charge_limit_a, soc_ceiling_pct;
    struct vp_taper taper;
};

struct vp_charger {
    struct vp_equipment base;
    struct vp_converter converter; /* from PV to the bus */
    struct vp_pv pv;
    struct vp_battery own_battery;
    struct vp_charger_intent intent;
    struct vp_equipment *inverter; /* on the same bus; may be NULL */
    struct vp_charger *next_on_bus;

    double state, countdown_s;
    double offer_w;    /* the output that it could give in this step */
    double storable_w; /* the part of that which it would let into the battery */
    struct vp_counter output_wh;
};

extern const struct vp_equipment_kind vp_charger_kind;

/* Puts it on that battery's bus in place of its own. Returns 0, or -EINVAL with err set. */
int vp_charger_share(struct vp_equipment *equipment, struct vp_battery *battery,
                     struct vp_error *err);

/* Ends its step with an output of at most offer_w. */
void vp_charger_run(struct vp_charger *charger, double output_w, const struct vp_step *step);
#endif
