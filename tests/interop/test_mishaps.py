"""Sensor faults, and devices that lose their power."""
import json
import math

import pytest

from harness import f32, refusal, receive, vplant, write_scenario
from wire import mbap

SITE = """local home = plant.site{ name = "home", load = 1000 }
    local meter = home:device("eastron.sdm630", { name = "meter", at = home.load, reading = { imported_wh = 5000 } })
    local function serve(device) plant.tcp{ name = "lan", port = 0, units = { device, meter } } end
"""
SOLAX = SITE + """local inverter = home:device("solax.x3_hybrid_g4", {
      name = "inverter", pv = { available_w = 0 }, ac = { delivered_wh = 7000000 } })
    serve(inverter)
"""


def power_w(plant):
    return f32(*plant.unit(2).input(0x34, 2))


def faulty_meter(start, options):
    return start(SOLAX + f'meter:sensor_fault{{ quantity = "reading.power_w", {options} }}')


@pytest.mark.parametrize("options, shown", [
    ('kind = "stuck"', 1000), ('kind = "stuck", value = 7', 7), ('kind = "offset", by = -300', 1700),
    ('kind = "zero"', 0), ('kind = "sentinel", raw = 0x42280000', 42),
])
def test_a_fault_lasts_its_time_and_leaves_the_physics_true(start, options, shown):
    plant = faulty_meter(start, options + ', duration = "1m"')
    plant.set("home.load.power_w", 2000)
    plant.advance(59)
    assert power_w(plant) == shown
    assert plant.get("home.meter.reading.power_w") == pytest.approx(2000)
    assert f32(*plant.unit(2).input(0x0C, 2)) == pytest.approx(2000 / 3)
    plant.advance(1)
    assert power_w(plant) == 2000
    assert plant.get("home.meter.reading.imported_wh") == pytest.approx(5000 + 2000 / 60)


def test_a_spike_waits_for_a_read_that_shows_it(start):
    plant = faulty_meter(start, 'kind = "spike", value = 65000')
    plant.unit(2).input(0, 2)
    assert [power_w(plant) for _ in range(3)] == [65000, 1000, 1000]


def test_chance_and_count(start):
    plant = faulty_meter(start, 'kind = "spike", by = 1, chance = 0.25, count = 100')
    spikes = [power_w(plant) - 1000 for _ in range(600)]
    assert 50 < sum(spikes[:300]) < 100 and sum(spikes) == 100


def test_sentinels_suit_the_type_and_end_when_cleared(start):
    plant = start(SOLAX + """local fault = inverter:sensor_fault{ kind = "sentinel" }
        meter:sensor_fault{ kind = "sentinel" }
        plant.after(1, function() fault:clear(); inverter:sensor_fault{ kind = "sentinel", raw = 0x80000000 } end)
        plant.after(2, function() inverter:clear_sensor_faults() end)""")
    inverter = plant.unit(1)

    def shown():
        return inverter.input(0x02) + inverter.input(0x1C) + inverter.input(0x46, 2) + inverter.input(0x52, 2)

    assert shown() == [0x8000, 0xFFFF, 0, 0x8000, 0xFFFF, 0xFFFF] and math.isnan(power_w(plant))
    plant.advance(1)
    assert shown() == [0x8000, 0x8000, 0, 0x8000, 0, 0x8000]
    plant.advance(1)
    assert shown() == [1000, 50, 0, 0, 70000 & 0xFFFF, 1]


def test_lifetime_counters_read_zero_and_go_on_counting(start):
    plant = start(SOLAX + 'inverter:sensor_fault{ kind = "zero", duration = "13m" }')
    plant.advance(750)
    assert plant.unit(1).input(0x50, 4) == [2, 0, 0, 0]
    plant.advance(30)
    assert plant.unit(1).input(0x52, 2) == [70002 & 0xFFFF, 1]


@pytest.mark.parametrize("options, message", [
    ('kind = "stuk"', "must be one of"), ('kind = "offset", quantity = "ac.power_w"', "needs 'by'"),
    ('kind = "spike", by = 1', "need a 'quantity'"), ('kind = "zero", raw = 1', "only sentinel"),
    ('kind = "zero", quantity = "battery.soc"', "did you mean 'soc_pct'"),
    ('kind = "zero", quantity = "battery"', "is not a quantity"),
    ('kind = "offset", by = 9, quantity = "battery.flow"', "is not a number"),
    ('kind = "zero", quantity = "site.weather.cloud_pct"', "no register of this device shows"),
])
def test_a_bad_sensor_fault(tmp_path, options, message):
    result = vplant("check", write_scenario(tmp_path, SOLAX + f"inverter:sensor_fault{{ {options} }}"))
    assert result.returncode == 2 and "scenario.lua:7: " in result.stderr and message in result.stderr


def is_silent(plant):
    """The meter's reply to a later request comes first."""
    with plant.connect() as connection:
        connection.sendall(mbap(1, 1, "03 0000 0002") + mbap(2, 2, "04 0000 0002"))
        return receive(connection, 2) == b"\0\2"


def reboot(plant, then_s=0):
    plant.set("home.unit.off_for_s", 5)
    plant.advance(4)
    assert is_silent(plant)
    plant.advance(1 + then_s)


def serve(start, profile, options=""):
    return start(SITE + f'serve(home:device("{profile}", {{ name = "unit", {options} }}))')


def test_a_solax_stops_and_comes_back_locked_with_only_its_eeprom(start):
    plant = serve(start, "solax.x3_hybrid_g4", "pv = false")
    unit = plant.unit(1)
    unit.write(0x1F, 3)
    unit.write(0x20, 2)
    unit.write_many(0x7C, [6])
    plant.set("home.unit.powered", False)
    plant.advance(3600)
    assert is_silent(plant) and plant.get("home.grid.power_w") == pytest.approx(1000, abs=1)
    plant.set("home.unit.powered", True)
    assert unit.holding(0x8B, 2) == [3, 0] and unit.input(0x100) == [0] and unit.input(0x09) == [0]
    assert refusal(unit.write, 0x20, 1) == 4
    plant.advance(75)
    assert unit.input(0x09) == [2]


def test_off_and_on_in_one_instant_is_a_restart(start):
    plant = start(SOLAX + "plant.after(1, function() inverter:power_off(); inverter:power_on() end)"
                  + 'plant.after(2, function() inverter:reboot "3s" end)')
    plant.advance(1)
    assert plant.unit(1).input(0x54) == [0]
    plant.advance(3.9)
    assert is_silent(plant)
    plant.advance(0.1)
    assert not is_silent(plant)


def test_a_sofar_keeps_its_mode_and_loses_its_setpoints_and_edits(start):
    plant = serve(start, "sofar.hyd_3ph", "quirks = { hangs_after_h = 1 }")
    unit = plant.unit(1)
    unit.write_many(0x1110, [3])
    unit.write_many(0x1187, [0, 0, 0, 2000, 0, 2000])
    unit.write_many(0x100B, [9])
    plant.advance(3601)
    assert is_silent(plant)
    reboot(plant)
    assert unit.holding(0x1110) == [3] and unit.holding(0x1187, 6) == [0] * 6 and unit.holding(0x100B) == [1]


def test_a_bytewatt_forgets_its_dispatch(start):
    plant = serve(start, "bytewatt.tph", "pv = false")
    plant.unit(1).write_many(0x0880, [1, 0, 29000, 0, 32000, 2, 250, 0, 3600])
    plant.advance(10)
    assert plant.get("home.unit.battery.power_w") == pytest.approx(3000, abs=50)
    reboot(plant, 120)
    assert plant.unit(1).holding(0x0880) == [0] and plant.get("home.unit.battery.power_w") < -900


def test_a_ups_drops_its_load_and_comes_back_on_its_inverter(start):
    plant = serve(start, "east.ea660", "load = 2000")
    plant.unit(1).write(0x8008, 2)
    plant.set("home.unit.powered", False)
    assert plant.get("home.unit.load.power_w") == 0
    reboot(plant, 60)
    assert plant.get("home.unit.load.power_w") == 2000 and plant.get("home.unit.supply") not in ("bypass", "off")


def test_a_bms_opens_its_relay_and_wakes(start):
    plant = serve(start, "pylontech.hv")
    plant.set("home.unit.powered", False)
    assert not plant.get("home.unit.battery.relay_closed")
    reboot(plant, 2)
    plant.unit(1).write(0x1090, 0xAA)
    reboot(plant, 2)
    assert plant.get("home.unit.battery.relay_closed")


def test_a_meter_counts_nothing_while_off_and_takes_its_new_address(start):
    plant = serve(start, "eastron.sdm630")
    plant.unit(1).write_many(0x14, [0x40E0, 0])
    reboot(plant)
    assert plant.get("home.unit.reading.imported_wh") < 0.1
    assert f32(*plant.unit(7).input(0x34, 2)) == 1000


@pytest.mark.parametrize("profile", [it["profile"] for it in json.loads(vplant("devices", "--format", "json").stdout)])
def test_every_profile_is_silent_while_off_and_answers_after(start, profile):
    plant = serve(start, profile)
    reboot(plant, 120)
    plant.pdu(1, "03 0000 0002")
    assert plant.get("home.unit.link.idle_s") == 0


def test_a_sunspec_hybrid_forgets_its_limit(start):
    plant = serve(start, "sunspec.hybrid", """pv = false,
        settings = { controls_WMaxLim_Ena = "enabled", controls_WMaxLimPct = 0 }""")
    plant.advance(10)
    assert plant.get("home.grid.power_w") > 990
    reboot(plant, 400)
    assert plant.get("home.grid.power_w") == pytest.approx(0, abs=10)
