"""The EAST EA660 over the wire. Addresses and frames are typed from its protocol document, V1.9."""
import random

import pytest
from pytest import approx

from harness import f32, receive, refusal, s16, u32
from walk import Walk, map_of
from wire import Libmodbus, Line, mbpoll

OFF, MAINS, BATTERY, COMBINED, BYPASS = range(5)
OUTAGE = {227, 369, 465}
LOW = {230, 416, 417, 484}
EMPTY = {226, 231, 420, 485}
OVERLOAD = {227, 349, 359, 414, 617}
LITHIUM = 'battery = { chemistry = "lfp" }'


class Ups:
    def __init__(self, start, load_w=60000, options="", script="", step="1s"):
        self.plant = start(f"""
            plant.clock{{ start = "2026-06-21T12:00:00+02:00", step = "{step}" }}
            local site = plant.site{{ name = "s", load = {{ power_w = 0 }},
                                     grid = {{ resistance_ohm = 0, reactance_ohm = 0 }} }}
            local ups = site:device("east.ea660", {{ name = "u", load = {load_w}, {options} }})
            local meter = site:device("eastron.sdm630", {{ name = "m" }})
            plant.tcp{{ name = "lan", port = 0, units = {{ ups, meter }} }}
            plant.tcp{{ name = "own", port = 0, units = {{ ups }} }}
            plant.serial{{ name = "bus", units = {{ ups }}, pace = false }}
            plant.always(function()
              local total = site.total
              return math.abs(site.grid.power_w - total.load_w - total.battery_w - total.loss_w) < 0.01
            end, "the power balances")
            plant.script(function() {script} end)""")
        self.unit = self.plant.unit(1)

    def word(self, address):
        return s16(self.unit.input(address)[0])

    def alarms(self):
        return {208 + i for i, bit in enumerate(self.unit.discrete(208, 576)) if bit}

    def state(self):
        """Supply mode, battery status and the discrete inputs that are set."""
        return self.word(71), self.word(48), self.alarms()

    def grid_w(self):
        return f32(*self.plant.unit(2).input(0x34, 2))

    def set(self, path, value, seconds=1):
        self.plant.set(f"s.{path}", value)
        self.plant.advance(seconds)

    def command(self, code):
        self.unit.write(0x8008, code)
        self.plant.advance(1)

    def seconds_until(self, condition, stride_s):
        for strides in range(1, 200):
            self.plant.advance(stride_s)
            if condition():
                return strides * stride_s
        raise AssertionError("it never happened")


def test_the_documents_frames(start):
    plant = Ups(start, options="quirks = { example_registers = true }").plant
    with Line(plant.path()) as line:
        # The document misprints this reply's CRC, and the byte count of the reply over TCP.
        line.expect(bytes.fromhex("01 03 00 02 00 01 25 CA"), bytes.fromhex("01 03 02 12 22 34 FD"))
        line.expect(bytes.fromhex("01 03 00 66 00 02 24 14"), bytes.fromhex("01 83 02 C0 F1"))
    with plant.connect("own") as connection:
        connection.sendall(bytes.fromhex("1501 0000 0006 FF 03 0005 0001"))
        assert receive(connection, 11)[:9] == bytes.fromhex("1501 0000 0005 FF 03 02")


def test_the_tables_and_their_edges(start):
    plant = Ups(start).plant
    for request, reply in [
        ("01 00D0 0001", "81 01"), ("05 00D0 FF00", "85 01"), ("03 0002 0001", "83 02"),
        ("03 0066 0002", "83 02"), ("06 8003 0001", "86 02"), ("02 030F 0001", "02 01 00"),
        ("04 004B 0002", "84 02"), ("02 00CF 0002", "82 02"), ("02 030F 0002", "82 02"),
        ("03 7FFF 0002", "83 02"), ("03 800E 0002", "83 02"), ("03 8000 0009", "03 12" + " 00" * 18),
        ("06 8008 0000", "86 03"), ("06 8008 0004", "86 03"), ("06 8002 0002", "86 03"),
        ("06 8009 0001", "86 03"), ("10 800A 0001 02 0001", "90 03"), ("06 8002 0001", "06 80 02 00 01"),
        ("03 8002 0001", "03 02 00 01"),
    ]:
        assert (request, plant.pdu(1, request)) == (request, reply)
    assert mbpoll(plant.path(), 1, 71, "-P", "none", table="3") == [MAINS]
    with Libmodbus(plant.path(), 1) as master:
        assert master.discrete(208, 576) == [False] * 576


def test_measurements_on_mains(start):
    ups = Ups(start)
    ups.set("u.load.power_factor", 0.8)
    registers, grid_w = ups.unit.input(0, 76), ups.grid_w()
    assert 0.94 < 60000 / grid_w < 0.965
    assert registers[:12] == [2300] * 3 + [0] * 3 + [500] * 3 + [0] * 3
    assert registers[12:24] == [2300] * 3 + [round(grid_w / 69)] * 3 + [500] * 3 + [0] * 3
    assert registers[24:36] == approx([2300] * 3 + [1087] * 3 + [500] * 3 + [0] * 3, rel=0.01)
    assert registers[36:48] == [250] * 3 + [200] * 3 + [0] * 3 + [75] * 3
    assert registers[48:56] == [4, 5400, 0, 1, 0, 220, 240, 100]
    assert registers[57:67] == [100, 0, 0, 0, 100, 0, 230, 50, 230, 50]
    assert registers[67:] == [0b01_01_01_01_01_00, 0, 0, 2, 1, 0, 0, 0, 0]
    assert ups.alarms() == set()


def test_a_load_is_all_that_it_needs(start):
    plant = start("""
        local home = plant.site{ name = "home" }
        local ups = home:device("east.ea660", { name = "ups", load = { power_w = 2000 } })
        plant.tcp{ name = "lan", port = 0, units = { [4] = ups } }""")
    assert plant.unit(4).input(39, 3) == [7, 7, 7]
    plant.set("home.grid.online", False)
    plant.advance(1)
    assert plant.unit(4).input(71) == [BATTERY] and plant.get("home.ups.battery.power_w") < -2000


@pytest.mark.parametrize("options, model, loads", [
    ("phases = 1", 0, [30, 0, 0]), ("output_phases = 1", 1, [30, 0, 0]), ("", 2, [30] * 3),
])
def test_smaller_models(start, options, model, loads):
    ups = Ups(start, 6000, f"rated_w = 20000, {options}")
    assert [ups.word(61), ups.word(55), ups.word(70), ups.unit.input(45, 3)] == [20, 20, model, loads]


def test_the_clock_is_low_word_first(start):
    ups = Ups(start)
    assert u32(*ups.unit.holding(0x8009, 2)[::-1]) == 1782036000
    ups.unit.write_many(0x8009, [0xFFFE, 0x6000])
    ups.plant.advance(3)
    assert ups.unit.holding(0x8009, 2) == [0x0001, 0x6001]


@pytest.mark.parametrize("load_w, stride_s", [(100000, 5), (30000, 30), (2000, 600)])
def test_an_outage_runs_the_battery_down_in_the_time_it_promised(start, load_w, stride_s):
    ups = Ups(start, load_w, step=f"{min(stride_s // 5, 20)}s")
    promised_s = 60 * ups.word(56)
    ups.set("grid.online", False, stride_s)
    assert ups.state() == (BATTERY, 2, OUTAGE | {229}) and ups.word(67) == 0b01_01_10_00_00_00
    assert ups.unit.input(0, 21) == [0] * 21 and ups.word(30) == 500
    assert load_w < ups.word(49) * -ups.word(51) / 100 < load_w * 1.04 + 700
    low_s = ups.seconds_until(lambda: 230 in ups.alarms(), stride_s)
    assert ups.state() == (BATTERY, 2, OUTAGE | {229} | LOW)
    empty_s = ups.seconds_until(lambda: ups.word(71) == OFF, stride_s)
    # A heavy load warms the battery, which then lasts longer.
    assert 0.97 < (stride_s + low_s + empty_s) / promised_s < (1.2 if load_w == 100000 else 1.05)
    assert ups.state() == (OFF, 0, OUTAGE | LOW | EMPTY) and ups.unit.input(24, 24) == [0] * 24


def test_thresholds_of_the_string_and_its_recharge(start):
    ups = Ups(start, 30000, "battery = { soc_pct = 25 }")
    ups.set("grid.online", False)
    ups.seconds_until(lambda: 417 in ups.alarms(), 5)
    assert ups.word(57) == 20 and 230 not in ups.alarms()
    ups.seconds_until(lambda: 416 in ups.alarms(), 5)
    assert ups.word(56) == 5
    volts = []
    ups.seconds_until(lambda: volts.append(ups.word(49)) or ups.word(71) == OFF, 3)
    assert min(volts) == approx(240 * 16.7, rel=0.01)

    ups.set("grid.online", True, 5)
    assert ups.state() == (MAINS, 1, set()) and ups.word(51) == 100
    assert ups.grid_w() - ups.word(49) == approx(31500, abs=400)
    ups.seconds_until(lambda: ups.word(48) == 3, 600)
    assert ups.word(49) == 5640 and 40 <= ups.word(51) < 100
    ups.seconds_until(lambda: ups.word(48) == 4, 600)
    assert ups.word(49) == 5400 and ups.word(57) > 90


def test_a_day_on_battery_times_out(start):
    ups = Ups(start, 0, step="1h")
    ups.set("grid.online", False, 23 * 3600)
    assert ups.alarms() == OUTAGE | {229}
    ups.plant.advance(3600)
    assert ups.alarms() == OUTAGE | {229, 424, 493}


@pytest.mark.parametrize("chemistry", ["lead_acid", "lfp", "nmc"])
def test_the_battery_grows_with_the_rating(start, chemistry):
    ups = Ups(start, options=f'rated_w = 1000000, battery = {{ chemistry = "{chemistry}" }}')
    assert [ups.word(61), ups.word(55)] == [1000, 1000]


def test_commands(start):
    ups = Ups(start)
    ups.command(2)
    assert ups.state() == (BYPASS, 4, {228}) and ups.word(67) == 0b00_00_01_01_01_01
    assert ups.unit.input(3, 3) == [870] * 3 and ups.grid_w() == approx(60000, abs=100)
    ups.command(1)
    assert ups.state() == (OFF, 4, set()) and ups.grid_w() < 100 and ups.word(24) == 0
    ups.command(2)
    ups.set("grid.online", False)
    assert ups.word(71) == OFF
    ups.command(3)
    assert ups.word(71) == BATTERY
    ups.set("grid.online", True, 5)
    assert ups.word(71) == MAINS and ups.grid_w() > 62000


@pytest.mark.parametrize("path, value, mode, alarms", [
    ("voltage_v", 170, MAINS, {369, 633}), ("voltage_v", 120, BATTERY, {229, 369, 465, 633}),
    ("voltage_v", 285, BATTERY, {229, 368, 464, 632}), ("frequency_hz", 56, MAINS, {366, 370, 634}),
    ("frequency_hz", 54, MAINS, {403}), ("frequency_hz", 46, MAINS, {404}),
    ("frequency_hz", 62, BATTERY, {229, 366, 370, 466, 634}),
    ("frequency_hz", 38, BATTERY, {229, 366, 371, 467, 635}),
    ("l2.online", False, BATTERY, {229, 369, 373, 465, 469, 633}),
    ("l3.voltage_v", 150, BATTERY, {229, 369, 374, 470, 633}),
])
def test_bad_mains(start, path, value, mode, alarms):
    ups = Ups(start)
    ups.set(f"grid.{path}", value, 2)
    assert (ups.word(71), ups.alarms()) == (mode, alarms | {227})
    assert ups.word(24) == approx(2300, rel=0.01)


def test_a_weak_mains_is_helped_by_the_battery(start):
    ups = Ups(start, options="input_limit_pct = 40")
    ups.plant.advance(1)
    assert ups.state() == (COMBINED, 2, {227, 476}) and ups.grid_w() == approx(40000)
    ups.plant.advance(2 * 3600)
    assert ups.word(71) == BYPASS and 231 in ups.alarms() and ups.word(48) == 1


def test_on_bypass_the_load_sees_the_mains(start):
    ups = Ups(start)
    ups.command(2)
    for volts, alarms in (260, {401, 688}), (200, {402, 689}):
        ups.set("grid.voltage_v", volts)
        assert ups.word(24) == 10 * volts and ups.alarms() == alarms | {227, 228}


@pytest.mark.parametrize("levels, load_pct, seconds, step", [
    (1, 107, 3600, 1), (2, 115, 600, 1), (3, 130, 60, 1), (4, 155, 0.2, 0.01),
])
def test_an_overload_moves_to_bypass_in_its_time_and_back(start, levels, load_pct, seconds, step):
    ups = Ups(start, step=f"{int(step * 1000)}ms")
    ups.set("u.load.l2.power_w", load_pct * 1000 / 3, seconds - step)
    level_bits = {first + level for first in (340, 353, 406, 612) for level in range(levels)}
    assert ups.word(71) == MAINS and ups.alarms() - {666} == OVERLOAD | level_bits
    ups.plant.advance(2 * step)
    assert ups.word(71) == BYPASS and ups.word(46) == load_pct
    assert OVERLOAD | {228, 340} <= ups.alarms() and 406 not in ups.alarms()
    ups.set("u.load.power_w", 60000, 9)
    assert ups.word(71) == BYPASS
    ups.plant.advance(2)
    assert ups.state() == (MAINS, 4, set())


def test_an_overloaded_bypass_cuts_the_output_until_it_is_started(start):
    ups = Ups(start)
    ups.set("u.load.power_w", 140000, 110)
    assert ups.word(71) == BYPASS and {410, 411, 415, 626, 627, 630} <= ups.alarms()
    ups.plant.advance(15)
    ups.set("u.load.power_w", 60000, 60)
    assert ups.word(71) == OFF and {226, 415} <= ups.alarms()
    ups.command(3)
    assert (ups.word(71), ups.alarms()) == (MAINS, set())
    ups.set("u.load.power_w", 400000, 2)
    assert ups.word(71) == OFF and {348, 616, 646, 677} <= ups.alarms()


def test_an_overload_on_battery_is_no_empty_battery(start):
    ups = Ups(start)
    ups.set("grid.online", False)
    ups.set("u.load.power_w", 250000)
    assert ups.word(71) == OFF and 414 in ups.alarms() and not ups.alarms() & {230, 231}


def test_repeated_transfers(start):
    ups = Ups(start)
    for _ in range(5):
        assert ups.word(71) == MAINS and ups.alarms() == set()
        ups.set("grid.online", False)
        ups.set("grid.online", True, 5)
        ups.set("u.load.power_w", 130000, 62)
        ups.set("u.load.power_w", 60000, 15)
    assert (ups.word(71), ups.alarms()) == (BYPASS, {227, 228, 350, 477, 516, 642})
    ups.command(3)
    ups.plant.advance(3600)
    assert (ups.word(71), ups.alarms()) == (MAINS, set())


@pytest.mark.parametrize("battery, alarms", [("present = false", {480}), ("connected = false", {236, 480})])
def test_without_a_battery(start, battery, alarms):
    ups = Ups(start, options=f"battery = {{ {battery} }}")
    assert ups.state() == (MAINS, 6, alarms | {227}) and [ups.word(at) for at in (49, 51, 56, 57)] == [0] * 4
    ups.set("grid.online", False)
    assert ups.state() == (OFF, 6, alarms | OUTAGE)


def test_lithium(start):
    ups = Ups(start, 100000, LITHIUM)
    assert ups.state() == (MAINS, 5, set()) and ups.unit.input(54, 2) == [160, 100]
    promised_s = 60 * ups.word(56)
    ups.set("grid.online", False, 60)
    assert 3300 > ups.word(72) > ups.word(73) > 3100 and 26 > ups.word(74) >= ups.word(75) > 20
    assert 60 + ups.seconds_until(lambda: ups.word(71) == OFF, 20) == approx(promised_s, rel=0.05)
    assert {778, 746} | EMPTY <= ups.alarms()
    ups.set("grid.online", True, 3 * 3600)
    assert ups.state() == (MAINS, 5, set()) and ups.word(57) == 100


@pytest.mark.parametrize("options, path, value, alarms", [
    ("", "battery.temp_c", 47, {227, 421, 481}), ("", "battery.temp_c", -7, {227, 422, 487}),
    ("", "battery.soh_pct", 75, {227, 418}), ("", "battery.insulation_kohm", 80, {227, 234}),
    ("", "converter.temp_c", 95, {226, 228, 656}),
    (LITHIUM, "battery.temp_c", 42, {227, 421, 481, 772, 782}),
    (LITHIUM, "battery.temp_c", 50, {226, 227, 421, 480, 481, 724, 734, 740, 750, 772, 782}),
])
def test_causes_in_the_plant(start, options, path, value, alarms):
    ups = Ups(start, options=options)
    ups.set(f"u.{path}", value, 2)
    assert ups.alarms() == alarms


def test_a_failed_fan_overheats_the_inverter(start):
    ups = Ups(start, 100000, script='ups:fault "inverter_fan_fault"')
    ups.plant.advance(60)
    assert ups.state() == (MAINS, 4, {227, 233, 675})
    ups.seconds_until(lambda: ups.word(71) == BYPASS, 60)
    assert 656 in ups.alarms()


# A name, its address, and the supply mode that follows with mains and without.
FORCED = [
    ("on_bypass", 228, BYPASS, OFF), ("on_battery", 229, BATTERY, BATTERY),
    ("battery_empty", 231, MAINS, OFF),
    ("battery_switch_open", 236, MAINS, OFF), ("emergency_stop", 237, OFF, OFF),
    ("input_breaker_open", 243, BATTERY, BATTERY), ("output_switch_open", 244, OFF, OFF),
    ("door_open", 251, MAINS, BATTERY), ("inverter_overload_150", 409, BYPASS, OFF),
    ("maintenance_breaker_closed", 432, BYPASS, OFF), ("input_undervoltage", 465, BATTERY, BATTERY),
    ("input_power_limited", 476, COMBINED, BATTERY), ("bus_short_circuit", 506, BYPASS, OFF),
    ("rectifier_overtemperature", 528, BATTERY, BATTERY), ("inverter_fuse_blown", 662, BYPASS, OFF),
    ("bms_pack_overvoltage_primary", 720, MAINS, OFF), ("bms_cell_undervoltage_secondary", 749, MAINS, OFF),
    ("bms_cell_overvoltage_secondary", 748, MAINS, BATTERY),
    ("bms_discharge_cold_alarm", 783, MAINS, BATTERY),
]


def test_forced_alarms_change_the_power_flow_and_end(start):
    for name, address, *modes in FORCED:
        ups = Ups(start, script=f'ups:fault "{name}" plant.wait(10) ups:clear "{name}"')
        for online, mode in zip((True, False), modes):
            ups.set("grid.online", online, 3)
            assert (name, ups.word(71), address in ups.alarms()) == (name, mode, True)
            assert (ups.grid_w() > 1000) == (mode in (MAINS, COMBINED, BYPASS))
        ups.set("grid.online", True, 15)
        assert (name, ups.word(71), ups.alarms()) == (name, MAINS, set())


def test_a_failed_charger_and_a_failed_bypass(start):
    ups = Ups(start, options="battery = { soc_pct = 50 }",
              script='ups:fault "charger_overcurrent" ups:fault "bypass_scr_open"')
    ups.command(2)
    assert ups.state() == (OFF, 0, {226, 232, 389, 550}) and ups.grid_w() == 0


ASSIGNED = [(208, 210), (217, 219), (226, 265), (336, 396), (400, 424), (432, 448), (464, 478), (480, 494),
            (496, 510), (512, 554), (560, 567), (592, 596), (608, 619), (624, 636), (640, 651), (656, 684),
            (688, 689), (720, 751), (768, 783)]


def test_the_whole_map(start):
    assigned = [address for first, last in ASSIGNED for address in range(first, last + 1)]
    bits = {it["addr"]: it["fault"] for it in map_of("east.ea660")["registers"] if "fault" in it}
    assert list(bits) == assigned and len(set(bits.values())) == len(assigned)

    def followers(name):
        """Summaries, states, and the other modules' view of an emergency stop."""
        return [bits[address] for address in (
            226, 227, 228, 229, 476, 480, *([233] if "fan" in name else []),
            *([232] if "bypass" in name or name in (bits[217], bits[673]) else []),
            *([237, 391, 543, 663] if "emergency_stop" in name else []))]

    ups = Ups(start)
    walk = Walk(ups.plant, "s.u", ups.unit, "east.ea660")
    walk.every_row_reads()
    walk.every_fault_sets_its_own_bit(also=followers)
    walk.every_setting_keeps_its_limits()


def test_the_balance_holds_whatever_happens(start):
    """Ups has the scenario check it at every step; this also compares the registers with the meter."""
    chance = random.Random(660)
    ups = Ups(start, options="battery = { soc_pct = 30 }")
    seen = set()
    for _ in range(150):
        chance.choice([
            lambda: ups.plant.set("s.grid.voltage_v", chance.choice([0, 145, 230, 230])),
            lambda: ups.plant.set("s.u.load.power_w", chance.choice([0, 50, 40000, 100000, 130000])),
            lambda: ups.plant.set("s.u.battery.soc_pct", chance.uniform(0, 100)),
            lambda: ups.unit.write(0x8008, chance.choice([1, 2, 3, 3, 3])),
        ])()
        ups.plant.advance(chance.choice([1, 10, 100]))
        registers = ups.unit.input(0, 76)
        seen.add(registers[71])
        drawn_w = 3 * (registers[0] * registers[3] + registers[12] * registers[15]) / 100
        assert drawn_w == approx(ups.grid_w(), abs=75)
    assert seen == {OFF, MAINS, BATTERY, COMBINED, BYPASS}


def test_quirks(start):
    ups = Ups(start, options="""battery = { soc_pct = 50 }, quirks = { discharge_positive = true,
        half_string = true, counts_blocks = true, line_voltage_rating = true, no_temperature_probe = true,
        ea900_registers = true, bad_address_gives_03 = true, local_clock = true, start_delay_s = 10,
        flow_lines = "-,bypass,output" }""")
    assert [ups.word(at) for at in (51, 54, 63, 65, 33, 67)] == [-100, 20, 400, 400, 100, 0b01_00_00]
    assert ups.unit.input(53) == [0xFED6] and 2400 < ups.word(49) < 2700
    assert refusal(ups.unit.holding, 0x66, 2) == 3
    assert u32(*ups.unit.holding(0x8009, 2)[::-1]) == 1782036000 + 7200
    ups.command(1)
    ups.command(3)
    assert ups.word(71) == BYPASS
    ups.plant.advance(10)
    assert ups.word(71) == MAINS
