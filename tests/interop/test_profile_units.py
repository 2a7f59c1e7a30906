"""What a profile's firmware can change about its map while it runs."""
from harness import refusal

PLANT = """
    local acme = { kind = "meter",
      spaces = { { name = "holding", read = { 3 }, write = { 6, 16 }, spans = { { 0, 15 } },
        paired = { 0, 7 }, rows = {
          { addr = 0, name = "power", type = "f32", value = "reading.power_w", per = "settings.ratio" },
          { addr = 2, name = "ratio", type = "f32", access = "rw", default = 1 },
          { addr = 8, name = "whole", type = "u32", const = 0x10002 },
          { addr = 10, name = "swapped", access = "rw" },
          { addr = 11, name = "forced" },
        } } },
      faults = { { name = "dead", when = "no_voltage", effect = "stop" } },
      firmware = { update = function(device)
        device:set_line{ swap_floats = device.settings.swapped == 1 }
        device.settings.forced = device:effects("forced").stop and #device:faults("forced") or 0
      end } }
    local site = plant.site{ name = "s", load = { power_w = 600 } }
    plant.tcp{ name = "lan", port = 0, units = { site:device(acme, { name = "m" }) } }"""


def test_floats_swap_in_both_directions_and_a_setting_divides_a_value(start):
    unit = start(PLANT).unit(1)
    assert unit.holding(0, 2) == [0x4416, 0]
    unit.write(10, 1)
    unit.write_many(2, [0, 0x4000])
    assert unit.holding(0, 10) == [0, 0x4396, 0, 0x4000, 0, 0, 0, 0, 1, 2]


def test_paired_addresses_are_read_in_twos(start):
    unit = start(PLANT).unit(1)
    assert [refusal(unit.holding, *read) for read in ((4, 2), (5, 2), (4, 3), (13, 1))] == [None, 2, 2, None]


def test_firmware_tells_a_forced_fault_from_a_caused_one(start):
    plant = start(PLANT)
    plant.set("s.grid.online", False)
    assert plant.get("s.m.fault.dead") and plant.unit(1).holding(11) == [0]
    plant.set("s.m.fault.dead", True)
    assert plant.unit(1).holding(11) == [1]
