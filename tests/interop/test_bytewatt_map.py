"""Bytewatt: addresses, scales, ranges and identity, and how requests are answered."""
import random

import pytest
from pytest import approx

from bytewatt import Home, both_models, converted, near
from harness import refusal, text, vplant, write_scenario
from walk import Walk, map_of
from wire import Libmodbus, Line, mbpoll, rtu

BLOCKS = [(0x0000, 0x0036), (0x0080, 0x00B6), (0x0100, 0x0148), (0x0500, 0x0649), (0x0740, 0x0752),
          (0x0800, 0x0862), (0x0880, 0x088A), (0x08D0, 0x08D5), (0x1000, 0x101A), (0x1119, 0x1119),
          (0x11D3, 0x11D5), (0x2200, 0x2221), (0x2250, 0x225D), (0x308A, 0x3092), (0x3100, 0x3106),
          (0x3110, 0x312B), (0x3150, 0x31DB)]
HOURS = [0x0851, 0x0852, 0x0853, 0x0854, 0x0856, 0x0857, 0x0858, 0x0859, 0x2254, 0x2255,
         0x3119, 0x311B, 0x3120, 0x3122, 0x3127, 0x3129]
MINUTES = [*range(0x085A, 0x0862), 0x311A, 0x311C, 0x3121, 0x3123, 0x3128, 0x312A]
FLAGS = [0x012E, 0x0807, 0x0812, 0x0813, 0x0862, 0x0880, 0x2200, 0x2211, 0x308A, 0x308D, 0x3091, 0x3100]
ALLOWED = {
    **dict.fromkeys(HOURS, range(24)), **dict.fromkeys(MINUTES, range(60)), **dict.fromkeys(FLAGS, (0, 1)),
    **dict.fromkeys([0x0800, 0x2252, 0x2253, 0x225B, 0x3102, 0x3104, 0x3106], range(101)),
    **dict.fromkeys([0x0805, 0x2201, 0x2208, 0x2212, 0x2219, 0x3101, 0x3103, 0x3105, 0x3117, 0x311E, 0x3125],
                    (1, 2, 3)),
    0x0806: range(4), 0x084F: range(4), 0x0850: range(4, 101), 0x0855: range(10, 101), 0x088A: range(3),
    0x1000: [code for code in range(39) if code not in (17, 26, 27)], 0x2251: (1, 2, 4), 0x2256: (1, 2),
    0x3090: range(3), 0x3115: range(3), 0x3116: (1, 3),
}
AC_COUPLED = """local roof = home:device("bytewatt.tph", { name = "roof", battery = false,
  pv = { available_w = 3000 } })"""


@both_models
def test_the_whole_map(start, model):
    home = Home(start, model=model)
    walk = Walk(home.plant, "home.inverter", home.unit, f"bytewatt.{model}")
    walk.every_row_reads()
    walk.every_setting_keeps_its_limits()


def test_each_block_reads_to_its_ends_and_no_further(start):
    home = Home(start)
    for first, last in BLOCKS:
        for address in range(first, last + 1, 125):
            home.read(address, min(125, last + 1 - address))
        assert refusal(home.read, last, 2) == 2 and (first == 0 or refusal(home.read, first - 1) == 2)
    assert home.read(0x0808, 0x084F - 0x0808) == [0] * 71
    assert [refusal(home.read, 0x0400), refusal(home.unit.input, 0x0100), refusal(home.write, 0x0102, 1),
            refusal(home.write, 0x0808, 1)] == [2, 1, 2, 2]
    assert Home(start, quirks="zeros_outside_blocks = true").read(0x0400, 2) == [0, 0]


def test_the_documents_ranges(start):
    home = Home(start)
    for address, values in ALLOWED.items():
        beyond = {value + step for value in values for step in (-1, 1)} - set(values)
        assert [refusal(home.write, address, value) for value in beyond] == [3] * len(beyond), hex(address)
        for value in values[0], values[-1]:
            home.write(address, value)
            assert home.word(address) == value, hex(address)


@pytest.mark.parametrize("model, quirks", [
    ("sph", ""), ("tph", """slow_release = true, export_after_charge = true, dispatch_counts_down = true,
                            reserve_recharges = true, status_shows_activity = true, aux_times = "packed" """)],
    ids=["healthy", "quirky"])
def test_the_firmware_survives_any_words(start, model, quirks):
    home = Home(start, model=model, pv=4000, quirks=quirks, options="backup_load1 = { power_w = 9000 }")
    rows = [row for row in map_of(f"bytewatt.{model}")["registers"] if row["status"] == "setting"]
    draw = random.Random(3)
    for turn in range(1500):
        row = draw.choice(rows)
        word = draw.choice([0, 1, 1, 2, 3, 0x7FFF, 0x8000, 0xFFFF, draw.randrange(100)])
        assert refusal(home.write, row["addr"] + draw.randrange(row["words"]), word) in (None, 3)
        if turn % 25 == 0:
            home.set("grid.online", draw.random() < 0.8)
            assert abs(home.grid_w(after=70)) < 60000


def test_a_bad_word_spoils_the_whole_write_and_half_a_value_may_be_written(start):
    home = Home(start)
    assert refusal(home.write, 0x084F, 1, 20, 24) == 3
    assert home.read(0x084F, 2) == [0, 10]
    home.write(0x2257, 1)
    home.write(0x2258, 2)
    assert home.long(0x2257) == 65538


@pytest.mark.parametrize("quirk, after_06, refused_10", [
    ("both", 20, None), ("ignores_06", 10, None), ("refuses_single_10", 20, 2)])
def test_write_functions(start, quirk, after_06, refused_10):
    home = Home(start, quirks=f'write_functions = "{quirk}"')
    home.unit.write(0x0850, 20)
    assert home.word(0x0850) == after_06
    assert refusal(home.unit.write_many, 0x0850, [30]) == refused_10


def test_the_documents_examples_on_a_serial_line(start):
    home = Home(start, after='plant.serial{ name = "bus", baud = 9600, units = units }')
    home.set("inverter.fault.earth_lost_warning", True)
    home.set("inverter.fault.neutral_lost_warning", True)
    with Line(home.plant.path()) as line:
        for request, reply in [
                ("10 0740 0003 06 1109 1109 1109", "10 0740 0003"), ("03 0740 0003", "03 06 1109 1109 1109"),
                ("06 2206 0022", "06 2206 0022"), ("03 055E 0004", "03 08 0000 0000 0201 0000"),
                ("03 0400 0001", "83 02")]:
            line.expect(rtu(0x55, request), rtu(0x55, reply))
    assert [home.get(f"inverter.clock.{field}") for field in ("year", "month", "day", "hour")] == [2017, 9, 17, 9]
    assert mbpoll(home.plant.path(), 0x55, 0x0102, "-P", "none") == [500]
    with Libmodbus(home.plant.path(), 0x55) as master:
        assert master.holding(0x050E) == [3]


def test_the_clock_runs_and_takes_one_register_at_a_time(start):
    home = Home(start)
    home.advance(61)
    assert home.read(0x0740, 3) == [0x1A06, 0x170C, 0x0101]
    assert refusal(home.write, 0x0741, 0x1F00) == refusal(home.write, 0x0740, 0x1A0D) == 3
    home.write(0x0741, 0x1E17)
    home.write(0x0740, 0x1C02)
    home.write(0x0742, 0x3B3B)
    home.advance(1)
    assert home.read(0x0740, 3) == [0x1C03, 0x0100, 0x0000]


@pytest.mark.parametrize("model, three_phase, packs, kwh, volts", [
    ("sph", False, 1, 10.1, 99), ("tph", True, 4, 19.2, 198)])
def test_a_unit_with_no_options_is_commissioned_and_healthy(start, model, three_phase, packs, kwh, volts):
    plant = start(f"""local site = plant.site{{ name = "home" }}
        local inverter = site:device("bytewatt.{model}", {{ name = "inverter" }})
        plant.tcp{{ name = "lan", port = 0, units = {{ [85] = inverter }} }}""")
    read = plant.unit(85).holding
    assert (read(0x1119)[0] in (3, 7, 10, 13, 19, 20, 22, 23)) == three_phase
    assert [read(address)[0] for address in (0x0103, 0x0104, 0x050E, 0x0800, 0x0805, 0x084F, 0x0850, 0x0855)] == [
        257, 3, 3, 100, 3, 0, 10, 100]
    assert read(0x0118, 2) == [packs, round(kwh * 10)] and read(0x0100)[0] == approx(volts * 10, rel=0.03)
    assert read(0x074B, 4) == [9, 0, 45, 112] and read(0x0115) == [166]
    assert text(read(0x0640, 5)) == "01000.245\0" and text(read(0x0743, 8)).startswith("BW" + model.upper())
    assert not any(read(0x011C, 4) + read(0x055E, 12) + read(0x08D4, 2)) and read(0x052D)[0] > 3000


@pytest.mark.parametrize("model, capacity_wh, packs, volts", [("sph", 30300, 3, 99), ("tph", 33600, 7, 346)])
def test_the_capacity_sets_the_packs(start, model, capacity_wh, packs, volts):
    home = Home(start, model=model, load=0, battery=f"capacity_wh = {capacity_wh}", options='serial = "BW12345"')
    assert home.word(0x0118) == packs and home.word(0x0100) == approx(volts * 10, rel=0.01)
    assert text(home.read(0x0743, 8)) == "BW12345".ljust(16, "\0")
    assert [bool(home.word(0x3150 + 8 * pack)) for pack in range(14)] == [pack < packs for pack in range(14)]
    ids = home.read(0x31C0, 28)
    assert all(ids[:2 * packs]) and not any(ids[2 * packs:])
    min_pack, min_cell, _, max_pack, max_cell = home.read(0x0105, 5)
    assert ids[2 * max_pack - 2] >> 8 == max_cell and ids[2 * min_pack - 2] & 0xFF == min_cell
    home.write(0x31C0, 0)
    assert home.word(0x31C0) == ids[0] and refusal(home.write, 0x31DB, 0, 0) == 2


@pytest.mark.parametrize("grid, options, complaint", [
    ("phases = 1", "", "one phase"), ("", "rated_w = 3680", "rated_w"), ("", f'serial = "{"x" * 17}"', "serial"),
    ("", 'battery = { capacity_wh = "big" }', "capacity_wh")])
def test_bad_options_are_named(tmp_path, grid, options, complaint):
    result = vplant("check", write_scenario(tmp_path, f"""plant.site{{ name = "home", grid = {{ {grid} }} }}
        :device("bytewatt.tph", {{ name = "a", {options} }})"""))
    assert result.returncode == 2 and complaint in result.stderr and "scenario.lua:" in result.stderr


def test_the_grid_meter(start):
    home = Home(start, load=0, step="10s", grid="resistance_ohm = 0, reactance_ohm = 0")
    home.write(0x012E, 0)
    home.set("load.l1.power_w", 2300)
    home.set("load.l3.power_w", 920)
    home.set("load.power_factor", 0.8)
    assert home.grid_w(after=3600) == near(3220)
    assert home.read(0x0010, 4) == [0, 0, 0, near(322, 1)]
    assert home.read(0x0014, 7) == [230, 230, 230, 125, 0, 50, 5000]
    assert [home.long(address) for address in range(0x001B, 0x0033, 2)] == [
        2300, 0, 920, 3220, 1725, 0, 690, 2415, 2875, 0, 1150, 4025]
    assert home.read(0x0033, 4) == [80, 100, 80, 80]
    home.set("load.power_w", 0)
    home.set("inverter.pv.available_w", 3000)
    export_w = -home.grid_w(after=3600)
    assert home.long(0x0021) == near(-export_w) and home.long(0x0010) == near(export_w / 10, 2)
    assert home.short(0x0017) == near(-export_w / 69, 1)


def test_the_pv_meter_reads_another_inverter(start):
    home = Home(start, pv=1000, step="10s", before=AC_COUPLED, options="meter2 = { at = roof }")
    assert home.grid_w(after=3600) == near(0)
    produced_w = home.long(0x00A1)
    assert produced_w == converted(3000) and home.long(0x009B) == near(produced_w / 3)
    assert home.read(0x0094, 7) == near([230, 230, 230, 42, 42, 42, 5000], 1) and home.word(0x00B6) == 100
    assert home.long(0x0090) == home.long(0x08D0) == near(produced_w / 10, 1) and home.long(0x0092) == 0
    assert home.long(0x08D2) == near(produced_w / 10 + 100, 1) and home.long(0x050A) == near(10, 1)
    home.write(0x0813, 1)
    home.advance(10)
    assert home.long(0x00A1) == -produced_w
    home.write(0x0805, 2)
    assert home.long(0x00A1) == 0
    assert not any(Home(start, pv=1000).read(0x0090, 39))


def test_the_scales_as_printed(start):
    home = Home(start, pv=1050, step="10s", battery="temp_c = 20",
                quirks="cell_temp_as_printed = true, pv_energy_as_printed = true, meter_decivolts = true")
    assert [home.word(address) for address in (0x010D, 0x0110, 0x0014)] == near([1950, 2050, 2300], 15)
    home.advance(3600)
    assert home.long(0x08D2) == 10


def test_the_battery(start):
    home = Home(start, model="sph", step="10s", battery="capacity_wh = 10000, temp_c = 20, max_charge_a = 60")
    assert home.read(0x010D)[0] == near(195, 2) and home.word(0x0110) == near(205, 2)
    home.dispatch(30000, soc=255, seconds=7200)
    home.advance(3700)
    volts, soc = home.word(0x0100) / 10, home.word(0x0102)
    assert soc == near(700, 10) and home.short(0x0101) == near(-20000 / volts, 1)
    assert home.word(0x0107) <= volts / 30 * 1000 + 2 and home.word(0x010A) >= volts / 30 * 1000 - 2
    assert home.word(0x0111) == 600 and home.read(0x0113, 2) == [1065, 840] and home.word(0x011B) == 1000
    assert [home.long(address) for address in (0x0120, 0x0122, 0x0124, 0x0502, 0x0504, 0x0506, 0x0508, 0x050C)] == [
        20, 0, 21, 0, 21, 0, 20, 10]
    assert home.read(0x0127, 5) == near([(1000 - soc) * 0.3, 900, 900, 1000 - soc, soc - 100], 1)
    assert home.word(0x012C) == approx(60 * volts, rel=0.02)
    assert home.read(0x0534, 2) == [volts * 10] * 2
    assert [home.short(address) for address in range(0x0536, 0x053C)] == near(
        [-100000 / volts] * 2 + [-200000 / volts, -1000, -1000, -2000], 2)


def test_the_status_may_show_activity(start):
    home = Home(start, quirks="status_shows_activity = true")
    assert home.word(0x0103) == 1
    home.set("inverter.pv.available_w", 3000)
    home.advance(10)
    assert home.word(0x0103) == 256


def test_the_three_phase_inverter(start):
    home = Home(start, pv=6000, load=0, options="load = { power_w = 690 }", grid="resistance_ohm = 0")
    home.dispatch(32000)
    home.set("grid.l2.voltage_v", 220)
    home.set("grid.l3.voltage_v", 240)
    output_w = 690 - home.grid_w()
    assert home.read(0x0500, 2) == [2300, 5000] and home.word(0x0523) == 1
    assert home.read(0x052A, 4) == [2000, 2000, 2000, 6000]
    assert home.word(0x0524) / 10 * home.word(0x0527) / 100 == near(2000, 10)
    assert home.word(0x0521) == home.word(0x0522) == near(home.word(0x0520) / 2, 1)
    assert home.read(0x053C, 7) == near(
        [2300, output_w / 6.9, 2200, output_w / 6.6, 2400, output_w / 7.2, 5000], 1)
    assert [home.long(address) for address in (0x0543, 0x0545, 0x0547)] == near([output_w, output_w, 0])
    assert home.read(0x0549, 8) == [100, 2300, 2200, 2400, 3897, 4071, 3985, 5000]
    assert home.read(0x0551, 12) == [2300, 100, 2200, 105, 2400, 96, 3897, 4071, 3985, 5000, 0, 690]
    cool = home.read(0x0510, 8)
    home.advance(300)
    assert all(after > before for before, after in zip(cool, home.read(0x0510, 8)))


@pytest.mark.parametrize("grid, options, meter_v, hertz, regulation", [
    ("phases = 1, frequency_hz = 60", "", [230, 0, 0], 6000, 29), ("", "phase = 2", [230] * 3, 5000, 28)])
def test_the_single_phase_inverter_shows_its_phase_as_r(start, grid, options, meter_v, hertz, regulation):
    home = Home(start, model="sph", load=2300, grid="resistance_ohm = 0, " + grid, options=options)
    assert home.grid_w() == near(0)
    assert home.read(0x0014, 3) == meter_v and home.word(0x0501) == hertz and home.word(0x1000) == regulation
    assert home.read(0x053C, 7) == [2300, 1000, 0, 0, 0, 0, hertz]
    assert home.read(0x054A, 7) == [2300, 0, 0, 0, 0, 0, hertz]
