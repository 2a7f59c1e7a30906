#include "sim/plant/ups.h"

#include "sim/base/maths.h"
#include "sim/plant/site.h"

#include <errno.h>

static const double RECTIFIER_EFFICIENCY = 0.985, RECTIFIER_HARMONICS_PCT = 3;
/* Absorption ends at this rate, in capacities an hour, or after this long. */
static const double TAIL_RATE = 0.04, ABSORPTION_S = 7200;
/* With this charge, a battery that ran down may help a weak mains again. */
static const double RECOVERED_PCT = 20;

static void init(struct vp_equipment *equipment)
{
    struct vp_ups *ups = (struct vp_ups *)equipment;
    const struct vp_grid *grid = &equipment->site->grid;
    equipment->battery = &ups->own_battery;
    vp_battery_init(equipment->battery);
    equipment->battery->soc_pct = 100;
    vp_converter_init(&ups->converter, 10000, 97);
    vp_load_init(&ups->load, &ups->formed, grid->port.phases);
    ups->input.bus = ups->bypass.bus = equipment->ac.bus;
    ups->output.bus = &ups->formed;
    ups->phase_count = ups->output_phase_count = grid->phase_count;
    ups->input_window = (struct vp_mains_window){60, 120, 10, 10};
    ups->bypass_window = (struct vp_mains_window){80, 115, 5, 5};
    ups->inverter_overload = (struct vp_overload){{105, 110, 125, 150}, {3600, 600, 60, 0.2}, {0}};
    ups->bypass_overload = (struct vp_overload){{125, 135, 150, 200}, {600, 60, 1, 0.1}, {0}};
    ups->input_limit_pct = 135;
    ups->return_s = 3;
    ups->charge_rate = 0.1;
    ups->absorption_v = 2.35;
    ups->float_v = 2.25;
    ups->low_v = 1.8;
    ups->low_pct = 10;
}

static int commission(struct vp_equipment *equipment, struct vp_error *err)
{
    struct vp_ups *ups = (struct vp_ups *)equipment;
    if (ups->output_phase_count != 1 && ups->output_phase_count != ups->phase_count)
        return vp_error_set(err, -EINVAL, "output_phases must be 1, or 3 if phases is 3");
    const int rc = vp_equipment_wire(equipment, ups->phase_count, 1, err);
    ups->input.phases = ups->bypass.phases = equipment->ac.phases;
    ups->output.phases = vp_phases_from(ups->output_phase_count, 1);
    vp_loads_rewire(&ups->load, ups->output.phases);
    vp_grid_install(&equipment->site->grid, ups->converter.rated_w);
    return rc;
}

/* The DC power that the rectifier can give. Its current is limited, so a sag weakens it. */
static double rectifier_room_w(const struct vp_ups *ups)
{
    if (!ups->intent.rectifier || ups->mains_fit_s < ups->return_s ||
        ups->base.conditions & VP_MAINS_TROUBLES)
        return 0;
    const double strength = vp_port_voltage_v(&ups->input, 0) / ups->base.site->grid.nominal_v;
    const double rating_w = ups->converter.rated_w * ups->input_limit_pct * 0.01 * strength;
    return vp_min(rating_w, ups->intent.input_limit_w) * RECTIFIER_EFFICIENCY;
}

double vp_ups_inverter_dc_w(const struct vp_ups *ups, double load_w)
{
    return vp_max(vp_converter_dc_w(&ups->converter, load_w), ups->converter.idle_w);
}

static double battery_room_w(const struct vp_ups *ups, const struct vp_step *step)
{
    const struct vp_battery *battery = ups->base.battery;
    if (!ups->intent.discharge || ups->base.conditions & VP_UPS_BATTERY_SPENT)
        return 0;
    return vp_battery_discharge_room_w(battery, battery->discharge_limit_a, 0, step);
}

/* Why the DC bus could not feed the inverter: a load beyond every level, or a battery run down. */
static uint32_t collapse(const struct vp_ups *ups, double load_w)
{
    const double top_pct = ups->inverter_overload.load_pct[VP_OVERLOAD_LEVELS - 1];
    if (100 * load_w > top_pct * ups->converter.rated_w)
        return VP_UPS_OVERLOADED;
    const bool tried = ups->intent.discharge && ups->base.battery->conditions & VP_RELAY_CLOSED;
    return tried ? VP_UPS_BATTERY_SPENT : 0;
}

/* Chooses a source for the load that the output is about to carry. Sets dc_w for the inverter. */
static enum vp_ups_supply choose_supply(struct vp_ups *ups, double mains_w, double *dc_w,
                                        const struct vp_step *step)
{
    uint32_t *conditions = &ups->base.conditions;
    const double load_w = vp_sum(ups->output.power_w);
    *dc_w = 0;
    if (ups->intent.output == VP_OUTPUT_OFF || *conditions & VP_UPS_LOCKED_OUT)
        return VP_SUPPLY_OFF;
    if (load_w > VP_SHORT_CIRCUIT * ups->converter.rated_w)
        *conditions |= VP_UPS_OVERLOADED | VP_UPS_SHORTED;

    if (ups->intent.output == VP_OUTPUT_INVERTER && ups->intent.inverter &&
        !(*conditions & (VP_UPS_OVERLOADED | VP_UPS_OVERHEATED))) {
        const double need_w = vp_ups_inverter_dc_w(ups, load_w);
        if (need_w <= mains_w || need_w <= mains_w + battery_room_w(ups, step)) {
            *dc_w = need_w;
            if (need_w <= mains_w)
                return VP_SUPPLY_MAINS;
            return mains_w > 0 ? VP_SUPPLY_COMBINED : VP_SUPPLY_BATTERY;
        }
        *conditions |= collapse(ups, load_w);
    }
    const bool bypass_fit = !(*conditions >> VP_BYPASS_SHIFT & VP_MAINS_TROUBLES);
    return ups->intent.bypass && bypass_fit ? VP_SUPPLY_BYPASS : VP_SUPPLY_OFF;
}

static double current_at_v(const struct vp_battery *battery, double cell_v)
{
    return vp_max(0, (cell_v - vp_battery_ocv_v(battery)) / battery->charge_ohm);
}

/* Constant current, then constant voltage, then float. A float current goes on when it is full. */
static double lead_acid_charge_w(struct vp_ups *ups, double bulk_a, const struct vp_step *step)
{
    const struct vp_battery *battery = ups->base.battery;
    const double absorption_a = current_at_v(battery, ups->absorption_v);
    const double float_a = current_at_v(battery, ups->float_v);
    ups->stage_s = ups->stage == VP_STAGE_ABSORPTION ? ups->stage_s + step->dt_s : 0;
    if (absorption_a < TAIL_RATE * battery->capacity_ah || ups->stage_s >= ABSORPTION_S)
        ups->stage = VP_STAGE_FLOAT;
    else if (ups->stage != VP_STAGE_FLOAT || float_a > bulk_a)
        ups->stage = absorption_a < bulk_a ? VP_STAGE_ABSORPTION : VP_STAGE_BULK;
    return vp_battery_power_at(
        battery, vp_min(bulk_a, ups->stage == VP_STAGE_FLOAT ? float_a : absorption_a));
}

static double charge_w(struct vp_ups *ups, double room_w, const struct vp_step *step)
{
    const struct vp_battery *battery = ups->base.battery;
    const bool lead_acid = battery->chemistry_kind == VP_LEAD_ACID;
    const bool floats = lead_acid && battery->conditions & VP_RELAY_CLOSED &&
                        !(battery->conditions & VP_TRIP(VP_CHARGE_HOT | VP_CHARGE_COLD));
    const double bulk_a = vp_min(ups->charge_rate * battery->capacity_ah, battery->rated_charge_a);
    if (!ups->intent.charger || room_w <= 0 || !(floats || battery->charge_limit_a > 0)) {
        ups->stage = VP_STAGE_IDLE;
        return 0;
    }
    if (lead_acid)
        return vp_min(room_w, lead_acid_charge_w(ups, bulk_a, step));
    ups->stage = VP_STAGE_BULK;
    const double limit_a = vp_min(bulk_a, battery->charge_limit_a);
    return vp_min(room_w, vp_battery_charge_room_w(battery, limit_a, 100, step));
}

static void run_dc(struct vp_ups *ups, double mains_w, double dc_w, const struct vp_step *step)
{
    const double charging_w = charge_w(ups, mains_w - dc_w, step);
    const double battery_w = dc_w > mains_w ? mains_w - dc_w : charging_w;
    vp_battery_run(ups->base.battery, battery_w, step);
    vp_converter_run(&ups->converter, dc_w, step);

    const double input_w = vp_min(dc_w + charging_w, mains_w) / RECTIFIER_EFFICIENCY;
    ups->rectifier_loss_w = input_w * (1 - RECTIFIER_EFFICIENCY);
    vp_port_clear(&ups->input);
    vp_port_spread(&ups->input, input_w, 0, RECTIFIER_HARMONICS_PCT);
}

static void run_output(struct vp_ups *ups, const struct vp_step *step)
{
    const struct vp_grid *grid = &ups->base.site->grid;
    const bool on_bypass = ups->supply == VP_SUPPLY_BYPASS;
    /* The inverter stays in step with a bypass that it could hand over to. */
    const bool locked = !(ups->base.conditions >> VP_BYPASS_SHIFT & VP_MAINS_TROUBLES);
    vp_bus_form(&ups->formed, &ups->output, ups->converter.rated_w,
                ups->supply == VP_SUPPLY_OFF ? 0 : grid->nominal_v,
                locked ? ups->base.ac.bus->frequency_hz : grid->nominal_hz);
    vp_loads_draw(&ups->load, on_bypass ? ups->base.ac.bus : &ups->formed, &ups->output);
    vp_loads_count(&ups->load, step);

    vp_port_clear(&ups->bypass);
    if (on_bypass)
        vp_port_add(&ups->bypass, &ups->output, 1);
    vp_port_copy_reversed(&ups->base.ac, &ups->input);
    vp_port_add(&ups->base.ac, &ups->bypass, -1);
}

/* Both warnings last until the mains carries the load again. */
static void watch_battery(struct vp_ups *ups, double mains_w, const struct vp_step *step)
{
    const struct vp_battery *battery = ups->base.battery;
    uint32_t *conditions = &ups->base.conditions;
    const bool discharging = battery->power_w < 0;
    const bool sagging =
        battery->chemistry_kind == VP_LEAD_ACID && battery->voltage_v < ups->low_v * battery->cells;
    ups->discharge_s = discharging ? ups->discharge_s + step->dt_s : 0;
    if ((discharging && (sagging || battery->soc_pct < ups->low_pct)) ||
        *conditions & VP_UPS_BATTERY_SPENT)
        *conditions |= VP_UPS_BATTERY_LOW;
    const bool recovered = battery->soc_pct >= RECOVERED_PCT && ups->stage != VP_STAGE_IDLE;
    if (ups->supply == VP_SUPPLY_MAINS || (mains_w > 0 && recovered))
        *conditions &= ~(VP_UPS_BATTERY_LOW | VP_UPS_BATTERY_SPENT);
}

static void step_ups(struct vp_equipment *equipment, const struct vp_step *step)
{
    struct vp_ups *ups = (struct vp_ups *)equipment;
    vp_battery_prepare(equipment->battery, ups->intent.battery_relay, step);
    vp_flag(&equipment->conditions, VP_UPS_OVERHEATED, ups->converter.overheated);
    vp_ups_watch_mains(ups, step);

    const double mains_w = rectifier_room_w(ups);
    double dc_w;
    vp_loads_foresee(&ups->load, &ups->output);
    ups->supply = choose_supply(ups, mains_w, &dc_w, step);
    run_dc(ups, mains_w, dc_w, step);
    run_output(ups, step);

    vp_ups_watch_load(ups, step);
    watch_battery(ups, mains_w, step);
    equipment->modes =
        (uint32_t)ups->supply | (uint32_t)ups->stage << 4 | (mains_w > 0 ? VP_RECTIFYING : 0);
}

static void tally(const struct vp_equipment *equipment, struct vp_balance *balance)
{
    const struct vp_ups *ups = (const struct vp_ups *)equipment;
    balance->load_w += vp_sum(ups->output.power_w);
    balance->unsupplied |= vp_loads_unsupplied(&ups->load);
    balance->battery_w += equipment->battery->power_w;
    balance->loss_w += ups->converter.loss_w + ups->rectifier_loss_w;
}

static void reset_intent(struct vp_equipment *equipment)
{
    ((struct vp_ups *)equipment)->intent =
        (struct vp_ups_intent){VP_OUTPUT_INVERTER, true, true, true, true, true, true, INFINITY};
}

const struct vp_equipment_kind vp_ups_kind = {.type = &vp_ups_type,
                                              .size = sizeof(struct vp_ups),
                                              .rank = VP_CONSUMES,
                                              .init = init,
                                              .commission = commission,
                                              .step = step_ups,
                                              .tally = tally,
                                              .reset_intent = reset_intent};
