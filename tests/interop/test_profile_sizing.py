"""The hardware that the shipped profiles choose for what a scenario leaves open."""
import pytest

from harness import vplant, write_scenario

PLANT = """
    local function show(name, number)
      local device = plant.site{{ name = name }}:device("{profile}", {{ name = "it", {options} }})
      print(device.battery.cells, device.battery.piles, device.battery.max_charge_a)
    end
    show("numbers", tonumber)
    show("texts", tostring)"""
CAPACITY, PILES = "battery = { capacity_wh = number(23000) }", "battery = { capacity_wh = 30000, piles = number(2) }"


@pytest.mark.parametrize("profile, options", [
    ("solax.x3_hybrid_g4", CAPACITY), ("sofar.hyd_3ph", CAPACITY), ("bytewatt.tph", CAPACITY),
    ("pylontech.hv", CAPACITY), ("sunspec.hybrid", CAPACITY), ("sofar.hyd_3ph", PILES), ("pylontech.hv", PILES),
    ("jda.hbi", "phases = number(3)")])
def test_a_number_from_the_command_line_sizes_as_any_other(tmp_path, profile, options):
    result = vplant("check", write_scenario(tmp_path, PLANT.format(profile=profile, options=options)))
    assert result.returncode == 0, result.stderr
    from_numbers, from_texts = result.stdout.splitlines()[:2]
    assert from_texts == from_numbers and len(from_numbers.split()) == 3


def checked(tmp_path, profile, options, shown=""):
    return vplant("check", write_scenario(
        tmp_path, f'local it = plant.site{{ name = "s" }}:device("{profile}", {{ name = "it", {options} }}) {shown}'))


@pytest.mark.parametrize("profile, options, complaint", [
    ("bytewatt.tph", "phases = 1", "phases must be 3"), ("bytewatt.sph", "phases = 3", "phases must be 1"),
    ("bytewatt.tph", "pv = { strings = 4 }", "pv.strings must be at most 3"),
    ("bytewatt.sph", "battery = { piles = 15 }", "battery.piles must be at most 14"),
    ("solax.x1_hybrid_g4", "pv = { string3 = { peak_w = 900 } }", "pv.string3 is not connected"),
    ("sunspec.hybrid", "pv = { strings = 1, string2 = { peak_w = 900 } }", "pv.string2 is not connected"),
    ("sofar.hyd_1ph", 'serial = "short"', "serial must be 14 letters and digits"),
    ("sunspec.meter", 'version = ("1"):rep(17)', "version has more than 16 characters"),
    ("chint.dtsu666", "vt_ratio = 1.25", "vt_ratio must be a multiple of 0.1")])
def test_what_the_product_cannot_have_is_refused_at_the_scenarios_line(tmp_path, profile, options, complaint):
    result = checked(tmp_path, profile, options)
    assert result.returncode == 2 and f"scenario.lua:1: s.it: {complaint}" in result.stderr, result.stderr


@pytest.mark.parametrize("profile, options, path, expected", [
    ("bytewatt.sph", 'battery = { chemistry = "lead_acid" }', "battery.cells", 47),  # 96 V in cells of 2.05 V
    ("bytewatt.tph", "pv = { string1 = { peak_w = 3000 } }", "pv.peak_w", 3000),
    ("bytewatt.tph", "pv = { available_w = 3000 }", "settings.pv_capacity_storage", 10000),
    ("eastron.sdm120", 'phases = "1"', "phases", 1), ("eastron.sdm630", 'phase = "1"', "phase", 1),
    ("chint.dtsu666", "vt_ratio = 1.1", "settings.voltage_ratio", 1.1)])
def test_the_hardware_follows_the_options(tmp_path, profile, options, path, expected):
    result = checked(tmp_path, profile, options, f"print(it.{path})")
    assert result.returncode == 0, result.stderr
    assert float(result.stdout.split()[0]) == expected
