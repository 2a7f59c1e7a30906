"""Sofar's faults: their bits, causes and consequences, the EPS and grid support."""
import pytest

from sofar_site import (CHECKING, EPS, MODELS, ON_GRID, PERMANENT, RECOVERABLE, SELF_CHARGING, WAITING,
                        Site, near, pair)

BACKUP_LOAD = "load = { power_w = 400 }"

# Runs of consecutive IDs in the vendor's fault table, by the first of each.
FAULT_TABLE = {
    1: "grid_ovp grid_uvp grid_ofp grid_ufp gfci ovrt lvrt island_fault grid_ovp_instant1 "
       "grid_ovp_instant2 vgrid_line_fault inv_ovp",
    17: "hw_ad_fault_igrid hw_ad_fault_dci hw_ad_fault_vgrid_dc hw_ad_fault_vgrid_ac gfci_device_fault_dc "
        "gfci_device_fault_ac hw_ad_fault_dcv hw_ad_fault_idc",
    29: "consistent_fault_gfci consistent_fault_vgrid",
    33: "spi_comm_fault_dc spi_comm_fault_ac schip_fault mchip_fault hw_aux_power_fault",
    41: "relay_fail iso_fault pe_connect_fault pv_config_error ct_disconnect reversal_connection "
        "parallel_fault",
    49: "temp_fault_bat " + " ".join(f"temp_fault_heat_sink{n}" for n in range(1, 7)),
    57: "temp_fault_env1 temp_fault_env2 temp_fault_inv1 temp_fault_inv2 temp_fault_inv3",
    65: "vbus_rms_unbalance vbus_instant_unbalance bus_uvp bus_zvp pv_ovp bat_ovp llc_bus_ovp "
        "sw_bus_rms_ovp sw_bus_instant_ovp",
    81: "sw_bat_ocp dci_ocp sw_ocp_instant sw_buck_boost_ocp sw_ac_rms_ocp sw_pv_ocp_instant ipv_unbalance "
        "iac_unbalance",
    97: "hw_llc_bus_ovp hw_bus_ovp hw_buck_boost_ocp hw_bat_ocp",
    102: "hw_pv_ocp hw_ac_ocp",
    110: "overload1 overload2 overload3 over_temp_derating freq_derating freq_loading volt_derating "
         "volt_loading",
    124: "bat_low_voltage_alarm bat_low_voltage_shut",
    129: "unrecover_hw_ac_ocp unrecover_bus_ovp unrecover_hw_bus_ovp unrecover_ipv_unbalance "
         "unrecover_eps_bat_ocp unrecover_ac_ocp_instant unrecover_iac_unbalance",
    137: "unrecover_pv_config_error unrecover_pv_ocp_instant unrecover_hw_pv_ocp unrecover_relay_fail "
         "unrecover_vbus_unbalance",
    145: "usb_fault wifi_fault bluetooth_fault rtc_fault comm_eeprom_fault flash_fault",
    153: "sci_comm_lose_dc sci_comm_lose_ac sci_comm_lose_fuse soft_ver_error bms_communication_fault",
    161: "force_shutdown remote_shutdown drms0_shutdown",
    165: "remote_derating logic_interface_derating alarm_anti_refluxing",
    169: " ".join(f"fan_fault{n}" for n in range(1, 7)),
    177: "bms_ovp bms_uvp bms_otp bms_utp bms_ocp bms_short",
    193: " ".join(f"string_fuse_fault{n}" for n in range(32)),
    225: " ".join(f"input_fuse_fault{n}" for n in range(16)),
    241: " ".join(f"combiner_over_voltage_group{n}" for n in range(1, 17)),
    257: " ".join(f"combiner_under_voltage_group{n}" for n in range(1, 17)),
    273: " ".join(f"combiner_over_current{n}" for n in range(1, 17)),
}
IDS = {name: first + n for first, names in FAULT_TABLE.items() for n, name in enumerate(names.split())}


def test_each_fault_sets_its_own_bit_and_the_history_keeps_the_last_hundred(start):
    site = Site(start)
    for name, fault_id in IDS.items():
        site.force(name)
        assert site.fault_ids() == [fault_id], name
    history = [word for address in range(0x1480, 0x1610, 16) for word in site.read(address, 16)]
    assert history[::4] == list(IDS.values())[:-101:-1]


def test_forced_faults_have_consequences(start):
    cases = {
        "relay_fail": (RECOVERABLE, 600), "unrecover_relay_fail": (PERMANENT, 600),
        "drms0_shutdown": (WAITING, 600), "island_fault": (RECOVERABLE, 600),
        "overload2": (RECOVERABLE, 600), "bms_communication_fault": (ON_GRID, 600),
        "bms_uvp": (ON_GRID, 600), "bms_ovp": (ON_GRID, -6000), "wifi_fault": (ON_GRID, -6000),
        "logic_interface_derating": (ON_GRID, -4400),
    }
    site = Site(start)
    site.passive(-6000, -9000, 9000)
    for name, (state, grid_w) in cases.items():
        site.force(name)
        assert (site.grid_w(), site.state()) == (near(grid_w), state), name
        site.force(None)
        assert site.state() == (ON_GRID if state == ON_GRID else CHECKING), name
        assert site.grid_w(75) == near(-6000), name


@pytest.mark.parametrize("model", MODELS)
def test_causes(start, model):
    site = Site(start, model)
    for path, bad, good, ids, state in [
        ("grid.voltage_v", 270, 230, [1], RECOVERABLE),
        ("grid.voltage_v", 295, 230, [1, 9], RECOVERABLE),
        ("grid.voltage_v", 170, 230, [2], RECOVERABLE),
        ("grid.frequency_hz", 52.5, 50, [3], RECOVERABLE),
        ("grid.frequency_hz", 47, 50, [4], RECOVERABLE),
        ("inverter.leakage_ma", 400, 5, [5], RECOVERABLE),
        ("inverter.pv.insulation_kohm", 40, 449, [42], RECOVERABLE),
        ("inverter.dc_injection_ma", 1500, 10, [82], RECOVERABLE),
        ("inverter.converter.temp_c", 95, 40, [50, 113], RECOVERABLE),
        ("inverter.battery.insulation_kohm", 10, 2000, [42], RECOVERABLE),
        ("inverter.battery.temp_c", 60, 22, [49, 179], ON_GRID),
        ("inverter.battery.connected", False, True, [157], ON_GRID),
    ]:
        site.set(path, bad)
        assert (site.grid_w(5), site.fault_ids(), site.state()) == (near(600), ids, state), path
        site.set(path, good)
        if state == RECOVERABLE:
            assert (site.grid_w(58), site.state()) == (near(600), CHECKING), path
            assert site.word(0x0417) == near(2, 1)
        assert (site.grid_w(20), site.fault_ids(), site.state()) == (near(0), [], ON_GRID), path


def test_a_lost_phase_and_too_long_a_string(start):
    site = Site(start, pv="available_w = 2000")
    site.set("grid.l2.online", False)
    site.advance(1)
    assert (site.fault_ids(), site.word(0x0498)) == ([2, 11], 0)
    site.set("grid.l2.online", True)
    site.set("inverter.pv.nominal_v", 1200)
    site.advance(1)
    assert (site.fault_ids(), site.state()) == ([69], RECOVERABLE)


def test_a_failed_fan_heats_the_converter_until_it_derates(start):
    site = Site(start, pv="available_w = 12000", battery="soc_pct = 100")
    site.force("fan_fault1")
    assert site.grid_w() == near(-9400)
    assert -9000 < site.grid_w(3000) < -5000
    assert site.fault_ids() == [113, 169]
    assert site.signed(0x041A) > 75


def test_the_configured_battery_voltages_act(start):
    site = Site(start)
    volts = site.word(0x0604)
    assert site.configure_battery({0x1049: volts + 50, 0x104A: volts + 30}) == 0
    assert (site.grid_w(), site.fault_ids(), site.state()) == (near(600), [124, 125], ON_GRID)
    assert site.configure_battery({0x1048: volts - 30, 0x1049: 0, 0x104A: 0}) == 0
    site.write(0x102C, 1)
    assert (site.grid_w(25), site.fault_ids(), site.word(0x102C)) == (near(0), [124], 0), "activated"
    site.passive(0, 2000, 2000)
    assert (site.grid_w(70), site.fault_ids()) == (near(600), [])
    assert site.configure_battery({0x1047: volts - 30}) == 0
    assert (site.fault_ids(), site.state()) == ([70], RECOVERABLE)


def test_the_wrong_protocol_loses_the_bms(start):
    site = Site(start, options="bms_protocol = 1")
    assert site.configure_battery({0x1046: 4}) == 0
    assert (site.grid_w(), site.fault_ids()) == (near(600), [157])
    assert site.configure_battery({0x1046: 1}) == 0
    assert (site.grid_w(), site.fault_ids()) == (near(0), [])


@pytest.mark.parametrize("model", MODELS)
def test_an_outage_with_the_eps_on(start, model):
    site = Site(start, model, options=BACKUP_LOAD)
    site.write(0x1029, 1, 0)
    site.advance(64)
    site.set("grid.online", False)
    site.advance(3)
    assert (site.state(), site.fault_ids()) == (EPS, [2, 4])
    assert site.read(0x0484, 2) == [0, 0]
    assert site.read(0x0504, 4) == [40, 0, 40, 5000]
    assert (site.word(0x050A), site.word(0x04AF)) == (near(2300, 5), 40)
    assert -55 < site.signed(0x0606) < -40
    events = site.read(0x1480, 12)
    assert events == [4, pair(26, 6), pair(17, 12), pair(1, 4), 2, *events[1:4], 0, 0, 0, 0]

    site.set("grid.online", True)
    assert (site.grid_w(30), site.state(), site.fault_ids()) == (near(1000), CHECKING, [])
    assert site.word(0x0417) == near(30, 1)
    assert (site.grid_w(45), site.state()) == (near(0), ON_GRID)


def test_the_eps_is_off_at_first_and_starts_cold_only_if_told_to(start):
    site = Site(start, options=BACKUP_LOAD)
    site.set("grid.online", False)
    for setting, state, load in [(0, RECOVERABLE, 0), (1, RECOVERABLE, 0), (2, EPS, 40)]:
        site.write(0x1029, setting, 0)
        site.advance(3)
        assert (site.state(), site.word(0x0504)) == (state, load)


def test_the_eps_needs_a_battery(start):
    site = Site(start, options=BACKUP_LOAD, pv="available_w = 3000", battery="present = false")
    assert (site.fault_ids(), site.read(0x0604, 7)) == ([], [0] * 7)
    site.write(0x1029, 2, 0)
    site.set("grid.online", False)
    site.advance(3)
    assert (site.state(), site.word(0x0504)) == (RECOVERABLE, 0)


def test_an_overloaded_eps_stops_and_tries_again(start):
    site = Site(start, options=BACKUP_LOAD)
    site.write(0x1029, 1, 0)
    site.set("grid.online", False)
    site.set("inverter.load.power_w", 16000)
    site.advance(3)
    assert (site.state(), site.fault_ids()) == (RECOVERABLE, [2, 4, 112])
    site.set("inverter.load.power_w", 1000)
    site.advance(62)
    assert (site.state(), site.fault_ids(), site.word(0x0504)) == (EPS, [2, 4], 100)


def test_the_eps_stops_at_its_depth_and_waits_for_its_buffer(start):
    site = Site(start, options="load = { power_w = 3000 }", battery="capacity_wh = 10000, soc_pct = 31")
    assert site.configure_battery({0x104E: 70, 0x1052: 10}) == 0
    site.write(0x1029, 1, 0)
    site.set("grid.online", False)
    site.advance(200)
    assert (site.state(), site.word(0x0608), site.fault_ids()) == (RECOVERABLE, 30, [2, 4, 124])
    site.set("inverter.pv.available_w", 6000)
    site.advance(500)
    assert (site.state(), site.word(0x0608), site.word(0x0504)) == (SELF_CHARGING, 38, 0)
    site.advance(150)
    assert (site.state(), site.word(0x0504)) == (EPS, 300)


@pytest.mark.parametrize("nominal_hz, high_hz", [(50, 50.7), (60, 60.8)])
def test_the_power_falls_with_a_high_frequency(start, nominal_hz, high_hz):
    """1 % beyond the threshold takes 20 % off, at a droop of 5 %."""
    site = Site(start, site=f"grid = {{ frequency_hz = {nominal_hz} }}")
    site.passive(-4400, -9000, 9000)
    assert (site.grid_w(), site.word(0x0484)) == (near(-4400), 100 * nominal_hz)
    site.set("grid.frequency_hz", high_hz)
    assert (site.grid_w(), site.fault_ids(), site.state()) == (near(-3400), [114], ON_GRID)


def test_a_grid_code_is_loaded_from_usb(start):
    site = Site(start, options='usb_safety = "supporting"')
    site.set("grid.voltage_v", 248)
    site.advance(15)
    assert site.metered(0x3C) == near(0)
    site.write(0x1022, 1)
    assert site.word(0x1022) == 0
    site.advance(15)
    assert site.metered(0x3C) == near(4400), "Q(U) absorbs 44 % of the rating above 1.07 Un"
    site.set("grid.voltage_v", 258)
    site.advance(15)
    assert site.fault_ids() == [116]
    site.set("grid.voltage_v", 230)
    site.set("grid.frequency_hz", 49.3)
    assert (site.grid_w(30), site.fault_ids()) == (near(-2000), [115])
