#include "sim/plant/bms.h"

#include "sim/base/maths.h"
#include "sim/plant/site.h"

#include <errno.h>

enum { TERMINALS = 4 };

/* The controller's rise above the room: at rest, and further at the rated current. */
static const double BOARD_IDLE_K = 5, BOARD_LOADED_K = 10;
static const double TERMINAL_IDLE_K[TERMINALS] = {2.4, 2.1, 1.8, 1.5}, TERMINAL_LOADED_K = 10;
static const double WARMING_TAU_S = 300;

struct vp_bms {
    struct vp_equipment base;
    struct vp_bms *charger; /* itself while it stands alone, else NULL */
    double wanted_w, obeys_limits;
    double warmth; /* the square of the current's share of its rating, lagged */
    double resistance_pct[TERMINALS];
    struct vp_battery own_battery;
};

static void init(struct vp_equipment *equipment)
{
    struct vp_bms *bms = (struct vp_bms *)equipment;
    equipment->battery = &bms->own_battery;
    vp_battery_init(equipment->battery);
    equipment->battery->has_bms_device = true;
    bms->charger = bms;
    bms->obeys_limits = true;
    for (int i = 0; i < TERMINALS; i++)
        bms->resistance_pct[i] = 100;
}

int vp_bms_share(struct vp_equipment *bms, struct vp_battery *battery, struct vp_error *err)
{
    if (battery->has_bms_device)
        return vp_error_set(err, -EEXIST, "that battery already has a BMS device");
    if (!battery->present)
        return vp_error_set(err, -EEXIST, "that device has no battery");
    battery->has_bms_device = true;
    bms->battery = battery;
    ((struct vp_bms *)bms)->charger = NULL;
    return 0;
}

static double charger_w(const struct vp_bms *bms, const struct vp_step *step)
{
    const struct vp_battery *battery = &bms->own_battery;
    const struct vp_port *ac = &bms->base.ac;
    if (!(battery->conditions & VP_RELAY_CLOSED) || vp_bus_span(ac->bus, ac->phases).low <= 0)
        return 0;
    const double unruly_a = 20 * battery->capacity_ah;
    const double charge_a = bms->obeys_limits ? battery->charge_limit_a : unruly_a;
    const double discharge_a = bms->obeys_limits ? battery->discharge_limit_a : unruly_a;
    return vp_clamp(bms->wanted_w, -vp_battery_discharge_room_w(battery, discharge_a, 0, step),
                    vp_battery_charge_room_w(battery, charge_a, 100, step));
}

static void warm(struct vp_bms *bms, const struct vp_step *step)
{
    const struct vp_battery *battery = bms->base.battery;
    const double share =
        battery->current_a / vp_max(battery->rated_charge_a, battery->rated_discharge_a);
    bms->warmth += (share * share - bms->warmth) * vp_lag_share(step->dt_s, WARMING_TAU_S);
}

static void step_bms(struct vp_equipment *equipment, const struct vp_step *step)
{
    struct vp_bms *bms = (struct vp_bms *)equipment;
    warm(bms, step);
    if (!bms->charger)
        return;
    vp_battery_prepare(equipment->battery, true, step);
    vp_battery_run(equipment->battery, charger_w(bms, step), step);
    vp_port_clear(&equipment->ac);
    vp_port_spread(&equipment->ac, -equipment->battery->power_w, 0, 0);
}

static void tally(const struct vp_equipment *equipment, struct vp_balance *balance)
{
    balance->battery_w += ((const struct vp_bms *)equipment)->own_battery.power_w;
}

static void reset_intent(struct vp_equipment *equipment)
{
    equipment->battery->bms = (struct vp_bms_intent){true, 100, 100};
}

VP_DERIVE(wanted_w, struct vp_bms, it->wanted_w)

#define FIELD(member) .offset = offsetof(struct vp_bms, member)

VP_DERIVE(actual_w, struct vp_bms, it->own_battery.power_w)

static const struct vp_quantity charger_quantities[] = {
    {"power_w", "Set: what to try. Read: what flows. Positive is charging", FIELD(wanted_w),
     VP_INPUT(-1e9, 1e9), .get = actual_w, .setpoint = wanted_w},
    {"obeys_limits", "False ignores the BMS's limits, until it trips", FIELD(obeys_limits),
     VP_SWITCH(INPUT)},
    {0},
};

static const struct vp_part_type charger_type = {
    "bms charger", "Drives the battery of a BMS that stands alone, from the site and without loss.",
    .quantities = charger_quantities};

static double terminal_temp_c(const void *part, int terminal)
{
    const struct vp_bms *bms = part;
    return bms->base.site->weather.room_temp_c + TERMINAL_IDLE_K[terminal] +
           TERMINAL_LOADED_K * bms->warmth * bms->resistance_pct[terminal] * 0.01;
}

static const struct vp_quantity terminal_quantities[] = {
    {"temp_c", "Rises with the square of the current", .get = terminal_temp_c},
    {"resistance_pct", "Of a sound joint's. Raise it to loosen the terminal", FIELD(resistance_pct),
     VP_INPUT(10, 1e5)},
    {0},
};

static const struct vp_part_type terminal_type = {
    "bms terminal", "A power terminal of the controller: battery +, battery -, bus +, bus -.",
    .quantities = terminal_quantities};

/* The index of the terminal with the highest temperature times sign. */
static int extreme_terminal(const struct vp_bms *bms, double sign)
{
    int best = 0;
    for (int i = 1; i < TERMINALS; i++)
        if (sign * terminal_temp_c(bms, i) > sign * terminal_temp_c(bms, best))
            best = i;
    return best;
}

VP_DERIVE(board_temp_c, struct vp_bms,
          it->base.site->weather.room_temp_c + BOARD_IDLE_K + BOARD_LOADED_K * it->warmth)
VP_DERIVE(terminal_max_c, struct vp_bms, terminal_temp_c(it, extreme_terminal(it, 1)))
VP_DERIVE(terminal_min_c, struct vp_bms, terminal_temp_c(it, extreme_terminal(it, -1)))
VP_DERIVE(terminal_max_c_at, struct vp_bms, extreme_terminal(it, 1) + 1)
VP_DERIVE(terminal_min_c_at, struct vp_bms, extreme_terminal(it, -1) + 1)

static const struct vp_quantity quantities[] = {
    {"board_temp_c", "Of the controller; follows the room and the current", .get = board_temp_c},
    {"terminal_max_c", "The warmest terminal", .get = terminal_max_c},
    {"terminal_max_c_at", "Which one that is, from 1", .get = terminal_max_c_at, VP_INTEGER},
    {"terminal_min_c", "The coldest terminal", .get = terminal_min_c},
    {"terminal_min_c_at", "Which one that is, from 1", .get = terminal_min_c_at, VP_INTEGER},
    {0},
};

static const struct vp_child children[] = {
    {"terminal", &terminal_type, .count = TERMINALS},
    {"battery", &vp_battery_type, FIELD(base.battery), .pointer = true},
    {"charger", &charger_type, FIELD(charger), .pointer = true},
    {"ac", &vp_ac_type, FIELD(base.ac)},
    {"intent", &vp_bms_intent_type, FIELD(base.battery), .pointer = true},
    {0},
};

static const struct vp_part_type type = {"bms", "Answers for its own battery or another device's.",
                                         &vp_equipment_type, quantities, .children = children};

const struct vp_equipment_kind vp_bms_kind = {.type = &type,
                                              .size = sizeof(struct vp_bms),
                                              .rank = VP_CONSUMES,
                                              .init = init,
                                              .step = step_bms,
                                              .tally = tally,
                                              .reset_intent = reset_intent};
