"""The SolaX register map, identity, lock, clock and line. Addresses and values are the vendor's."""
import os

import pytest

from harness import ROOT, refusal, s16, text, vplant, write_scenario
from solax_rig import CHECKING, NORMAL, WAITING, X1, X3, Rig, near
from walk import Walk
from wire import Line, rtu

both_models = pytest.mark.parametrize("profile", [X1, X3])
BUS = 'plant.serial{ name = "bus", baud = 9600, units = units, pace = false }'

FILE_NAME = b"618.00405.00_HYB_3P_DSP_V1.10_1009.usb".ljust(50, b"\0").hex()
EXAMPLES = [
    ("01 03 00 00 00 07 04 08", "01 03 0E 48 34 37 35 32 32 5A 48 45 4E 47 57 45 4E 63 26"),
    ("01 04 00 43 00 03 41 DF", "01 04 06 00 00 00 00 00 00 60 93"),
    ("01 06 00 02 00 3C 28 1B", "01 06 00 02 00 3C 28 1B"),
    ("01 10 00 00 00 06 0C 00 38 00 15 00 0E 00 0C 00 01 00 15 42 E9", "01 10 00 00 00 06 40 0B"),
    ("01 10 30 10 00 0F 1E 00 00 8D 6B 00 00 00 01 00 00 00 00 00 00 00 00 00 00 00 00 60 96 00 09 00 01"
     "00 00 00 00 ED B4", "01 10 30 10 00 0F 8E C8"),
    ("01 10 30 AA 00 19 32" + FILE_NAME + "35 23", "01 10 30 AA 00 19 2E E3"),
    (rtu(1, "10 30 1F 00 79 F2 00 01" + "3A" * 240).hex(), "01 10 30 1F 00 79 3F 2D"),
]


def test_the_vendors_example_frames(start):
    rig = Rig(start, profile=X1, options='serial = "H47522ZHENGWEN"', more=BUS)
    with Line(rig.plant.path()) as line:
        for request, reply in EXAMPLES:
            line.expect(bytes.fromhex(request), bytes.fromhex(reply))
    assert rig.unit.holding(0x85, 6) == [56, 21, 14, 12, 1, 21]
    assert rig.unit.holding(0x301A, 2) == [0x6096, 9]


@pytest.mark.parametrize("profile, options, serial, rated_w, phases, style", [
    (X3, "", "H34A10VP000001", 10000, 3, 0), (X3, "rated_w = 5000", "H34A05VP000001", 5000, 3, 0),
    (X1, "rated_w = 3680", "H437VP00000001", 3680, 1, 0),
    (X1, 'style = "fit"', "F450VP00000001", 5000, 1, 1)])
def test_identity_with_nothing_but_a_name(start, profile, options, serial, rated_w, phases, style):
    unit = start(f"""local inverter = plant.site{{ name = "home" }}:device("{profile}",
      {{ name = "inverter", {options} }})
      plant.tcp{{ name = "lan", port = 0, units = {{ inverter }} }}""").unit(1)
    assert text(unit.holding(0, 21)) == serial + "Solax".ljust(28)
    assert [unit.holding(address)[0] for address in (0xBA, 0x105, 0x107, 0x82)] == [rated_w, phases, style, 6]
    assert unit.input(0x09) == [NORMAL]


@pytest.mark.parametrize("profile, capacity_wh, modules, volts", [
    (X3, 11600, 2, 237), (X3, 12288, 4, 422), (X3, 2000, 2, 211), (X3, 100000, 6, 712),
    (X1, 3100, 1, 105), (X1, 23200, 3, 356)])
def test_the_battery_is_a_stack_of_the_vendors_modules(start, profile, capacity_wh, modules, volts):
    rig = Rig(start, profile=profile, load=0, battery=f"capacity_wh = {capacity_wh}")
    assert rig.input(0x14) / 10 == near(volts, 2) and rig.unsigned(0x26) == capacity_wh
    info = rig.unit.holding(0x200, 0x2D)
    assert info[0] == modules and [bool(word) for word in info[2:10]] == [i < modules for i in range(8)]
    assert text(info[0x0A:0x18]).isalnum()


@pytest.mark.parametrize("options, complaint", [
    ("rated_w = 7000", "rated_w"), ("phases = 1", "phases must be 3"), ('serial = "H34"', "14 letters"),
    ("pv = { strings = 3 }", "1 or 2"), ('style = "fit", pv = { peak_w = 1 }', "no PV inputs"),
    ('tou = { { from = "25:00", to = "01:00", mode = "charge" } }', "tou[1].from must be a time"),
    ('tou = { { from = "0:00", to = "01:00" } }', "tou[1].mode must be"),
    ("tou = { a = 1 }", "list of slots"), ('battery = { capacity_wh = "big" }', "capacity_wh")])
def test_options_that_the_model_cannot_have(tmp_path, options, complaint):
    source = f'plant.site{{ name = "home" }}:device("{X3}", {{ name = "inverter", {options} }})'
    result = vplant("check", write_scenario(tmp_path, source))
    assert result.returncode == 2 and complaint in result.stderr and "scenario.lua:1" in result.stderr


def test_factory_settings(start):
    rig = Rig(start)
    expected = {0x19: 1955, 0x1A: 2645, 0x1B: 4950, 0x1C: 5050, 0x1D: 1, 0x8B: 0, 0x8D: 1, 0x93: 0x0A00,
                0x94: 30, 0x95: 0x640A, 0x96: 0x321E, 0x99: 0, 0x9A: 0x3B17, 0x9B: 0, 0xA0: 30, 0xB5: 60000,
                0xB6: 30000, 0xB8: 20, 0xD7: 32, 0xE0: 0, 0xE1: 2014, 0x109: 1, 0x10A: 2, 0x10E: 100,
                0x14F: 7, 0x150: 15, 0x151: 19, 0x152: 23, 0x156: 1000, 0x157: 50, 0x158: 50}
    rig.write((0x61, 44), (0x42, 7), (0x1F, 3), (0x1D, 1))
    assert {address: rig.holding(address) for address in expected} == expected


def run(write, read, limits):
    return [(write + i, read + i, *limit) for i, limit in enumerate(limits)]


FLAG, SOC, PERCENT = (0, 1), (10, 100), (0, 100)
LOW_V, HIGH_V, PACK_V = (250, 2300), (1270, 3000), (1600, 8000)
# Write address, read-back address, lowest and highest word.
X3_SETTINGS = [
    *run(0x01, 0x17, [(15, 600), (0, 1000)]),
    *run(0x05, 0x19, [LOW_V, HIGH_V, (4000, 6500), (4000, 7000), (0, 48), FLAG, (1500, 3000), LOW_V, HIGH_V,
                      (4000, 6500), (4000, 7000)]),
    (0x11, 0x25, *PERCENT), (0x1B, 0xA9, *FLAG), (0x1C, 0xDA, *FLAG),
    *run(0x1F, 0x8B, [(0, 5), (0, 2), FLAG, PACK_V, PACK_V, (0, 300), (0, 300)]),
    (0x26, 0xA8, *PACK_V), (0x27, 0x103, *FLAG), *run(0x39, 0xE0, [(0, 9999)] * 2),
    *run(0x42, 0xB6, [(0, 30000), FLAG, (10, 25), FLAG]),
    *run(0x47, 0xBB, [(0, 9), FLAG] + [(0, 10000)] * 8), *run(0x51, 0x11B, [FLAG] * 3),
    *run(0x57, 0xE5, [FLAG, (0, 600), (5000, 6200)]),
    *run(0x5A, 0xDB, [(5000, 6200), (2, 12), (0, 1000), (5050, 6200), (5100, 6300)]),
    (0x60, 0x92, *PACK_V), (0x63, 0x94, *SOC), (0x6C, 0x9B, *FLAG), (0x71, 0xD7, 10, 250),
    *run(0x72, 0x26, [(0, 5)] + [(80, 100)] * 5 + [PERCENT] * 4
         + [(105, 110), (90, 98), (6, 180), (0, 60), (-60, 0), LOW_V, LOW_V, HIGH_V, HIGH_V, (-100, 100),
            (6, 180), (0, 200), FLAG, (0, 20), (0, 20)]),
    (0x8D, 0xB2, 0, 2), (0x8F, 0x13E, 0, 6), *run(0x90, 0xEE, [(1, 10000)] * 2),
    *run(0x92, 0xE2, [(4600, 6000), (2, 12), (0, 1000)]), (0x95, 0xE8, 4600, 5000),
    *run(0x96, 0x100, [(4800, 5950), (4700, 5900)]), (0x98, 0x114, 0, 3), *run(0x99, 0xA1, [FLAG] * 2),
    (0x9C, 0x104, 0, 3), (0x9E, 0x106, *FLAG), (0x9F, 0xF3, 500, 10000),
    *run(0xA0, 0x108, [FLAG, (1, 200), (1, 200)]), *run(0xA4, 0x10B, [FLAG] * 2), (0xA6, 0x111, *FLAG),
    (0xA7, 0x10D, *FLAG), (0xA9, 0x102, *FLAG), *run(0xAA, 0x115, [FLAG] * 2), (0xAE, 0xF9, *FLAG),
    (0xAF, 0xF7, *LOW_V), *run(0xB0, 0xF4, [LOW_V, HIGH_V, HIGH_V]),
    *run(0xB4, 0x120, [FLAG] * 3 + [(0, 8000), PERCENT] * 2 + [(5, 100), (5, 1200), FLAG]),
    *run(0xC2, 0x12E, [(0, 2), FLAG]), *run(0xC4, 0x11E, [FLAG, SOC]), *run(0xC6, 0x130, [FLAG, (0, 2)]),
    (0xCA, 0xB0, 0, 6), *run(0xCB, 0xFA, [(0, 20), PERCENT, PERCENT, (0, 20)]), (0xCF, 0xA3, *FLAG),
    *run(0xD4, 0xE9, [FLAG] * 2), (0xD6, 0xF0, 0, 15000), *run(0xD7, 0xEB, [FLAG, FLAG, (0, 15000)]),
    (0xDA, 0xF1, 0, 15000), (0xE0, 0x10E, *SOC), *run(0xE3, 0x140, [FLAG, PERCENT, PERCENT, (1, 60000)]),
    (0xE7, 0x145, 1, 60000), *run(0xF0, 0x155, [FLAG, (0, 15000), SOC, SOC]), (0xF4, 0xB4, *FLAG),
    (0xF5, 0xB3, *FLAG), (0xF9, 0x15C, 0, 255), (0xFB, 0x15E, 0, 255), *run(0xFD, 0x160, [FLAG] * 2),
    (0x104, 0x166, *FLAG), *run(0x109, 0x16B, [FLAG, SOC]), (0x10B, 0x148, 0, 60000), (0x10C, 0x16D, *FLAG),
    *run(0x113, 0x174, [FLAG, (0, 60), (0, 60)])]
X1_SETTINGS = [
    (0x02, 0x18, 0, 1500), *run(0x05, 0x19, [(230, 3000), (1000, 3000), (4000, 6500), (4500, 7000), (0, 36)]),
    *run(0x0C, 0x20, [(1500, 3000), (1000, 3120), (4000, 6500), (4500, 7000)]),
    *run(0x22, 0x8E, [(850, 4000)] * 2), (0x42, 0xB6, 0, 60000), *run(0x4D, 0xC1, [(0, 50000), (0, 60000)]),
    (0x59, 0xE7, 4955, 5200),
    *run(0x5A, 0xDB, [(5010, 5200), (2, 12), (0, 2000), (5050, 5200), (5100, 5300)]),
    (0x71, 0xD7, 10, 100), *run(0x80, 0x34, [(-60, -30)] + [(1800, 2530)] * 2 + [(2070, 2650)] * 2),
    (0x87, 0x3B, 0, 30), (0x8B, 0x3F, -3000, 3000), (0x92, 0xE2, 4600, 4990), (0x95, 0xE8, 4600, 5045),
    *run(0x96, 0x100, [(4800, 4950), (4700, 4900)]), *run(0xB0, 0xF4, [(2070, 2760)] * 3),
    *run(0xEE, 0x153, [(0, 60000), (0, 60000), FLAG, (0, 7500)])]


@pytest.mark.parametrize("profile, settings", [(X1, X1_SETTINGS), (X3, X3_SETTINGS)])
def test_settings_take_the_vendors_range_and_read_back_at_another_address(start, profile, settings):
    rig = Rig(start, profile=profile)
    for write, read, low, high in settings:
        for word in low, high:
            rig.write((write, word))
            assert rig.holding(read) == word & 0xFFFF, hex(write)
        assert [refusal(rig.write, (write, word)) for word in (low - 1, high + 1)] == [3, 3], hex(write)


@both_models
def test_the_whole_map(start, profile):
    rig = Rig(start, profile=profile)
    walk = Walk(rig.plant, "home.inverter", rig.unit, profile)
    walk.every_row_reads()
    walk.every_fault_sets_its_own_bit(bitless=[f"drm{mode}" for mode in range(8)])
    rig.unit.write_many(4, [1])  # a month of 31 days
    walk.every_setting_keeps_its_limits(
        skip=["modbus_address", "on_grid_cut_off_voltage", "upgrade_package"],
        before=lambda: rig.write((0, 6868)))


def test_the_on_grid_cut_off_starts_at_the_other_one(start):
    rig = Rig(start)
    rig.write((0x23, 2000), (0xA8, 8000), (0xA8, 2000))
    assert [refusal(rig.write, (0xA8, word)) for word in (1999, 8001)] == [3, 3]
    assert rig.holding(0x113) == 2000


# From bit 0 up; a dash is a reserved bit.
X3_BITS = """tz_protect_fault grid_lost_fault grid_volt_fault grid_freq_fault pv_volt_fault bus_volt_fault
    bat_volt_fault ac_10min_volt_fault dci_ocp_fault dcv_ocp_fault sw_ocp_fault rc_ocp_fault isolation_fault
    temp_over_fault bat_conn_dir_fault off_grid_overload_fault overload_fault bat_power_low bms_lost fan_fault
    low_temp_fault parallel_fault hard_limit_fault inv_volt_sample_fault inner_comm_fault inv_eeprom_fault
    rcd_fault grid_relay_fault off_grid_relay_fault pv_conn_dir_fault charger_relay_fault earth_relay_fault"""
X1_BITS = """tz_protect_fault grid_lost_fault grid_volt_fault grid_freq_fault pv_volt_fault bus_volt_fault
    bat_volt_fault ac_10min_volt_fault dci_ocp_fault - sw_ocp_fault rc_ocp_fault isolation_fault
    temp_over_fault bat_conn_dir_fault missed_ct_fault off_grid_overload_fault overload_fault
    pv_conn_dir_fault bat_power_low low_temp_fault parallel_fault charger_relay_fault bms_lost
    inner_comm_fault fan_fault earth_relay_fault inv_eeprom_fault rcd_fault off_grid_relay_fault
    grid_relay_fault other_device_fault"""
MANAGER_BITS = """power_type_fault port_oc_warning mgr_eeprom_fault - ntc_sample_invalid bat_temp_low
    bat_temp_high - - meter_fault bypass_relay_fault fan_2_fault"""
BMS_BITS = """bms_external_error bms_internal_error bms_overvoltage bms_undervoltage bms_charge_overcurrent
    bms_discharge_overcurrent bms_temp_high bms_temp_low bms_cell_imbalance bms_hardware_protect
    bms_circuit_fault bms_isolation_fault bms_voltage_sensor_fault bms_temp_sensor_fault
    bms_current_sensor_fault bms_relay_fault bms_type_mismatch bms_version_mismatch bms_manufacturer_mismatch
    bms_software_mismatch bms_master_slave_mismatch bms_charge_request_ignored bms_software_protect
    bms_536_fault bms_self_check_error bms_temp_difference bms_break_fault bms_flash_fault
    bms_precharge_fault bms_air_switch_break"""


@pytest.mark.parametrize("profile, address, names", [
    (X3, 0x40, X3_BITS), (X1, 0x40, X1_BITS), (X3, 0x43, MANAGER_BITS), (X1, 0x44, BMS_BITS)],
    ids=["x3", "x1", "manager", "bms"])
def test_fault_bits(start, profile, address, names):
    rig = Rig(start, profile=profile)
    for bit, name in enumerate(names.split()):
        if name != "-":
            rig.set(f"inverter.fault.{name}", True)
            assert rig.unsigned(address) == 1 << bit, name
            rig.set(f"inverter.fault.{name}", False)


def test_times_swap_their_bytes(start):
    rig = Rig(start)
    for write, read, count in [(0x68, 0x97, 4), (0x6D, 0x9C, 4), (0xBE, 0x12A, 4), (0xD0, 0xA4, 4),
                               (0xE8, 0x146, 2), (0xEA, 0x14F, 4), (0x100, 0x162, 4), (0x105, 0x167, 4)]:
        rig.write(*[(write + i, 0x161E + i) for i in range(count)])
        assert rig.unit.holding(read, count) == [0x1E16, 0x1F16, 0x2016, 0x2116][:count]
        assert [refusal(rig.write, (write, word)) for word in (0x1800, 0x003C)] == [3, 3]


@pytest.mark.parametrize("quirks, ev_flag", [("", 0), ("ev_flag_reads_as_written = true", 1)])
def test_settings_that_change_on_the_way_back(start, quirks, ev_flag):
    rig = Rig(start, quirks=quirks)
    rig.write((0x61, 11), (0x62, 1), (0x64, 90), (0x65, 12), (0x66, 80), (0x67, 15), (0x41, 500), (0xAC, 260),
              (0x8B, -120), (0xB3, 30), (0xE1, 1))
    assert rig.unit.holding(0x93, 4) == [0x0B01, 30, 0x5A0C, 0x500F]
    assert [s16(rig.holding(address)) for address in (0xB5, 0x117, 0x3F, 0xF8, 0x10F)] == [
        5000, 2600, -1200, 3000, ev_flag]


def test_gaps_read_zero_and_far_addresses_are_refused(start):
    rig = Rig(start)
    for first in range(0, 400, 100):
        assert len(rig.unit.holding(first, 100)) == len(rig.unit.input(first, 100)) == 100
    assert rig.unit.input(0x28, 22) == [0] * 22 and rig.unit.input(0x204, 125) == [0] * 125
    assert [refusal(rig.unit.holding, 0x190), refusal(rig.unit.input, 0x1000), refusal(rig.write, (0x3B, 0)),
            refusal(rig.unit.write_many, 0x8B, [0]), refusal(rig.unit.coils, 0)] == [2, 2, 2, 2, 1]
    assert refusal(rig.write, (0x7C, 1)) == 3


def test_readings_of_an_older_unit(start):
    quirks = "dirty_gaps", "sparse_readings", "any_unit", "backup_floor_from_30"
    rig = Rig(start, quirks=", ".join(f"{quirk} = true" for quirk in quirks))
    assert refusal(rig.write, (0x67, 29)) == 3
    assert rig.unit.input(0x28, 5) == [1, 0, 52, 10, 1] and rig.plant.unit(77).holding(0x15) == [1800]
    assert rig.unit.input(0xBE, 19) == [0, 100] + [0] * 17 and (rig.input(0xB8), rig.input(0x1C)) == (0, 50)


def test_measurements_agree_with_the_meter_and_the_counters_add_up(start):
    rig = Rig(start, pv=4000, grid="resistance_ohm = 0, reactance_ohm = 0")
    rig.set("load.reactive_var", 600)
    rig.command(1, power=-3000, duration=3605)
    rig.advance(3600)
    words = [s16(word) for word in rig.unit.input(0, 12)]
    assert (words[:3], words[7], words[10:]) == ([2300, 43, 3000], 5000, [2000, 2000])
    assert words[3] * words[5] / 100 == near(2000, 40) and words[8] > 25
    assert rig.input(0x14) * rig.input(0x15) / 100 == near(rig.battery_w(), 15)
    assert rig.unit.input(0x6A, 12) == [2300, 43, 1000, 5000] * 3
    assert rig.signed(0x46) == near(-rig.metered(0x34), 1) == 2000 and rig.signed(0x84) == 667
    assert [s16(word) for word in rig.unit.input(0xC0, 17)] == (
        [-600] + [-200] * 3 + [96] * 4 + [5000] + [2300] * 4 + [91] + [30] * 3)
    assert [rig.unsigned(address) for address in (0x48, 0x98, 0x52, 0x94, 0x21, 0x88)] == near(
        [200, 200, 30, 40, 8, 10], 1)
    assert (rig.input(0x1DD), rig.signed(0x1E2), rig.signed(0x1FA)) == (1, 1000, rig.battery_w())
    assert (rig.input(0x6E7), rig.input(0x704), rig.signed(0x707)) == (NORMAL, 4000, 667)
    rig.write((0x2F, 1), (0xDC, 1))
    assert [rig.unsigned(address) for address in (0x48, 0x98, 0x52, 0x94)] == [0] * 4
    assert rig.input(0x50) == rig.input(0x96) == 0 and rig.metered(0x4A) == near(2, 0.01)


def test_meter_2_reads_another_inverter(start):
    plant = start(f"""local home = plant.site{{ name = "home" }}
      local roof = home:device("{X3}", {{ name = "roof", pv = {{ available_w = 3000 }},
        battery = {{ present = false }} }})
      local inverter = home:device("{X3}", {{ name = "inverter", pv = {{ available_w = 0 }},
        meter2 = {{ at = roof }} }})
      plant.tcp{{ name = "lan", port = 0, units = {{ inverter, roof }} }}""")
    unit = plant.unit(1)
    plant.advance(60)
    assert s16(unit.input(0xA8)[0]) == near(2880, 50) and unit.input(0xAA)[0] == 4
    assert unit.input(0xB9) == [1] and plant.unit(2).input(0xB9) == [0] and unit.input(0x16)[0] > 2700
    for address in 0xA5, 0xA3, 0xA7:
        unit.write(address, 1)
    plant.advance(10)
    assert s16(unit.input(0xA8)[0]) == near(-2880, 50) and unit.input(0xAA) == [0]
    assert unit.input(0x16)[0] < 10


def test_the_data_hub_reads_back_what_it_set(start):
    rig = Rig(start)
    rig.unit.write_many(0xF000, [7, 8, 9])
    assert rig.unit.holding(0xF000, 5) == [3, 7, 8, 9, 0]


def test_the_lock(start):
    rig = Rig(start, quirks="locked = true")
    assert rig.input(0x54) == 0 and refusal(rig.write, (0x1F, 3)) == refusal(rig.command, 6) == 4
    for password, state in (2014, 1), (1, 0), (6868, 2), (0, 0), (2014, 1):
        rig.write((0, password))
        assert rig.input(0x54) == state
    rig.write((0x3A, 1234), (0, 2014))
    assert rig.input(0x54) == 0
    rig.write((0, 1234), (0x1F, 3))
    assert rig.holding(0x8B) == 3


def test_other_ways_of_being_locked(start):
    rig = Rig(start, quirks='locked = true, locked_reply = "echo", only_6868_unlocks = true')
    rig.write((0, 2014), (0x1F, 3))
    assert (rig.input(0x54), rig.holding(0x8B)) == (0, 0)
    rig = Rig(start, quirks='locked = true, locked_reply = "silence"')
    with rig.plant.connect() as connection:
        connection.sendall(bytes.fromhex("0001 0000 0006 01 06 001F 0003  0002 0000 0006 01 03 008B 0001"))
        assert connection.recv(100) == bytes.fromhex("0002 0000 0005 01 03 02 0000")


def test_a_restart_locks_it_and_forgets_what_is_not_in_eeprom(start):
    rig = Rig(start)
    rig.write((0x1F, 3), (0x20, 1))
    rig.command(6)
    rig.write((0xDF, 1))
    assert [rig.run_mode(seconds) for seconds in (5, 10, 60)] == [WAITING, CHECKING, NORMAL]
    assert rig.unit.holding(0x8B, 2) == [3, 0] and (rig.input(0x54), rig.input(0x100)) == (0, 0)


def test_a_bms_restart_opens_the_relay_for_a_while(start):
    rig = Rig(start)
    rig.write((0xE2, 1))
    assert rig.grid_w(5) == near(1000) and rig.unit.input(0x120, 2) == [0, 1]
    assert rig.grid_w(20) == near(0) and rig.unit.input(0x120, 2) == [1, 0]


def test_the_clock_runs_on_from_where_it_is_set(start):
    rig = Rig(start)
    assert rig.unit.holding(0x85, 6) == [0, 0, 12, 21, 6, 26]
    assert refusal(rig.unit.write_many, 0, [0, 0, 0, 30, 2, 28]) == 3
    rig.unit.write_many(0, [50, 59, 23, 28, 2, 28])
    rig.advance(15)
    assert rig.unit.holding(0x85, 6) == [5, 0, 0, 29, 2, 28]


def test_address_and_baud_rate_change_after_the_reply(start):
    rig = Rig(start, more=BUS)
    with Line(rig.plant.path()) as line:
        line.expect(rtu(1, "03 00AF 0002"), rtu(1, "03 04 0001 0006"))
        line.expect(rtu(1, "06 00C9 0009"), rtu(1, "06 00C9 0009"))
        line.expect(rtu(9, "06 00CA 0003"), rtu(9, "06 00CA 0003"))
        line.baudrate = 38400
        line.expect(rtu(9, "03 00AF 0002"), rtu(9, "03 04 0009 0003"))
        assert refusal(rig.holding, 0) == 0x0B
        line.expect(rtu(9, "06 001D 0001"), rtu(9, "06 001D 0001"))
        line.baudrate = 9600
        line.expect(rtu(1, "03 00AF 0002"), rtu(1, "03 04 0001 0006"))


def test_another_use_of_the_rs485_port_ends_modbus_on_it(start):
    plant = start(f"""local home = plant.site{{ name = "home" }}
      local units = {{ home:device("{X3}", {{ name = "a" }}), home:device("{X3}", {{ name = "b" }}) }}
      {BUS}""")
    with Line(plant.path()) as line:
        line.expect(rtu(1, "06 008F 0001"), rtu(1, "06 008F 0001"))
        line.expect(rtu(1, "03 013E 0001") + rtu(2, "03 013E 0001"), rtu(2, "03 02 0000"))


def test_a_day_in_the_life(tmp_path):
    result = vplant("run", ROOT / "scenarios" / "solax_day.lua", "--speed", "max", "--set", "port=0",
                    env={**os.environ, "TMPDIR": str(tmp_path)})
    assert result.returncode == 0 and "23:45" in result.stdout, result.stdout + result.stderr
