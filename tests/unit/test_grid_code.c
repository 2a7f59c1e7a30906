/* Grid support, on a whole inverter at a stiff 230 V, 50 Hz grid. Each expected value is worked out
 * in its comment from the rules and formulas of EN 50549-1. */
#include "tests/unit/rig.h"

#define VOLTAGE "site.grid.voltage_v"
#define FREQUENCY "site.grid.frequency_hz"

/* Both are taken at the grid, which has nothing else on it. */
#define ASSERT_W(expected, tolerance)                                                              \
    ck_assert_double_eq_tol(-get(inverter, "site.grid.power_w"), expected, tolerance)
#define ASSERT_VAR(expected, tolerance)                                                            \
    ck_assert_double_eq_tol(-get(inverter, "site.grid.reactive_var"), expected, tolerance)

static const struct {
    const char *input;
    double value, delay_s;
    const char *alarm;
} trips[] = {
    {VOLTAGE, 183, 3, "alarm.undervoltage"},                  /* below 0.8 Un = 184 V */
    {VOLTAGE, 103, 0.3, "alarm.undervoltage"},                /* below 0.45 Un = 103.5 V */
    {VOLTAGE, 265, 1, "alarm.overvoltage"},                   /* above 1.15 Un = 264.5 V */
    {VOLTAGE, 288, 0.1, "alarm.overvoltage"},                 /* above 1.25 Un = 287.5 V */
    {"site.grid.l2.voltage_v", 183, 3, "alarm.undervoltage"}, /* one phase is enough */
    {"site.grid.l3.voltage_v", 265, 1, "alarm.overvoltage"},
    {FREQUENCY, 47.49, 0.5, "alarm.underfrequency"},
    {FREQUENCY, 46.99, 0.1, "alarm.underfrequency"},
    {FREQUENCY, 51.51, 0.5, "alarm.overfrequency"},
    {FREQUENCY, 52.01, 0.1, "alarm.overfrequency"},
    {"site.grid.online", 0, 0.05, "alarm.grid_lost"},
    {"site.grid.l1.online", 0, 0.05, "alarm.phase_lost"},
};

START_TEST(each_level_trips_after_its_time_and_not_before)
{
    struct vp_equipment *inverter = delivering(5000);
    hold(inverter, trips[_i].input, trips[_i].value, trips[_i].delay_s - 0.05);
    ASSERT_W(5000, 1);
    run(inverter, 0.05);
    ASSERT_W(0, 1e-6);
    ck_assert(get(inverter, trips[_i].alarm));
    dismantle(inverter);
}
END_TEST

START_TEST(it_runs_on_at_the_edges_of_the_operating_range)
{
    struct vp_equipment *inverter = delivering(5000);
    hold(inverter, VOLTAGE, 195.5, 700);
    hold(inverter, FREQUENCY, 47.5, 10);
    hold(inverter, VOLTAGE, 252.9, 700);
    hold(inverter, FREQUENCY, 51.5, 10);
    ck_assert_double_eq_tol(get(inverter, "on_grid_s"), 1421, 0.01);
    dismantle(inverter);
}
END_TEST

START_TEST(short_dips_do_not_add_up)
{
    struct vp_equipment *inverter = delivering(5000);
    for (int i = 0; i < 3; i++) {
        hold(inverter, VOLTAGE, 180, 2.9);
        ck_assert(get(inverter, "grid_code.undervoltage1.exceeded"));
        hold(inverter, VOLTAGE, 230, 0.1);
        ck_assert(!get(inverter, "grid_code.undervoltage1.exceeded"));
    }
    ASSERT_W(5000, 1);
    dismantle(inverter);
}
END_TEST

START_TEST(limits_and_times_can_be_set)
{
    struct vp_equipment *inverter = delivering(5000);
    set(inverter, "grid_code.overvoltage2.limit_v", 245);
    set(inverter, "grid_code.overvoltage2.delay_s", 7);
    hold(inverter, VOLTAGE, 246, 6.95);
    ASSERT_W(5000, 1);
    hold(inverter, VOLTAGE, 246, 10);
    ck_assert(get(inverter, "alarm.overvoltage"));
    ck_assert_double_eq_tol(get(inverter, "grid_code.trip_voltage_v"), 246, 1e-6);
    dismantle(inverter);
}
END_TEST

/* After a step from 230 V to U, the mean passes 253 V at 600 s x 23 / (U - 230). */
static const struct {
    double voltage_v, after_s;
} swells[] = {{254, 575}, {255, 552}, {260, 460}};

START_TEST(the_ten_minute_mean_trips)
{
    struct vp_equipment *inverter = delivering(5000);
    hold(inverter, VOLTAGE, swells[_i].voltage_v, swells[_i].after_s - 3);
    ASSERT_W(5000, 1);
    run(inverter, 6);
    ASSERT_W(0, 1e-6);
    ck_assert(get(inverter, "alarm.mean_overvoltage"));
    hold(inverter, VOLTAGE, 230, 660);
    ASSERT_W(5000, 1);
    dismantle(inverter);
}
END_TEST

START_TEST(the_mean_forgets_whatever_the_step)
{
    struct vp_equipment *inverter = delivering(0);
    set(inverter, VOLTAGE, 250);
    vp_site_step(inverter->site, 3600000);
    ck_assert_double_eq_tol(get(inverter, "grid_code.mean_v"), 250, 0.01);
    set(inverter, VOLTAGE, 240);
    vp_site_step(inverter->site, 300000);
    ck_assert_double_eq_tol(get(inverter, "grid_code.mean_v"), 245, 0.01);
    dismantle(inverter);
}
END_TEST

static void interrupt(struct vp_equipment *inverter)
{
    hold(inverter, "site.grid.online", false, 5);
    set(inverter, "site.grid.online", true);
}

START_TEST(it_reconnects_after_the_observation_time)
{
    struct vp_equipment *inverter = delivering(5000);
    interrupt(inverter);
    run(inverter, 59.9);
    ASSERT_W(0, 1e-6);
    run(inverter, 0.2);
    ASSERT_W(5000, 1);
    dismantle(inverter);
}
END_TEST

/* Reconnection needs 0.85 to 1.1 Un and 49.5 to 50.2 Hz. None of these values would trip. */
static const struct {
    const char *input;
    double unfit, fit;
} windows[] = {
    {VOLTAGE, 195, 196}, {VOLTAGE, 254, 252}, {FREQUENCY, 49.49, 49.51}, {FREQUENCY, 50.21, 50.19}};

START_TEST(the_grid_must_stay_in_the_window_for_the_whole_observation_time)
{
    struct vp_equipment *inverter = delivering(5000);
    interrupt(inverter);
    hold(inverter, windows[_i].input, windows[_i].unfit, 120);
    ASSERT_W(0, 1e-6);
    hold(inverter, windows[_i].input, windows[_i].fit, 50);
    hold(inverter, windows[_i].input, windows[_i].unfit, 1);
    hold(inverter, windows[_i].input, windows[_i].fit, 59.9);
    ASSERT_W(0, 1e-6);
    run(inverter, 0.2);
    ASSERT_W(5000, 1);
    dismantle(inverter);
}
END_TEST

/* 10 % of the rating a minute is 1000 W a minute, in either direction. */
START_TEST(power_returns_along_the_gradient)
{
    const double sign = _i ? -1 : 1;
    struct vp_equipment *inverter = delivering(sign * 5000);
    set(inverter, "grid_code.gradient_pct_min", 10);
    interrupt(inverter);
    run(inverter, 60 + 90);
    ASSERT_W(sign * 1500, 2);
    run(inverter, 120);
    ASSERT_W(sign * 3500, 2);
    run(inverter, 120);
    ASSERT_W(sign * 5000, 1);
    dismantle(inverter);
}
END_TEST

/* The change is Pref x (f1 - f) / (50 Hz x s), with f1 at 50.2 or 49.8 Hz. Pref is the rating, or
 * the power when f1 was passed. */
static const struct {
    double before_w, droop_pct, of_rating, hz, after_w;
} droops[] = {
    {8000, 5, false, 50.2, 8000},  {8000, 5, false, 50.7, 6400}, {8000, 5, false, 51.45, 4000},
    {8000, 12, false, 51.4, 6400}, {8000, 5, true, 50.7, 6000},  {2000, 2, true, 50.7, -3000},
    {-2000, 5, true, 50.7, -4000}, {2000, 5, true, 49.8, 2000},  {2000, 5, true, 49.3, 4000},
    {-3000, 2, true, 49.3, 2000},  {8000, 2, true, 48, 10000},
};

START_TEST(power_follows_the_frequency)
{
    struct vp_equipment *inverter = delivering(droops[_i].before_w);
    hold(inverter, FREQUENCY, droops[_i].hz, 1);
    ASSERT_W(droops[_i].before_w, 1);
    const bool over = droops[_i].hz > 50;
    set(inverter, over ? "grid_code.over_droop.droop_pct" : "grid_code.under_droop.droop_pct",
        droops[_i].droop_pct);
    set(inverter, over ? "grid_code.over_droop.of_rating" : "grid_code.under_droop.of_rating",
        droops[_i].of_rating);
    hold(inverter, over ? "grid_code.over_droop.enabled" : "grid_code.under_droop.enabled", 1, 5);
    ASSERT_W(droops[_i].after_w, 1);
    hold(inverter, FREQUENCY, 50, 1);
    ASSERT_W(droops[_i].before_w, 1);
    dismantle(inverter);
}
END_TEST

START_TEST(a_droop_curtails_pv_and_waits_for_its_delay)
{
    struct vp_equipment *inverter = delivering(8000);
    set(inverter, "battery.connected", false);
    set(inverter, "grid_code.over_droop.enabled", true);
    set(inverter, "grid_code.over_droop.delay_s", 2);
    hold(inverter, "pv.available_w", 12000, 1);
    hold(inverter, FREQUENCY, 51.2, 1.9);
    ASSERT_W(10000, 1);
    run(inverter, 0.2);
    ASSERT_W(6000, 1);
    hold(inverter, FREQUENCY, 50.7, 1);
    ASSERT_W(8000, 1);
    dismantle(inverter);
}
END_TEST

/* With a deactivation threshold the lowest power stays until the frequency has been below fstop for
 * tstop. It then rises no faster than after a reconnection. */
START_TEST(a_holding_droop_ends_along_the_gradient)
{
    struct vp_equipment *inverter = delivering(8000);
    set(inverter, "grid_code.gradient_pct_min", 10);
    set(inverter, "grid_code.over_droop.enabled", true);
    set(inverter, "grid_code.over_droop.holds", true);
    set(inverter, "grid_code.over_droop.stop_hz", 50.05);
    set(inverter, "grid_code.over_droop.release_s", 30);
    hold(inverter, FREQUENCY, 51.2, 1);
    hold(inverter, FREQUENCY, 50.1, 60);
    ASSERT_W(4800, 1);
    hold(inverter, FREQUENCY, 50, 29.9);
    ASSERT_W(4800, 1);
    run(inverter, 60.1);
    ASSERT_W(5800, 3);
    dismantle(inverter);
}
END_TEST

/* Output falls from 100 % at 253 V to 20 % at 259.9 V, and charging from 100 % at 215.05 V to 20 %
 * at 207 V. */
static const struct {
    double before_w, voltage_v, after_w;
} volt_watts[] = {{9000, 253, 9000},   {9000, 256.45, 6000},    {9000, 262, 2000},
                  {-9000, 262, -9000}, {-9000, 211.025, -6000}, {9000, 200, 9000}};

START_TEST(power_follows_the_voltage)
{
    struct vp_equipment *inverter = delivering(volt_watts[_i].before_w);
    set(inverter, "grid_code.volt_watt_enabled", true);
    hold(inverter, VOLTAGE, volt_watts[_i].voltage_v, 40);
    ASSERT_W(volt_watts[_i].after_w, 1);
    dismantle(inverter);
}
END_TEST

/* 44 % of the rating at 0.93 Un, none from 0.97 to 1.03 Un, and -44 % at 1.07 Un. */
static const struct {
    double voltage_v, reactive_var;
} volt_vars[] = {{200, 4400}, {218.5, 2200}, {224, 0}, {236, 0}, {239.2, -1100}, {250, -4400}};

START_TEST(reactive_power_follows_the_voltage_as_a_first_order_filter)
{
    struct vp_equipment *inverter = delivering(5000);
    set(inverter, "intent.reactive", VP_VOLT_VAR);
    set(inverter, "grid_code.reactive_lag_s", 10);
    hold(inverter, VOLTAGE, volt_vars[_i].voltage_v, 30);
    ASSERT_VAR(0.9502 * volt_vars[_i].reactive_var, 1); /* 1 - e^-3 */
    run(inverter, 90);
    ASSERT_VAR(volt_vars[_i].reactive_var, 1);
    ASSERT_W(5000, 1);
    dismantle(inverter);
}
END_TEST

START_TEST(the_voltage_curve_locks_in_and_out_by_power)
{
    static const double steps[][2] = {{1500, 0}, {2500, -4400}, {1000, -4400}, {400, 0}, {1000, 0}};
    struct vp_equipment *inverter = delivering(0);
    set(inverter, "intent.reactive", VP_VOLT_VAR);
    set(inverter, "grid_code.lock_in_pct", 20);
    set(inverter, "grid_code.lock_out_pct", 5);
    set(inverter, VOLTAGE, 250);
    for (size_t i = 0; i < VP_COUNT(steps); i++) {
        set(inverter, "intent.low_w", steps[i][0]);
        hold(inverter, "intent.high_w", steps[i][0], 20);
        ASSERT_VAR(steps[i][1], 1);
    }
    dismantle(inverter);
}
END_TEST

/* Q = |P| x tan(acos(cos phi)): 0.4843 at 0.9, 0.3287 at 0.95. Within 11 kVA, 0.9 leaves 9900 W,
 * and 6000 var leave 9220 W. The curve goes from 1 at half power to 0.9 under-excited at full
 * power. */
static const struct {
    enum vp_reactive mode;
    double setpoint, asked_w, power_w, reactive_var;
} reactives[] = {
    {VP_FIXED_FACTOR, 1, 5000, 5000, 0},
    {VP_FIXED_FACTOR, 0.9, 5000, 5000, 2421.6},
    {VP_FIXED_FACTOR, -0.95, 8000, 8000, -2629.5},
    {VP_FIXED_FACTOR, 0.9, -5000, -5000, 2421.6},
    {VP_FIXED_FACTOR, 0.9, 10000, 9900, 4794.8},
    {VP_FIXED_VAR, 3000, 5000, 5000, 3000},
    {VP_FIXED_VAR, -3000, 0, 0, -3000},
    {VP_FIXED_VAR, 6000, 10000, 9219.5, 6000},
    {VP_FIXED_VAR, 9000, 1000, 1000, 6600},
    {VP_WATT_FACTOR, 0, 4000, 4000, 0},
    {VP_WATT_FACTOR, 0, 7500, 7500, -2465.1},
};

START_TEST(reactive_power_follows_its_setpoint)
{
    struct vp_equipment *inverter = delivering(reactives[_i].asked_w);
    set(inverter,
        reactives[_i].mode == VP_FIXED_VAR ? "intent.reactive_var" : "intent.power_factor",
        reactives[_i].setpoint);
    hold(inverter, "intent.reactive", reactives[_i].mode, 20);
    ASSERT_W(reactives[_i].power_w, 1);
    ASSERT_VAR(reactives[_i].reactive_var, 1);
    dismantle(inverter);
}
END_TEST

/* 2000 var on each phase through 0.5 ohm lift it by about X Q / U = 4.3 V. */
START_TEST(over_excitation_lifts_a_weak_grid)
{
    struct vp_equipment *inverter = delivering(0);
    set(inverter, "site.grid.reactance_ohm", 0.5);
    set(inverter, "intent.reactive_var", 6000);
    hold(inverter, "intent.reactive", VP_FIXED_VAR, 20);
    ck_assert_double_eq_tol(get(inverter, VOLTAGE), 234.3, 0.1);
    dismantle(inverter);
}
END_TEST

Suite *unit_suite(void)
{
    TCase *tests = tcase_create("grid code");
    tcase_add_loop_test(tests, each_level_trips_after_its_time_and_not_before, 0, VP_COUNT(trips));
    tcase_add_test(tests, it_runs_on_at_the_edges_of_the_operating_range);
    tcase_add_test(tests, short_dips_do_not_add_up);
    tcase_add_test(tests, limits_and_times_can_be_set);
    tcase_add_loop_test(tests, the_ten_minute_mean_trips, 0, VP_COUNT(swells));
    tcase_add_test(tests, the_mean_forgets_whatever_the_step);
    tcase_add_test(tests, it_reconnects_after_the_observation_time);
    tcase_add_loop_test(tests, the_grid_must_stay_in_the_window_for_the_whole_observation_time, 0,
                        VP_COUNT(windows));
    tcase_add_loop_test(tests, power_returns_along_the_gradient, 0, 2);
    tcase_add_loop_test(tests, power_follows_the_frequency, 0, VP_COUNT(droops));
    tcase_add_test(tests, a_droop_curtails_pv_and_waits_for_its_delay);
    tcase_add_test(tests, a_holding_droop_ends_along_the_gradient);
    tcase_add_loop_test(tests, power_follows_the_voltage, 0, VP_COUNT(volt_watts));
    tcase_add_loop_test(tests, reactive_power_follows_the_voltage_as_a_first_order_filter, 0,
                        VP_COUNT(volt_vars));
    tcase_add_test(tests, the_voltage_curve_locks_in_and_out_by_power);
    tcase_add_loop_test(tests, reactive_power_follows_its_setpoint, 0, VP_COUNT(reactives));
    tcase_add_test(tests, over_excitation_lifts_a_weak_grid);
    Suite *suite = suite_create("grid code");
    suite_add_tcase(suite, tests);
    return suite;
}
