"""Sofar's register map and how it takes requests."""
import pytest

from harness import refusal, s16, text, vplant, write_scenario
from sofar_site import MODELS, Site, longs, near
from walk import Walk
from wire import Libmodbus, Line, mbpoll, rtu

STATUS, ON_GRID_REPLY = bytes.fromhex("01 03 04 04 00 01 C4 FB"), bytes.fromhex("01 03 02 00 02 39 85")
TIMING_RULE = [2, 3, 0x0100, 0x0500, 0x1200, 0x1500, 0, 2500, 0, 1500, 0, 0, 0, 0, 1]
TOU_RULE = [5, 1, 0x0200, 0x041E, 80, 0, 4000, 0x0301, 0x0A1F, 0x1F, 0, 0, 0, 0, 0, 1]


def assert_silent(site, pdu):
    with Line(site.plant.path()) as line:
        line.expect(rtu(1, pdu) + STATUS, ON_GRID_REPLY)


def flagged(site, base):
    words = site.read(base, 4)
    return [base + n for n in range(4, 64) if words[3 - n // 16] >> n % 16 & 1]


@pytest.mark.parametrize("model", MODELS)
def test_frames_match_byte_for_byte(start, model):
    with Line(Site(start, model).plant.path()) as line:
        line.expect(STATUS, ON_GRID_REPLY)
        for request, reply in [
            ("01 10 11 10 00 01 02 00 03 E5 C0", "01 10 11 10 00 01 05 30"),
            ("01 03 00 00 00 01 84 0A", "01 83 02 C0 F1"),
            ("01 10 00 00 00 01 02 00 00 A6 50", "01 90 02 CD C1"),
        ]:
            line.expect(bytes.fromhex(request), bytes.fromhex(reply))


def test_mbpoll_and_libmodbus_are_masters(start):
    site = Site(start)
    with Libmodbus(site.plant.path(), 1) as master:
        master.write_many(0x1110, [3])
        master.write_many(0x1187, longs(1500, -5000, 5000))
    assert site.grid_w() == near(1500)
    assert mbpoll(site.plant.port(), 1, 0x1187, "-B", count=3, table="4:int") == [1500, -5000, 5000]


def test_the_masks_are_those_of_a_real_three_phase_unit(start):
    site = Site(start)
    for base, words in {
        0x0400: "3FFF FFC1 0581 FFFF", 0x0440: "0000 0000 1FFF EFEF", 0x0480: "0000 C318 630C 613F",
        0x0580: "0000 0000 0000 03FF", 0x05C0: "0000 0000 0000 001F", 0x0680: "0000 0000 0FFF FFFF",
        0x1100: "000F FFFF FFFF 0FFF", 0x0700: "0000 0000 0000 000F", 0x1340: "FFFF FFFF FFFF FFFF",
    }.items():
        assert site.read(base, 4) == [int(word, 16) for word in words.split()], hex(base)
    assert flagged(site, 0x0600) == list(range(0x0604, 0x060B))
    assert flagged(site, 0x1180) == list(range(0x1184, 0x11AA))


@pytest.mark.parametrize("site_options, options", [("grid = { phases = 1 }", ""), ("", "phase = 2")])
def test_a_single_phase_unit_has_only_phase_r(start, site_options, options):
    site = Site(start, "hyd_1ph", site=site_options, options=options)
    site.passive(-1700, -5000, 5000)
    assert site.grid_w() == near(-1700)
    assert flagged(site, 0x0480) == [0x0484, 0x0485, 0x0488, 0x048D, 0x048E, 0x0492, 0x0493, 0x04AE, 0x04AF]
    assert site.read(0x048D, 3) == [near(2300, 6), near(1000, 3), 230]
    assert site.read(0x0498, 22) == [0] * 22
    assert 480 < site.word(0x0604) < 560 and 3500 < site.word(0x06CC) < 4500


@pytest.mark.parametrize("model, options, serial, rating", [
    ("hyd_3ph", "", "SP1ES110Z00001", 100), ("hyd_3ph", "rated_w = 5000", "SP1ES105Z00001", 50),
    ("hyd_1ph", "rated_w = 6000", "SM2ES060Z00001", 60),
    ("hyd_1ph", 'serial = "ZM2ES050Z00007"', "ZM2ES050Z00007", 50),
])
def test_identity(start, model, options, serial, rating):
    site = Site(start, model, options)
    assert text(site.read(0x0445, 22)) == serial + "\0\0V002" + "0V110051" * 3
    assert (site.word(0x0444), site.word(0x06ED)) == (0x1234, rating)
    assert site.read(0x042C, 6) == [26, 6, 17, 12, 0, 0]


def test_measurements_have_the_vendors_scales_and_signs(start):
    site = Site(start, pv="available_w = 6000", options="load = { power_w = 900, reactive_var = 300 }")
    site.set("load.l1.power_w", 1100)
    site.set("inverter.battery.cycles", 12)
    site.passive(-1200, -9000, 9000)
    site.advance(20)
    grid = [s16(word) for word in site.read(0x0484, 44)]
    assert grid[:6] == [5000, 360, 0, 360, 120, 30]
    for first, meter, export in [(9, 0, -20), (20, 2, 70), (31, 4, 70)]:
        volts, amps = site.metered(meter), site.metered(6 + meter)
        assert grid[first:first + 5] == [near(10 * volts, 1), near(120000 / volts, 1), 120, 0, 1000]
        assert grid[first + 5:first + 8] == [near(100 * amps, 1), export, 10]
    assert grid[42:] == [0, 240]
    for first in (0x050A, 0x0512, 0x051A):
        assert [s16(word) for word in site.read(first, 6)] == [
            near(2300, 3), near(137, 1), 30, -10, 32, near(146, 2)]

    for volts, amps, power in (site.read(0x0584, 3), site.read(0x0587, 3)):
        assert 4000 < volts < 5200 and power == 300 and volts * amps / 1000 == near(3000, 5)
    volts, amps, power, temperature, *rest = site.read(0x0604, 7)
    assert 220 < power < 240 and volts * amps / 1000 == near(10 * power, 10)
    assert (temperature, rest) == (22, [50, 100, 12])
    assert (site.word(0x05C4), site.read(0x0667, 3)) == (60, [round(power / 10), 50, 100])
    bus, positive, negative, llc, buck_boost = site.read(0x06CC, 5)
    assert 7050 < bus < 7250 and positive == negative == near(bus / 2, 1) and (llc, buck_boost) == (0, amps)


def test_another_inverters_export_shows_as_external_pv(start):
    plant = start("""
        local home = plant.site{ name = "home", load = 500 }
        home:device("sofar.hyd_1ph", { name = "roof", pv = { available_w = 3000 }, battery = false,
          settings = { active_limits_enabled = 1, active_power_export_limit = 40 } })
        local inverter = home:device("sofar.hyd_3ph", { name = "inverter", pv = false, battery = false })
        plant.tcp{ name = "lan", port = 0, units = { inverter } }""")
    assert plant.unit(1).holding(0x04AE, 2) == [150, 0]


def test_a_scenarios_settings_are_committed_to_their_page(start):
    site = Site(start, options="""settings = { energy_storage_mode = "time_of_use", tou_id = 3,
        tou_on_off_control = "on", tou_charge_end_hour = 13, tou_charge_power = 2000 }""")
    assert site.grid_w(0) == near(2600, 180)
    site.write(0x1120, 0)
    assert site.word(0x1121) == 0


def test_sparse_readings(start):
    site = Site(start, quirks="sparse_readings = true, no_pv_total = true")
    site.advance(15)
    assert (site.read(0x0485, 3), site.read(0x048F, 3), site.word(0x06ED)) == ([60, 0, 0], [20, 0, 0], 0)
    assert refusal(site.read, 0x05C4) == 2


def test_ranges_and_defaults(start):
    site = Site(start, quirks='partial_writes = "accepted"')
    for address, low, default, high in [
        (0x1004, 0, 26, 99), (0x1005, 1, 6, 12), (0x1006, 1, 17, 31), (0x1007, 0, 12, 23), (0x1008, 0, 0, 59),
        (0x1009, 0, 0, 59), (0x100B, 1, 1, 247), (0x100C, 0, 1, 4), (0x100D, 0, 0, 2), (0x100E, 0, 0, 4),
        (0x1010, 0, 1, 1), (0x1011, 0, 1, 255), (0x1020, 0, 0, 255), (0x1023, 0, 0, 2), (0x1024, 0, 0, 65535),
        (0x1025, 0, 0, 1), (0x1026, 5, 30, 65535), (0x1028, 0, 0, 31), (0x1029, 0, 0, 2),
        (0x102A, 0, 0, 65535), (0x102B, 0, 0, 1), (0x1030, 0, 0, 19), (0x1031, 1, 1, 12), (0x1032, 1, 1, 31),
        (0x1034, 0, 1, 65535), (0x1035, 0, 0, 1), (0x1036, 0, 1, 1), (0x1037, 0, 0, 10), (0x1044, 0, 0, 7),
        (0x1045, 0, 32, 65535), (0x1046, 0, 11, 65535), (0x104B, 0, 5000, 65535), (0x104D, 1, 80, 90),
        (0x104E, 1, 80, 90), (0x1051, 0, 1, 3), (0x1052, 5, 5, 100), (0x1104, 0, 1, 1),
        (0x1106, 0, 1000, 1000), (0x1110, 0, 0, 4), (0x1111, 0, 0, 3), (0x1112, 0, 0, 3),
        (0x1113, 0, 0x1600, 0x173B), (0x1114, 0, 0x051E, 0x173B), (0x1115, 0, 0x0600, 0x173B),
        (0x1116, 0, 0x1500, 0x173B), (0x1120, 0, 0, 7), (0x1121, 0, 0, 1), (0x1124, 30, 100, 100),
        (0x1127, 0x0101, 0x0101, 0x0C1F), (0x1128, 0x0101, 0x0C1F, 0x0C1F), (0x1184, 0, 0, 65535),
        (0x1185, 0, 0, 1), (0x11A9, 0, 0, 2),
    ]:
        assert site.word(address) == default, hex(address)
        for word in (low, high):
            site.write(address, word)
            assert site.word(address) == word, hex(address)
        for word in {low - 1, high + 1} - {-1, 65536}:
            assert refusal(site.write, address, word) == 3, hex(address)
    for address, word in [(0x1113, 0x1800), (0x1127, 0x0D01), (0x100A, 0), (0x102E, 3), (0x1053, 3)]:
        assert refusal(site.write, address, word) == 3
    assert [refusal(site.write, 0x1130, *longs(watts)) for watts in (99, 100, 65535, 65536)] == [
        3, None, None, 3]
    assert refusal(site.write, 0x1117, 0, 0) == 3


@pytest.mark.parametrize("model", MODELS)
def test_the_walk(start, model):
    """The groups take single registers here. test_partial_writes shows what they usually do."""
    site = Site(start, model, quirks='partial_writes = "accepted"')
    walk = Walk(site.plant, "home.inverter", site.unit, f"sofar.{model}")
    walk.every_row_reads()
    walk.every_fault_sets_its_own_bit()
    commands = {it["name"] for it in walk.map["registers"] if "allowed" in it}
    assert len(commands) == 11
    walk.every_setting_keeps_its_limits(no_read_back=commands, skip={"rs485_control", "italy_autotest"})


def test_gaps_blocks_and_access(start):
    site = Site(start)
    assert site.read(0x04B0, 13) == [0] * 13 and site.read(0x1144, 60) == [0] * 60
    assert site.read(0x165E, 2) == [0, 0]
    for address, count in [(0x03FF, 1), (0x04C0, 1), (0x10C0, 1), (0x1200, 1), (0x1660, 1), (0x0400, 61),
                           (0x103F, 2), (0x1004, 73)]:
        assert refusal(site.read, address, count) == 2, hex(address)
    for address in (0x0404, 0x1100, 0x1038, 0x1188, 0x1304):
        assert refusal(site.write, address, 0) == 2, hex(address)
    assert site.plant.pdu(1, "04 0404 0001") == "84 01"
    assert_silent(site, "06 1110 0003")
    assert site.word(0x1110) == 0


def test_other_units_refuse_in_other_ways(start):
    site = Site(start, quirks='function_06 = "refused", errors_as_0x90 = true, silent_long_reads = true, '
                              'partial_writes = "silent"')
    assert site.plant.pdu(1, "06 1110 0003") == "90 01"
    assert site.plant.pdu(1, "03 1200 0001") == "90 02"
    for pdu in ("03 0400 003D", "03 103F 0002", "10 1024 0001 02 0005"):
        assert_silent(site, pdu)


def test_disputed_formats(start):
    site = Site(start, quirks='function_06 = "accepted", low_word_first = true, unset_values = true, '
                              'battery_impedance = true, nominal_centivolts = true, tou_rules = 4')
    assert (site.word(0x1023), site.read(0x1184, 2)) == (0xFFFF, [0xFFFF, 0xFFFF])
    assert site.read(0x1120, 10) == [0, 0, 0, 0, 0, 0, 0, 0x0100, 0x0100, 0]
    assert refusal(site.write, 0x1120, 4) == 3
    assert site.word(0x1050) == near(100 * site.get("inverter.battery.nominal_v"), 10)
    assert site.configure_battery({0x1052: 250}) == 0
    site.unit.write(0x1110, 3)
    site.write(0x1187, 1500, 0, 0, 0, 5000, 0)
    assert site.grid_w() == near(1500)


def test_partial_writes(start):
    site = Site(start)
    for address, words in [(0x1125, [0, 2000]), (0x1113, [0x0100]), (0x112F, [1]), (0x1120, TOU_RULE[:15]),
                           (0x1187, [0, 500]), (0x118B, [0, 500])]:
        assert refusal(site.write, address, *words) == 2, hex(address)
    for address in (0x1023, 0x1024, 0x1029, 0x1035, 0x1184):
        site.write(address, 1)
        assert site.word(address) == 0, hex(address)

    site.write(0x104D, 200)
    site.write(0x104D, 30)
    assert site.grid_w(4) == near(0) and site.word(0x104D) == 30
    assert site.grid_w(2) == near(0) and site.word(0x104D) == 80
    site.write(0x1044, *site.read(0x1044, 9), 30, *site.read(0x104E, 5), 1, 33, 34, 35)
    assert site.grid_w() == near(600)
    assert site.read(0x1053, 4) == [0, 33, 34, 35]


@pytest.mark.parametrize("address, rule", [(0x1111, TIMING_RULE), (0x1120, TOU_RULE)])
def test_rules_are_paged(start, address, rule):
    site = Site(start)
    blank = site.read(address, len(rule))
    site.write(address, *rule)
    site.write(address, 0)
    assert site.read(address, len(rule)) == blank
    site.write(address, rule[0])
    assert site.read(address, len(rule)) == [*rule[:-1], 0]

    site.write(address, *[10001 if word in (2500, 4000) else word for word in rule])
    assert site.read(address, len(rule)) == [*rule[:-1], 0xFFFF], "above the rating"


def test_each_battery_input_has_its_own_page(start):
    site = Site(start)
    assert site.configure_battery({0x1044: 1, 0x104D: 30}) == 0
    assert site.grid_w() == near(0)
    for page, depth in [(0, 80), (1, 30)]:
        site.write(0x1044, page)
        assert site.word(0x104D) == depth


def test_commits_report_their_failures(start):
    site = Site(start)
    assert site.configure_battery({0x1047: 2000, 0x1048: 2500}) == 0xFFFF
    site.write(0x1022, 1)
    assert site.word(0x1022) == 0xFFFB
    for fault, result, depth in [("comm_eeprom_fault", 0xFFFE, 80), ("sci_comm_lose_ac", 0xFFFC, 80),
                                 (None, 0, 60)]:
        site.force(fault)
        assert (site.configure_battery({0x104D: 60}), site.word(0x104D)) == (result, depth)


def test_a_slow_commit(start):
    site = Site(start, quirks="commit_delay_s = 20")
    assert site.configure_battery({0x104D: 30}) == 1
    assert refusal(site.write, 0x1053, 1) == 7
    assert (site.grid_w(19), site.word(0x1053)) == (near(0), 1)
    assert (site.grid_w(), site.word(0x1053)) == (near(600), 0)


def test_the_clock(start):
    site = Site(start, quirks="logger_sets_clock = true")
    site.set_clock(28, 2, 28, 23, 59, 50)
    site.advance(15)
    assert site.read(0x042C, 6) == site.read(0x1004, 6) == [28, 2, 29, 0, 0, 5]
    site.write(0x1004, 27, 2, 29, 0, 0, 0, 1)
    assert site.read(0x1004, 7) == [28, 2, 29, 0, 0, 5, 0xFFFF]
    site.write(0x1007, 9)
    assert (site.word(0x1007), site.word(0x042F)) == (9, 0)
    site.write(0x100A, 1)
    assert site.read(0x042C, 6) == [28, 2, 29, 9, 0, 5]
    site.advance(3600)
    assert site.read(0x042C, 6) == [26, 6, 17, 13, 0, 15]


def test_new_line_settings_apply_after_the_reply(start):
    site = Site(start)
    with Line(site.plant.path()) as line:
        line.expect(rtu(1, "10 100B 0004 08 0007 0002 0000 0000"), rtu(1, "10 100B 0004"))
        line.expect(rtu(1, "10 100F 0001 02 0001"), rtu(1, "10 100F 0001"))
    with Line(site.plant.path(), 19200) as line:
        line.expect(STATUS + rtu(7, "03 100B 0005"), rtu(7, "03 0A 0007 0002 0000 0000 0000"))


def test_old_firmware_stops_answering(start):
    site = Site(start, quirks="hangs_after_h = 0.1")
    site.advance(359)
    assert text(site.read(0x044F, 4)) == "0V110000"
    assert site.grid_w(2) == near(0)
    with Line(site.plant.path()) as line:
        assert line.exchange(STATUS + rtu(2, "04 0000 0002"), 9)[0] == 2


@pytest.mark.parametrize("model, rated_w, battery, low_v, high_v", [
    ("hyd_3ph", 5000, "capacity_wh = 2500", 180, 300), ("hyd_3ph", 20000, "", 400, 800),
    ("hyd_3ph", 8000, 'capacity_wh = 90000, chemistry = "nmc"', 320, 800),
    ("hyd_1ph", 3680, 'capacity_wh = 20000, chemistry = "lead_acid"', 42, 58),
])
def test_the_pack_suits_the_model(start, model, rated_w, battery, low_v, high_v):
    site = Site(start, model, f"rated_w = {rated_w}", battery=battery)
    assert low_v < site.word(0x0604) / 10 < high_v
    assert (site.grid_w(), site.fault_ids()) == (near(0), [])


@pytest.mark.parametrize("site, options, message", [
    ("", "rated_w = 7000", "rated_w"), ("", "phases = 1", "phases must be 3"),
    ("", 'serial = "SP1"', "14 letters and digits"), ("", "battery = { cells = 16 }", "180 to 800 V"),
    ("", "pv = { strings = 3 }", "two PV inputs"), ("grid = { phases = 1 }", "", "one phase"),
])
def test_hardware_that_does_not_exist_is_refused(tmp_path, site, options, message):
    result = vplant("check", write_scenario(tmp_path, f"""plant.site{{ name = "home", {site} }}
        :device("sofar.hyd_3ph", {{ name = "inverter", {options} }})"""))
    assert result.returncode == 2 and message in result.stderr
