/* ups.h: a double-conversion UPS. A rectifier feeds a DC bus from the mains; the battery and the
 * inverter hang on that bus; a static bypass can tie the load straight to the mains. */
#ifndef VP_UPS_H
#define VP_UPS_H
#include "sim/plant/converter.h"
#include "sim/plant/equipment.h"
#include "sim/plant/load.h"

enum { VP_OVERLOAD_LEVELS = 4 };

/* No inverter carries more than this many times its rating, even for a moment. */
enum { VP_SHORT_CIRCUIT = 3 };

enum vp_ups_supply {
    VP_SUPPLY_OFF,
    VP_SUPPLY_MAINS,
    VP_SUPPLY_BATTERY,
    VP_SUPPLY_COMBINED,
    VP_SUPPLY_BYPASS
};
enum vp_ups_output { VP_OUTPUT_INVERTER, VP_OUTPUT_BYPASS, VP_OUTPUT_OFF };
enum vp_ups_stage { VP_STAGE_IDLE, VP_STAGE_BULK, VP_STAGE_ABSORPTION, VP_STAGE_FLOAT };

/* The first six are the input's. The bypass has the same six, shifted. */
enum vp_ups_condition {
    VP_MAINS_LOW = 1 << 0,
    VP_MAINS_HIGH = 1 << 1,
    VP_MAINS_SLOW = 1 << 2,
    VP_MAINS_FAST = 1 << 3,
    VP_MAINS_PHASE_LOST = 1 << 4,
    VP_MAINS_UNBALANCED = 1 << 5,
    VP_MAINS_TROUBLES = (1 << 6) - 1,
    VP_BYPASS_SHIFT = 6,
    VP_INVERTER_LEVEL_SHIFT = 12, /* one bit for each overload level */
    VP_BYPASS_LEVEL_SHIFT = 16,
    VP_UPS_OVERLOADED = 1 << 20,
    VP_UPS_LOCKED_OUT = 1 << 21,
    VP_UPS_OVERHEATED = 1 << 22,
    VP_UPS_BATTERY_LOW = 1 << 23,
    VP_UPS_BATTERY_SPENT = 1 << 24,
    VP_UPS_SHORTED = 1 << 25,
    VP_UPS_MAINS_DEAD = 1 << 26,
    VP_OUTPUT_LEVEL_SHIFT = 27,
};

/* Among its modes, above the supply and the stage. */
enum { VP_RECTIFYING = 1 << 8 };

/* The mains that a path accepts: voltages in % of nominal, frequencies in Hz from it. */
struct vp_mains_window {
    double min_pct, max_pct, below_hz, above_hz;
};

struct vp_overload {
    double load_pct[VP_OVERLOAD_LEVELS], delay_s[VP_OVERLOAD_LEVELS], elapsed_s[VP_OVERLOAD_LEVELS];
};

struct vp_ups_intent {
    double output, rectifier, inverter, bypass, charger, discharge, battery_relay;
    double input_limit_w;
};

struct vp_ups {
    struct vp_equipment base;
    double phase_count, output_phase_count;
    struct vp_converter converter;
    struct vp_battery own_battery;
    struct vp_ups_intent intent;
    struct vp_load load;
    struct vp_port input, bypass, output;
    struct vp_bus formed;

    struct vp_mains_window input_window, bypass_window;
    struct vp_overload inverter_overload, bypass_overload;
    double input_limit_pct, return_s;
    double charge_rate, absorption_v, float_v, low_v, low_pct;

    double supply, stage, rectifier_loss_w;
    double mains_fit_s, relieved_s, stage_s, discharge_s;
};

extern const struct vp_equipment_kind vp_ups_kind;
extern const struct vp_part_type vp_ups_type;

/* The load on a phase of the output, in % of that phase's share of the rating. */
double vp_ups_load_pct(const struct vp_ups *ups, int phase);

/* For how long the battery would carry the present load, until its voltage gives way. */
double vp_ups_runtime_s(const struct vp_ups *ups);

/* The DC power that the inverter takes for a load. */
double vp_ups_inverter_dc_w(const struct vp_ups *ups, double load_w);

/* Updates the conditions that follow from the mains, and from the load that the output last had. */
void vp_ups_watch_mains(struct vp_ups *ups, const struct vp_step *step);
void vp_ups_watch_load(struct vp_ups *ups, const struct vp_step *step);
#endif
