"""The SunSpec hybrid's controls, with literal words and an SDM630 as witness. Offsets count from a model's ID."""
import pytest
from pytest import approx

from harness import ROOT, refusal, s16, text, u32, vplant
from sunspec_site import BATTERY, COMMON, CONTROLS, INVERTER, METER, MPPT, SETTINGS, STATUS, STORAGE, Site
from walk import Walk

ST, EVT1 = INVERTER + 38, INVERTER + 40
CONN_RVRT, CONN, LIMIT, LIMIT_RVRT, LIMIT_ENA = (CONTROLS + it for it in (3, 4, 5, 7, 9))
PF, VAR_WMAX = CONTROLS + 10, CONTROLS + 15
WCHAMAX, MODE, RESERVE, CHAST, OUT, IN, RATE_RVRT, GRID = (STORAGE + it for it in (2, 5, 7, 11, 12, 13, 15, 17))
RSV_MAX, RSV_MIN, SOC, ALM_RST, STATE, BATTERY_W, SET_OP = (BATTERY + it for it in (9, 10, 11, 20, 22, 47, 50))


def watts(expected):
    return approx(expected, abs=15)


def test_the_chain_of_models(start):
    site = Site(start, 'manufacturer = "Acme", serial = "S42"')
    address, chain = 40002, []
    while not chain or chain[-1][0] != 0xFFFF:
        chain.append(tuple(site.inverter.holding(address, 2)))
        address += 2 + chain[-1][1]
    assert chain == [(1, 66), (103, 50), (120, 26), (121, 30), (122, 44), (123, 24), (124, 24), (160, 88), (802, 62),
                     (0xFFFF, 0)]
    assert text(site.inverter.holding(40000, 7)) == "SunS\0\1\0BAcme\0\0"
    assert text(site.inverter.holding(40052, 2)) == "S42\0"
    assert site.meter.holding(METER, 2) == [203, 105] and site.meter.holding(METER + 107, 2) == [0xFFFF, 0]
    assert [refusal(site.inverter.input, 40000, 2), refusal(site.inverter.holding, 0, 2)] == [1, 2]
    assert site.meter.holding(COMMON + 66) == [2]
    site.meter.write(COMMON + 66, 20)
    assert site.plant.unit(20).holding(METER) == [203]


def test_another_base_and_no_end_model(start):
    site = Site(start, "quirks = { base_address = 0 }", meter="quirks = { base_address = 50000, end_model = false }")
    assert site.inverter.holding(0, 4) == site.meter.holding(50000, 4) == [0x5375, 0x6E53, 1, 66]
    assert [refusal(site.inverter.holding, 40000, 2), refusal(site.meter.holding, 50177, 2)] == [2, 2]


def test_curtailment_needs_its_enable_and_reverts(start):
    site = Site(start, pv_w=8000, soc=100)
    unlimited_w = site.import_w()
    site.write(LIMIT, 3000)
    assert site.import_w() == watts(unlimited_w) and unlimited_w < -6500
    site.write(LIMIT_RVRT, 60, 0, 1)
    assert site.import_w() == watts(-2000) and site.word(ST) == 5 and site.inverter.holding(STATUS + 35, 2) == [0, 1]
    site.plant.advance(30)
    site.write(LIMIT, 3000, then=59)
    assert site.import_w() == watts(-2000)
    site.plant.advance(15)
    assert site.import_w() == watts(unlimited_w) and [site.word(it) for it in (ST, LIMIT_ENA, LIMIT)] == [4, 0, 3000]


def test_a_limit_sends_the_surplus_to_the_battery_and_is_a_share_of_wmax(start):
    site = Site(start, pv_w=8000, load_w=6000)
    site.write(SETTINGS + 2, 5000)
    assert site.import_w() == watts(1000) and site.inverter.holding(STATUS + 33, 2) == [0, 1]
    site.write(LIMIT, 5000, 0, 0, 0, 1)
    assert site.import_w() == watts(3500) and site.word(MPPT + 21) == 4000 and site.word(BATTERY_W) < -5000


def test_a_limit_that_was_reached_is_shown_until_it_is_read(start):
    site = Site(start, pv_w=8000, load_w=6000)
    site.write(SETTINGS + 2, 5000)
    site.write(SETTINGS + 2, 10000)
    assert [site.inverter.holding(STATUS + 33, 2) for _ in range(2)] == [[0, 1], [0, 0]]


def test_a_command_waits_for_its_window_and_ramps(start):
    site = Site(start, "dead_time_s = 0, lag_s = 0", pv_w=12000, soc=100, load_w=0)
    site.write(LIMIT, 0, 20, 0, 100, 1, then=19)
    assert site.import_w() == watts(-10000)
    site.plant.advance(51)
    assert site.import_w() == approx(-5000, abs=110)
    site.plant.advance(51)
    assert site.import_w() == watts(0)
    site.write(SETTINGS + 12, 20, then=0)
    site.write(LIMIT, 10000, 0, 0, 0, then=10)
    assert site.import_w() == approx(-2000, abs=210)


def test_disconnection_and_its_revert(start):
    site = Site(start)
    site.write(CONN_RVRT, 100, 0)
    assert site.import_w() == watts(1000) and site.word(ST) == 8 and site.word(STATUS + 4) == 0
    assert site.inverter.holding(EVT1, 2) == [0, 0x40]
    site.plant.advance(90)
    assert [site.word(CONN), site.word(ST)] == [1, 3]
    site.plant.advance(70)
    assert site.import_w() == watts(0) and site.word(STATUS + 4) == 1


@pytest.mark.parametrize("quirks, sign", [("", 1), ("over_excited_positive = true", -1)])
def test_power_factor(start, quirks, sign):
    site = Site(start, f"quirks = {{ {quirks} }}", load_w=4000)
    site.write(PF, 800, 0, 100, 0, 1)
    assert site.import_var() == watts(sign * 3000) and site.word(INVERTER + 20) == watts(-sign * 3000)
    site.write(PF, -500)
    assert site.import_var() == watts(-sign * 3000)
    site.write(SETTINGS + 13, -sign * 1000, sign * 1000, -sign * 1000, sign * 1000)
    assert site.import_var() == watts(0)
    site.plant.advance(90)
    assert site.word(PF + 4) == 0


@pytest.mark.parametrize("mode, var", [(0, 0), (1, -2000), (2, 3300), (3, -2291)])
def test_reactive_power_in_each_mode(start, mode, var):
    site = Site(start, pv_w=12000, soc=100)
    site.write(VAR_WMAX, 2000, -5000, 5000, 0, 60, 0, mode, 1, then=30)
    assert site.import_var() == watts(var)
    site.plant.advance(60)
    assert site.import_var() == watts(0)


def test_reactive_and_apparent_limits(start):
    site = Site(start, pv_w=12000, soc=100, load_w=0)
    site.write(SETTINGS + 7, 5000, 3000)
    site.write(VAR_WMAX, 6000, 0, 0, 0, 0, 0, 1, 1)
    assert [site.import_w(), site.import_var()] == watts([-4000, -3000])
    assert site.inverter.holding(STATUS + 33, 2) == [0, 0b1011], "it was at WMax before"
    assert site.inverter.holding(STATUS + 33, 4) == [0, 0b1010, 0, 0b10]


def test_storage_modes_as_evcc_writes_them(start):
    site = Site(start)
    assert site.import_w() == watts(0) and site.word(CHAST) == 3 and site.word(MPPT + 81) == site.word(BATTERY_W) > 1000
    for address, word in (MODE, 2), (OUT, 0), (RATE_RVRT, 0):
        site.write(address, word)
    assert site.import_w() == watts(1000) and site.word(CHAST) == 6
    site.write(OUT, -5000)
    assert site.import_w() == watts(1000), "ChaGriSet still says PV"
    site.write(GRID, 1)
    assert site.word(BATTERY_W) == watts(-5000) and site.import_w() == approx(1000 + 5000 / 0.97, rel=0.01)
    assert [site.word(MPPT + 61), site.word(MPPT + 81)] == watts([5000, 0])
    site.write(STORAGE + 6, 2000)
    assert site.import_w() == watts(3000)
    site.write(MODE, 0)
    assert site.import_w() == watts(0)
    site.plant.set("s.i.pv.available_w", 4000)
    for address, word in (MODE, 1), (IN, 0):
        site.write(address, word)
    assert site.word(BATTERY_W) == 0 and site.import_w() == approx(1000 - 4000 * 0.97, rel=0.01)


def test_a_forced_discharge_is_a_share_of_wchamax_and_reverts(start):
    site = Site(start)
    site.write(WCHAMAX, 8000)
    site.write(MODE, 3)
    site.write(OUT, 10000, -5000, 0, 120)
    assert site.import_w() == approx(1000 - 4000 * 0.97, rel=0.01)
    site.write(OUT, 2500, then=119)
    assert site.word(BATTERY_W) == watts(2000), "the bounds contradict, and the gentler one holds"
    site.plant.advance(15)
    assert site.import_w() == watts(0) and site.word(MODE) == 0


def test_the_charge_gradient(start):
    site = Site(start, "dead_time_s = 0, lag_s = 0", pv_w=12000, load_w=0)
    site.write(STORAGE + 3, 10, 1000, 1)
    site.write(IN, 0, then=40)
    assert site.word(BATTERY_W) == approx(-6000, abs=110)


def test_the_reserves(start):
    site = Site(start, soc=30)
    site.write(RESERVE, 2900, then=1200)
    assert site.word(SOC) == approx(2900, abs=2) and site.import_w() == watts(1000) and site.word(CHAST) == 2
    site.write(RSV_MIN, 2950)
    assert site.import_w() == watts(1000), "a reserve of the present charge holds it"
    site.write(RSV_MIN, 4000)
    assert site.import_w() == watts(11000)
    site.plant.advance(1200)
    assert site.word(SOC) == approx(4000, abs=2) and site.import_w() == watts(1000)
    site.plant.set("s.i.pv.available_w", 6000)
    site.write(RSV_MAX, 4500, then=1200)
    assert site.word(SOC) == approx(4500, abs=2) and site.import_w() < -4500 and site.word(CHAST) == 5


def test_the_battery_disconnects(start):
    site = Site(start)
    site.write(SET_OP, 2)
    assert site.import_w() == watts(1000) and [site.word(STATE), site.word(CHAST), site.word(STATUS + 3)] == [1, 1, 0]
    site.write(SET_OP, 1, then=30)
    assert site.import_w() == watts(0) and [site.word(STATE), site.word(STATUS + 3)] == [3, 7]


def test_storage_quirks(start):
    site = Site(start, """quirks = { charge_positive = true, negative_rates = false, reserve_charges = false,
        latched_alarms = true }""", meter="quirks = { export_positive = true, signed_current = true }")
    assert site.word(BATTERY_W) < -1000 and refusal(site.inverter.write, OUT, -1) == 3
    for temp_c in 70, 25:
        site.plant.set("s.i.battery.temp_c", temp_c)
        site.plant.advance(30)
    assert site.inverter.holding(BATTERY + 26, 2) == [0, 2] and site.word(STATE) == 99
    assert site.import_w() == watts(1000)
    site.write(ALM_RST, 1, then=30)
    assert [site.word(ALM_RST), site.word(STATE)] == [0, 3] and site.import_w() == watts(0)
    site.write(RSV_MIN, 9000)
    assert site.import_w() == watts(1000)
    assert [s16(site.meter.holding(METER + it)[0]) for it in (2, 18, 22)] == [-43, -100, 1]


@pytest.mark.parametrize("path, value, bit", [
    ("grid.online", False, 4), ("grid.frequency_hz", 52, 8), ("grid.frequency_hz", 47, 9), ("grid.voltage_v", 280, 10),
    ("grid.voltage_v", 170, 11), ("i.pv.insulation_kohm", 10, 0), ("i.converter.temp_c", 120, 7)])
def test_the_plant_causes_events(start, path, value, bit):
    site = Site(start, "transfer_s = 60")
    site.plant.set(f"s.{path}", value)
    site.plant.advance(5)
    assert u32(*site.inverter.holding(EVT1, 2)) >> bit & 1 and site.word(ST) == 7 and site.word(INVERTER + 14) == 0


def test_vmax_trips_and_the_island_has_the_nominal_frequency(start):
    site = Site(start, "load = 500")
    site.write(SETTINGS + 20, 5100)
    site.write(SETTINGS + 5, 2250)
    assert site.inverter.holding(EVT1, 2) == [0, 0x400] and site.import_w() == watts(1000)
    assert [site.word(INVERTER + 14), site.word(INVERTER + 16), site.word(STATUS + 4)] == [500, 5100, 0]


def test_forced_faults_have_their_effects(start):
    site = Site(start, pv_w=4000, soc=100, load_w=0)
    site.plant.set("s.i.fault.blown_string_fuse", True)
    site.plant.advance(15)
    assert site.import_w() == approx(-2000 * 0.96, rel=0.02) and [site.word(MPPT + 27), site.word(MPPT + 47)] == [7, 4]
    site.plant.set("s.i.fault.dc_disconnect", True)
    site.plant.advance(15)
    assert site.import_w() == watts(0)


def test_the_meters_events(start):
    site = Site(start, battery="false", meter="rated_w = 9000")
    for path, value, events in [
            ("grid.l2.voltage_v", 190, 0x08), ("grid.l2.voltage_v", 270, 0x40), ("grid.l2.voltage_v", 230, 0),
            ("load.reactive_var", 3000, 0x10), ("load.power_w", 9500, 0x20), ("grid.online", False, 0x04)]:
        site.plant.set(f"s.{path}", value)
        site.plant.advance(1)
        assert site.meter.holding(METER + 105, 2) == [0, events], path


def test_the_maps(start):
    site = Site(start, pv_w=2000)
    hybrid = Walk(site.plant, "s.i", site.inverter, "sunspec.hybrid")
    for walk in Walk(site.plant, "s.m", site.meter, "sunspec.meter"), hybrid:
        walk.every_row_reads()
        walk.every_fault_sets_its_own_bit()
        assert [refusal(walk.unit.write, COMMON + 66, it) for it in (0, 248)] == [3, 3]
    hybrid.every_setting_keeps_its_limits(skip=["common_DA"], no_read_back=["battery_AlmRst"])


@pytest.mark.parametrize("rated_w", [10000, 200000])
def test_a_day_in_the_life(rated_w):
    result = vplant("run", ROOT / "scenarios/sunspec_day.lua", "--speed", "max", "--set", "port=0",
                    "--set", f"rated_w={rated_w}")
    assert result.returncode == 0 and "22:00" in result.stdout, result.stderr
