/* inverter.h: a hybrid inverter: PV and a battery on one DC bus, a converter, and a backup port.
 *
 * While the grid is fit the backup port is tied to it, and the AC port carries the converter's
 * power less the backup loads. Without the grid the AC port opens and the converter may feed the
 * backup loads as an island. A grid-forming one may then feed the whole site: see forming.h. */
#ifndef VP_INVERTER_H
#define VP_INVERTER_H
#include "sim/plant/equipment.h"
#include "sim/plant/grid_code.h"
#include "sim/plant/grid_meter.h"
#include "sim/plant/load.h"
#include "sim/plant/pv.h"
#include "sim/plant/quadrants.h"
#include "sim/plant/response.h"

enum { VP_CIRCUITS = 8 };

enum vp_inverter_state {
    VP_STOPPED,
    VP_WAITING,
    VP_CHECKING,
    VP_ON_GRID,
    VP_ISLAND_WAITING,
    VP_ISLAND,
};

/* These follow the grid's troubles in its conditions. */
enum vp_inverter_condition {
    VP_OVERHEATED = 1 << 7,
    VP_OVERLOADED = 1 << 8,
    VP_STARVED = 1 << 9,
};

struct vp_inverter {
    struct vp_equipment base;
    double phase_count, phase, rated_va, transfer_s, leakage_ma, dc_injection_ma, grid_forming;
    struct vp_converter converter;
    struct vp_battery own_battery;
    struct vp_pv pv;
    struct vp_intent intent;
    struct vp_response response;
    struct vp_grid_code code;
    struct vp_grid_meter grid_meter;

    struct vp_load load; /* heads the list of loads on the backup port */
    struct vp_port backup, bridge;
    struct vp_quadrants quadrants; /* of the bridge */
    struct vp_bus island;
    struct vp_load *circuits[VP_CIRCUITS]; /* further loads that it switches, on either side */
    struct vp_equipment *meter2;           /* a second meter that it reads; may be NULL */
    struct vp_parallel *parallel;          /* NULL unless it is on a parallel cable */

    bool forming; /* the site's bus */
    double state, countdown_s, overload_s, overload_w, retry_s;
    double on_grid_s, island_s;
    struct vp_counter island_wh, consumption_wh;
};

extern const struct vp_equipment_kind vp_inverter_kind;
extern const struct vp_part_type vp_inverter_type;

/* Fits the next of its circuits, on the backup port or on the site's bus. Returns its number, from
 * 1, or -ENOSPC. */
int vp_inverter_add_circuit(struct vp_inverter *inverter, bool on_backup);

/* Fits meter2, at the grid until it is placed. */
struct vp_equipment *vp_inverter_add_meter(struct vp_inverter *inverter);

/* Each runs the DC side and the backup port for a step. On the grid, the first also sets the
 * converter's share of the AC port. */
void vp_inverter_run_on_grid(struct vp_inverter *inverter, double demand_w[static VP_PHASES],
                             const struct vp_step *step);
void vp_inverter_run_island(struct vp_inverter *inverter, const struct vp_step *step);
void vp_inverter_run_idle(struct vp_inverter *inverter, const struct vp_step *step);

/* Runs the DC side of an island for that AC power, which PV and battery must be able to give. If
 * the island is fed by others, they cover its idle loss. */
void vp_inverter_run_forming(struct vp_inverter *inverter, double ac_w, bool fed,
                             const struct vp_step *step);

/* Ends its island, until it tries again. */
void vp_inverter_give_up(struct vp_inverter *inverter, enum vp_inverter_condition reason,
                         double load_w);

/* Ends its step: counts its ports. others_w is what the rest of the site takes. */
void vp_inverter_account(struct vp_inverter *inverter, double others_w, const struct vp_step *step);

double vp_inverter_pv_offer_w(const struct vp_inverter *inverter);
double vp_inverter_island_v(const struct vp_inverter *inverter);
double vp_inverter_island_hz(const struct vp_inverter *inverter);

/* The site's load as it infers it: its own and its peers' power plus the import. It is negative
 * when others export. */
double vp_inverter_inferred_w(const struct vp_inverter *inverter);

/* The apparent power that it can carry, and the reactive power that it will give at most. */
double vp_inverter_rated_va(const struct vp_inverter *inverter);
double vp_inverter_reactive_limit_var(const struct vp_inverter *inverter);

/* What the battery can do within the BMS's and the intent's limits, down to floor_pct. */
struct vp_range vp_inverter_battery_range(const struct vp_inverter *inverter, double floor_pct,
                                          const struct vp_step *step);
#endif
