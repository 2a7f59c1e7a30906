/* The finer points of an inverter's intent, and what it measures of the site. */
#include "tests/unit/rig.h"

#define ASSERT_NEAR(path, expected) ck_assert_double_eq_tol(get(inverter, path), expected, 0.01)

static struct vp_equipment *self_use(void)
{
    struct vp_equipment *inverter = delivering(0);
    set(inverter, "intent.hold", VP_HOLD_GRID);
    return inverter;
}

START_TEST(the_battery_rests_within_the_deadband_and_is_exact_beyond_it)
{
    struct vp_equipment *inverter = self_use();
    set(inverter, "intent.deadband_w", 100);
    hold(inverter, "site.load.power_w", 90, 1);
    ASSERT_NEAR("site.grid.power_w", 90);
    hold(inverter, "site.load.power_w", 110, 1);
    ASSERT_NEAR("site.grid.power_w", 0);
    dismantle(inverter);
}
END_TEST

START_TEST(an_open_grid_relay_makes_an_island_on_a_fit_grid)
{
    struct vp_equipment *inverter = self_use();
    set(inverter, "site.load.power_w", 700);
    set(inverter, "load.power_w", 300);
    hold(inverter, "intent.grid_relay", false, 1);
    ck_assert(get(inverter, "islanded") && !get(inverter, "alarm.grid"));
    ASSERT_NEAR("site.grid.power_w", 700);
    ASSERT_NEAR("bridge.power_w", 300);
    hold(inverter, "intent.grid_relay", true, 59);
    ASSERT_NEAR("site.grid.power_w", 1000);
    run(inverter, 2);
    ASSERT_NEAR("site.grid.power_w", 0);
    dismantle(inverter);
}
END_TEST

/* With 600 W allowed: the loads of L1 to L3, and the output per phase at which the exporting phases
 * add up to that. */
static const double unbalanced[][4] = {
    {0, 3000, 3000, 600}, {0, 200, 3000, 400}, {100, 200, 300, 400}};

START_TEST(an_export_limit_may_count_only_the_exporting_phases)
{
    struct vp_equipment *inverter = delivering(9000);
    set(inverter, "site.load.l1.power_w", unbalanced[_i][0]);
    set(inverter, "site.load.l2.power_w", unbalanced[_i][1]);
    set(inverter, "site.load.l3.power_w", unbalanced[_i][2]);
    hold(inverter, "intent.export_limit_w", 600, 1);
    ASSERT_NEAR("site.grid.power_w", -600);
    hold(inverter, "intent.export_by_phase", true, 1);
    ASSERT_NEAR("bridge.l2.power_w", unbalanced[_i][3]);
    dismantle(inverter);
}
END_TEST

START_TEST(consumption_is_every_load_whoever_feeds_it)
{
    struct vp_equipment *inverter = delivering(5000);
    set(inverter, "site.load.power_w", 3000);
    hold(inverter, "load.power_w", 600, 60);
    ASSERT_NEAR("consumption_w", 3600);
    ASSERT_NEAR("consumption_wh", 60);
    ASSERT_NEAR("bridge.power_w", 5600);
    dismantle(inverter);
}
END_TEST

START_TEST(a_string_out_of_use_offers_nothing)
{
    struct vp_equipment *inverter = self_use();
    set(inverter, "pv.strings", 2);
    set(inverter, "pv.available_w", 4000);
    set(inverter, "intent.pv_limit_w", 1500);
    hold(inverter, "pv.string2.tracked", false, 1);
    ASSERT_NEAR("pv.string1.power_w", 1500);
    ASSERT_NEAR("pv.string2.power_w", 0);
    ASSERT_NEAR("pv.curtailed_w", 500);
    dismantle(inverter);
}
END_TEST

START_TEST(harmonics_raise_the_crest_factor)
{
    struct vp_equipment *inverter = self_use();
    ASSERT_NEAR("backup.crest_factor", 0);
    set(inverter, "load.power_w", 600);
    hold(inverter, "load.harmonics_pct", 0, 1);
    ASSERT_NEAR("backup.crest_factor", 1.414);
    /* Two waves of peak 1 reach 2 together, and have an RMS value of 1. */
    hold(inverter, "load.harmonics_pct", 100, 1);
    ASSERT_NEAR("backup.l1.crest_factor", 2);
    dismantle(inverter);
}
END_TEST

START_TEST(a_reversed_grid_meter_drives_the_inverter_to_its_limit_until_it_is_inverted)
{
    struct vp_equipment *inverter = self_use();
    set(inverter, "grid_meter.reversed", true);
    hold(inverter, "site.load.power_w", 600, 1);
    ASSERT_NEAR("site.grid.power_w", 10600);
    ASSERT_NEAR("grid_meter.power_w", -10600);
    ck_assert(get(inverter, "grid_meter.exported_wh") > 0 &&
              get(inverter, "grid_meter.imported_wh") == 0);
    hold(inverter, "grid_meter.inverted", true, 1);
    ASSERT_NEAR("site.grid.power_w", 0);
    dismantle(inverter);
}
END_TEST

START_TEST(the_grid_meter_starts_each_day_at_zero)
{
    struct vp_equipment *inverter = delivering(3600);
    run(inverter, 9);
    ASSERT_NEAR("grid_meter.exported_today_wh", 10);
    vp_site_step(inverter->site, 86400000);
    ASSERT_NEAR("grid_meter.exported_today_wh", 0);
    ck_assert(get(inverter, "grid_meter.exported_wh") > 10);
    dismantle(inverter);
}
END_TEST

START_TEST(the_bridge_counts_what_it_converts_and_not_what_passes_by)
{
    struct vp_equipment *inverter = delivering(0);
    set(inverter, "load.power_w", 1000);
    set(inverter, "intent.hold", VP_HOLD_BATTERY);
    run(inverter, 36);
    ASSERT_NEAR("ac.absorbed_wh", 10);
    ASSERT_NEAR("bridge.absorbed_wh", 0);
    ASSERT_NEAR("battery.remaining_s", 0);
    hold(inverter, "intent.hold", VP_HOLD_AC, 36);
    ASSERT_NEAR("bridge.delivered_wh", 10);
    set(inverter, "intent.battery_max_w", -5000);
    hold(inverter, "battery.soc_pct", 20, 0.05);
    ck_assert_double_eq_tol(get(inverter, "battery.remaining_s"), 7200, 1);
    dismantle(inverter);
}
END_TEST

START_TEST(the_highest_cell_is_located_by_module)
{
    struct vp_equipment *inverter = delivering(0);
    const double cell = get(inverter, "battery.extremes.cell_max_v_cell");
    const double module = get(inverter, "battery.extremes.cell_max_v_module");
    ck_assert(cell >= 1 && cell <= 16);
    ASSERT_NEAR("battery.extremes.cell_max_v_at", 16 * (module - 1) + cell);
    ASSERT_NEAR("battery.module7.cell_max_v_at", 0);
    dismantle(inverter);
}
END_TEST

Suite *unit_suite(void)
{
    TCase *tests = tcase_create("intent");
    tcase_add_test(tests, the_battery_rests_within_the_deadband_and_is_exact_beyond_it);
    tcase_add_test(tests, an_open_grid_relay_makes_an_island_on_a_fit_grid);
    tcase_add_loop_test(tests, an_export_limit_may_count_only_the_exporting_phases, 0,
                        VP_COUNT(unbalanced));
    tcase_add_test(tests, consumption_is_every_load_whoever_feeds_it);
    tcase_add_test(tests, a_string_out_of_use_offers_nothing);
    tcase_add_test(tests, harmonics_raise_the_crest_factor);
    tcase_add_test(tests,
                   a_reversed_grid_meter_drives_the_inverter_to_its_limit_until_it_is_inverted);
    tcase_add_test(tests, the_grid_meter_starts_each_day_at_zero);
    tcase_add_test(tests, the_bridge_counts_what_it_converts_and_not_what_passes_by);
    tcase_add_test(tests, the_highest_cell_is_located_by_module);
    Suite *suite = suite_create("intent");
    suite_add_tcase(suite, tests);
    return suite;
}
