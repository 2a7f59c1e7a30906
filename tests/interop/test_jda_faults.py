"""JD Auspice: fault words, their causes and consequences, the BMS's alarms and the fault log."""
import pytest

from jda_site import CHECKING, FAULT, OFF_GRID, ON_GRID, PERMANENT, SINGLE_PV, WAITING, Site, near, pair
from walk import Walk, map_of

# The bits that sections 6.6 and 6.7 define in each word, D0 as 1.
DEFINED = {
    "hbi": [0x01FF, 0xFDFF, 0xFF1F, 0xFFFF, 0xFFBF, 0xFFFF, 0xFFFF, 0xC73F, 0x0007],
    "pcs": [0x01FF, 0xFFFF, 0xFF1F, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xCF3F, 0x0007],
    "hbitl": [0x7FFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0x7F0B],
    "pbd": [0xFF7F, 0xFFFF, 0xFFFF, 0x7FFF, 0xFF7F, 0x3FFF],
}
SAMPLES = {
    "hbi": {"igbt_failure": (1, 1), "canb_communication_fault": (2, 1), "ac_uv_undervolt_fault": (3, 13),
            "transformer_overtemp_fault": (4, 14), "epo_stop": (5, 0), "ac_fuse_fault": (6, 7),
            "fan_inv_warning": (7, 2), "parallel_sync_signal_fault": (8, 15), "dc_contactor_fault": (9, 2)},
    "pcs": {"bypass_communication_fault": (2, 1), "pbd250_communication_fault": (2, 9),
            "pbd350_communication_fault": (5, 6), "canb_communication_fault": (8, 11)},
    "hbitl": {"bat_inverse_failure": (1, 14), "pv1_overvolt_fault": (2, 8), "inv_b_ocp_fault": (3, 6),
              "dc_overtemp_fault": (4, 11), "no_bat_fault": (5, 3), "pv2_riso_fault": (6, 3), "fan4_warning": (7, 3),
              "riso_fault": (8, 12)},
    "pbd": {"riso_failure": (1, 6), "bms_fault": (2, 7), "int_bus_overvolt_fault": (3, 0), "epo_stop": (4, 8),
            "pcs_communication_warning": (5, 6), "pv_volt_above_output_fault": (6, 7)},
}
FIRST_COPY = {"hbi": 181, "pcs": 181, "hbitl": 194, "pbd": 207}


def restart(site):
    site.write(0, 0)
    site.write(0, 1)


@pytest.mark.parametrize("family", DEFINED)
def test_every_fault_sets_its_own_bit(start, family):
    site = Site(start, family, load_kw=1)
    Walk(site.plant, "site.jda", site.unit, f"jda.{family}").every_fault_sets_its_own_bit(
        also=lambda name: ["bms_fault", "bms_warning"] if name[:4] in ("bms1", "bms2", "bms3") else [],
        recover=lambda: restart(site))
    for name, (word, d) in SAMPLES[family].items():
        site.set(f"jda.fault.{name}", True)
        assert site.faults() == {(word, d)}, name
        assert word == 9 or site.word(FIRST_COPY[family] + word - 1) == 1 << (d ^ 8)
        site.set(f"jda.fault.{name}", False)
        restart(site)
    for fault in map_of(f"jda.{family}")["faults"]:
        site.set(f"jda.fault.{fault['name']}", True)
    assert site.faults() == {(n + 1, d) for n, mask in enumerate(DEFINED[family]) for d in range(16) if mask >> d & 1}
    assert site.unit.input(177, 3) == [0x1FFF, 0x1FFF, 0xFFFF]


def test_fault_words_high_first(start):
    site = Site(start, options="quirks = { fault_words_high_first = true }")
    site.set("jda.fault.epo_stop", True)
    assert site.word(185) == site.word(424) == 1


def test_consequences(start):
    site = Site(start)
    site.write(56, 0)
    for name, state, grid_kw in [("fire_fault", FAULT, 40), ("ac_pll_fault", OFF_GRID, 0), ("bms_fault", FAULT, 40),
                                 ("dc_contactor_fault", FAULT, 40), ("ac_fuse_open_warning", ON_GRID, 0)]:
        site.set(f"jda.fault.{name}", True)
        assert (site.grid_kw(), site.state(), site.word(190), site.tenths(49)) == (near(grid_kw), state, 1 << state, 40)
        site.set(f"jda.fault.{name}", False)
        assert (site.grid_kw(), site.state()) == (near(0), ON_GRID)

    site.set("jda.fault.igbt_failure", True)
    restart(site)
    site.set("jda.fault.igbt_failure", False)
    assert (site.grid_kw(), site.state()) == (near(40), PERMANENT)
    site.write(0, 0)
    assert site.state() == WAITING
    site.write(0, 1)
    site.sun(20)
    site.set("jda.fault.bms_communication_fault", True)
    assert (site.grid_kw(), site.state(), site.word(169)) == (near(20.7, 0.3), SINGLE_PV, 0)


@pytest.mark.parametrize("family, causes", [
    ("hbi", [("jda.pv.insulation_kohm", 90, 2000, {(6, 2)}), ("jda.battery.insulation_kohm", 90, 2000, {(6, 3)}),
             ("jda.leakage_ma", 400, 5, {(6, 5)}), ("jda.dc_injection_ma", 2000, 10, {(4, 0)}),
             ("jda.pv.nominal_v", 1100, 600, {(2, 0)}), ("weather.room_temp_c", -30, 22, {(4, 15)}),
             ("jda.converter.temp_c", 80, 30, {(7, 4)}), ("jda.converter.temp_c", 95, 30, {(7, 4), (4, 10)}),
             ("grid.online", False, True, {(3, 0)}), ("grid.l2.online", False, True, {(3, 3)}),
             ("grid.l1.voltage_v", 280, 230, {(3, 8), (3, 12), (7, 8), (7, 12)}),
             ("grid.l3.voltage_v", 150, 230, {(3, 9), (3, 11), (7, 9), (7, 11)}),
             ("grid.frequency_hz", 52.5, 50, {(3, 14), (7, 14)}), ("grid.frequency_hz", 46, 50, {(3, 15), (7, 15)})]),
    ("hbitl", [("jda.pv.string2.nominal_v", 1100, 600, {(2, 0)}), ("jda.pv.insulation_kohm", 90, 2000, {(6, 2)}),
               ("jda.battery.temp_spread_k", 12, 1, {(6, 1)}), ("jda.converter.temp_c", 95, 30, {(7, 4), (4, 10)})]),
    ("pbd", [("jda.pv.insulation_kohm", 90, 2000, {(4, 5)}), ("jda.converter.temp_c", 95, 30, {(5, 4), (4, 0)}),
             ("jda.pv.string4.nominal_v", 1100, 500, {(5, 9), (6, 7)})]),
])
def test_causes_in_the_plant(start, family, causes):
    site = Site(start, family, load_kw=5)
    site.sun(5)
    for path, bad, good, faults in causes:
        site.set(path, bad)
        site.advance(2)
        assert site.faults() == faults, path
        site.set(path, good)
        site.advance(130)
        assert (site.faults(), site.state()) == (set(), ON_GRID), path


@pytest.mark.parametrize("family, causes", [
    ("pcs", [({55: 500}, {(4, 3)}), ({159: 3200}, {(6, 12)}), ({158: 3400}, {(6, 13)}), ({157: 3400}, {(7, 5)}),
             ({18: 1}, {(5, 3)}), ({31: 1}, {(2, 9)}), ({19: 1, 45: 1}, {(5, 6), (8, 5)}),
             ({53: 4990}, {(3, 14), (7, 14)}), ({20: 20000, 5: 0}, set())]),
    ("pbd", [({68: 7000}, {(2, 0)}), ({72: 50}, {(2, 4), (2, 5)}),
             ({70: 30}, {(1, 10), (1, 11), (5, 11), (5, 12), (5, 13)}),
             ({71: 30}, {(2, 2), (2, 3), (5, 14), (5, 15), (6, 0)})]),
])
def test_causes_in_the_settings(start, family, causes):
    site = Site(start, family)
    if family == "pbd":
        site.sun(100)
    for words, faults in causes:
        site.advance(150)
        assert (site.faults(), site.state()) == (set(), ON_GRID), words
        site.configure(words)
        site.advance(2)
        assert site.faults() == faults, words
        site.write(6, 1)


def test_grid_trips_keep_their_times(start):
    site = Site(start, step="100ms")
    site.write(750, 4200, 4100, 100, 500)
    site.write(56, 5)
    for volts, after_s, state in [(245, 1.8, ON_GRID), (245, 0.5, OFF_GRID), (240, 30, OFF_GRID), (230, 14, CHECKING),
                                  (230, 2, ON_GRID)]:
        site.set("grid.voltage_v", volts)
        site.advance(after_s)
        assert site.state() == state, (volts, after_s)
    site.write(2, 0)
    site.set("grid.voltage_v", 260)
    site.advance(700)
    assert site.state() == ON_GRID


def test_low_voltage_ride_through(start):
    site = Site(start, step="100ms")
    site.write(9, 1)
    site.write(380, 20, 40, 60, 85, 100, 500, 1000, 2500)
    site.set("grid.voltage_v", 115)
    site.advance(1.8)
    assert (site.state(), site.faults()) == (ON_GRID, set())
    site.advance(0.4)
    assert site.state() == OFF_GRID and (4, 9) in site.faults()


def test_an_overloaded_island_is_tried_again(start):
    site = Site(start, load_kw=160)
    site.set("grid.online", False)
    site.advance(2)
    assert (site.state(), site.faults()) == (FAULT, {(3, 0), (4, 6)})
    site.set("jda.load.power_w", 30000)
    site.advance(61)
    assert (site.state(), site.faults(), site.tenths(49)) == (OFF_GRID, {(3, 0)}, 30)


def test_the_three_levels_of_the_bms(start):
    site = Site(start, battery="max_discharge_a = 100")

    def alarms():
        return [site.word(176) & 0x38, *site.unit.input(177, 3)]

    site.set("jda.battery.temp_spread_k", 12)
    assert (site.grid_kw(), alarms()) == (near(0), [0x08, 4, 0, 0])
    assert (site.grid_kw(70) > 10, site.tenths(2), alarms()) == (True, 50, [0x18, 4, 4, 0])
    site.set("jda.battery.temp_spread_k", 25)
    assert (site.grid_kw(), alarms(), site.faults(), site.word(191)) == (near(40), [0x38, 4, 4, 4], {(2, 5)}, 1)
    site.set("jda.battery.temp_spread_k", 1)
    site.set("jda.battery.soc_pct", 8)
    assert alarms() == [0x08, 1 << 11, 0, 0]
    site.write(14, 0)
    assert alarms() == [0] * 4 and site.unit.input(164, 12) == [0] * 12


def test_the_battery_status(start):
    site = Site(start, battery="soc_pct = 100", load_kw=0)
    assert site.word(176) == pair(2, 0b011)
    site.set("jda.battery.soc_pct", 50)
    assert site.word(176) == pair(0, 1)
    site.set("jda.load.power_w", 9000)
    site.advance(5)
    assert (site.word(176), site.word(191)) == (pair(5, 1), 5)


def test_the_log_keeps_twenty_faults_with_their_samples(start):
    site = Site(start)
    site.sun(20)
    site.advance(65)
    before = [site.word(it) for it in (0, 3, 1, 2, 4, 5, 6, 10, 11, 12)]
    site.set("jda.fault.epo_stop", True)
    first = site.unit.input(660, 18)
    assert first[:4] == [pair(26, 6), pair(17, 12), pair(1, 5), pair(4, 0)]
    assert [first[4], first[6], *first[8:10], *first[12:]] == before and first[10] == first[11] > 3000
    for entries in range(2, 22):
        site.set("jda.fault.fire_fault", True)
        site.set("jda.fault.fire_fault", False)
        assert (site.unit.input(1002, 18) == first) == (entries == 20)
    assert site.word(663) == site.word(1005) == pair(1, 7)


def test_a_pbd_logs_other_samples(start):
    site = Site(start, "pbd")
    site.sun(100)
    site.advance(65)
    before = [site.word(it) for it in (0, 105, 123, 124, 125, 76, 77, 129, 130, 131, 1, 2, 109, 110)]
    site.set("jda.fault.epo_stop", True)
    assert site.unit.input(663, 15) == [pair(3, 8), *before] and all(before)
