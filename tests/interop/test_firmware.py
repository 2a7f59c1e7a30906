"""When firmware runs, and what it can do."""
import pytest

from harness import refusal

SCENARIO = """
local timer, windows = require "lib.timer", require "lib.windows"
local function counter(name) return function(device) device.settings[name] = device.settings[name] + 1 end end
local verdicts = { [1] = 0x06, [2] = "ignore", [3] = { pdu = "\\x90\\x07" } }
local profile = { kind = "inverter",
  quirks = { offset = { default = 0, range = { 0, 9 } } },
  circuits = { { name = "heater", on = "site" } },
  faults = { { name = "lost", when = "alarm.grid_lost" }, { name = "broken", effect = "stop" }, { name = "any" } },
  spaces = function(variant) return { { name = "holding", read = { 3 }, write = { 6 }, rows = {
    { addr = 0, name = "updates" }, { addr = 1, name = "events" }, { addr = 2, name = "evening" },
    { addr = 3, name = "heavy" }, { addr = 4, name = "boosting" },
    { addr = 5, name = "state", value = "state", enum = {
      stopped = 10, waiting = 11, checking = 12, on_grid = 13, island_waiting = 14, island = 15 } },
    { addr = 6, name = "faults", bits = { [0] = "lost", "broken", "any" } },
    { addr = 7, name = "variant", const = variant.offset },
    { addr = 8, name = "reads", on_read = true },
    { addr = 9, name = "boost", access = "rw" }, { addr = 10, name = "verdict", access = "rw" },
    { addr = 11, name = "shown", on_read = true } } } } end,
  functions = { [0x41] = function(_, data) return { pdu = "\\x41" .. data:reverse() } end },
  firmware = {
    fault = counter "events",
    read = function(device, name)
      counter(name)(device)
      return name
    end,
    check = function(_, write)
      if write.values.verdict == 4 then error "a bug" end
      return verdicts[write.values.verdict], "told to"
    end,
    refused = function(_, request) return request.addr == 99 and { words = { 0xBEEF } } or nil end,
    written = function(device, write)
      if write.values.boost then timer.start(device, "boost", write.values.boost) end
    end,
    update = function(device)
      local s = device.settings
      s.updates, s.evening = s.updates + 1, windows.inside(device, 23 * 60, 60)
      s.heavy, s.boosting = device:above("site.load.power_w", 1000), (timer.left(device, "boost") or 0) > 0
      device.heater.switched_on = s.boosting == 1
      device:raise("any", device:has_fault "broken")
      device:intend{ running = not device:effects().stop, hold = "battery" }
    end } }
plant.clock{ step = "1s" }
local site = plant.site{ name = "site" }
plant.tcp{ name = "lan", port = 0, units = {
  site:device(profile, { name = "a", heater = 2000 }), site:device(profile, { name = "b", quirks = { offset = 9 } }) } }
"""


@pytest.fixture
def plant(start):
    return start(SCENARIO)


def test_it_runs_for_neither_steps_nor_plain_reads(plant):
    unit = plant.unit(1)
    before = unit.holding(0)
    plant.advance(3600)
    assert unit.holding(0) == before
    assert [unit.holding(8)[0] for _ in range(2)] == [1, 2]


def test_an_update_follows_a_read_unless_every_row_was_only_shown(plant):
    unit = plant.unit(1)
    [before] = unit.holding(0)
    assert unit.holding(11) + unit.holding(0) == [1, before]
    assert unit.holding(8, 4) + unit.holding(0) == [1, 0, 0, 2, before + 1]


def test_a_window_that_passes_midnight_wakes_it_at_both_edges(plant):
    seen = []
    for seconds in 11 * 3600 - 1, 1, 2 * 3600 - 1, 1:
        plant.advance(seconds)
        seen += plant.unit(1).holding(2)
    assert seen == [0, 1, 1, 0]


def test_watches_timers_and_circuits(plant):
    unit = plant.unit(1)
    for load_w, heavy in (999, 0), (1000, 1), (0, 0):
        plant.set("site.load.power_w", load_w)
        assert unit.holding(3) == [heavy]
    unit.write(9, 30)
    plant.advance(29)
    assert unit.holding(4) == [1] and plant.get("site.grid.power_w") == pytest.approx(2000)
    plant.advance(1)
    assert unit.holding(4) == [0] and plant.get("site.grid.power_w") == 0


def test_faults_are_caused_forced_and_raised(plant):
    unit = plant.unit(1)
    plant.set("site.a.fault.broken", True)
    assert unit.holding(5, 2) == [10, 0b110]
    plant.set("site.a.fault.broken", False)
    assert unit.holding(5, 2) == [12, 0]
    plant.set("site.grid.online", False)
    plant.advance(2)
    assert unit.holding(5, 2) == [15, 0b001] and unit.holding(1) == [5]


def test_verdicts(plant):
    unit = plant.unit(1)
    assert refusal(unit.write, 10, 1) == 6
    unit.write(10, 2)
    assert plant.pdu(1, "06 000A 0003") == "90 07"
    assert unit.holding(10) == [0] and "told to" in plant.log()
    assert unit.holding(99) == [0xBEEF] and refusal(unit.holding, 98) == 2
    assert plant.pdu(1, "41 01 02 03") == "41 03 02 01"


def test_quirks_shape_the_map(plant):
    assert plant.unit(1).holding(7) + plant.unit(2).holding(7) == [0, 9]


def test_an_error_in_firmware_ends_the_run_with_its_line(plant):
    assert refusal(plant.unit(1).write, 10, 4) == 4
    assert plant.process.wait(60) == plant.stop() == 1
    assert "scenario.lua:27: a bug" in plant.log()


def test_lua_can_ask_which_parts_are_fitted(start):
    plant = start("""
        local site = plant.site{ name = "site" }
        local bare = site:device("solax.x3_hybrid_g4", { name = "bare", battery = false })
        local full = site:device("solax.x3_hybrid_g4", { name = "full", meter2 = { at = bare } })
        local shared = site:device("pylontech.hv", { name = "shared", battery = full.battery })
        local alone = site:device("pylontech.hv", { name = "alone" })
        print(full:has_part "meter2", full:has_part "battery", full:has_part "circuit1", full:has_part "dry_contact",
          alone:has_part "charger", shared:has_part "battery", site:has_part "grid")
        print(bare:has_part "meter2", bare:has_part "battery", full:has_part "circuit8", shared:has_part "charger")
        io.stdout:flush()""")
    assert [line.split() for line in plant.output().splitlines()[:2]] == [["true"] * 7, ["false"] * 4]
