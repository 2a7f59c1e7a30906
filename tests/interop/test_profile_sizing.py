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
