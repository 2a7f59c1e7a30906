"""A Bytewatt unit on a site with an SDM630 at the grid, for the test_bytewatt files. Addresses and values
there are typed from "BYTEWATT Modbus_RTU Protocol (V1.12)"."""
import pytest

from harness import f32, s16, s32

SCENARIO = """
plant.clock{ start = "2026-06-23T12:00:00+02:00", step = "%(step)s" }  -- a Tuesday
local home = plant.site{ name = "home", load = { power_w = %(load)s }, grid = { %(grid)s } }
%(before)s
local inverter = home:device("bytewatt.%(model)s", {
  name = "inverter", pv = { available_w = %(pv)s }, battery = { soc_pct = %(soc)s, %(battery)s },
  quirks = { %(quirks)s }, %(options)s })
local units = { [0x55] = inverter, [2] = home:device("eastron.sdm630", { name = "meter", at = "grid" }) }
plant.tcp{ name = "lan", port = 0, units = units }
%(after)s
"""
DEFAULTS = dict(model="tph", step="500ms", load=600, pv=0, soc=50, grid="", battery="", quirks="", options="",
                before="", after="")
SETTLE_S = 15

both_models = pytest.mark.parametrize("model", ["sph", "tph"])


def near(watts, tolerance=5):
    return pytest.approx(watts, abs=tolerance)


def converted(watts):
    """A power at the grid, of which the converter's losses are a part."""
    return pytest.approx(watts, abs=250)


class Home:
    """The keywords fill in SCENARIO."""

    def __init__(self, start, **choices):
        self.plant = start(SCENARIO % {**DEFAULTS, **choices})
        self.unit, self.meter = self.plant.unit(0x55), self.plant.unit(2)
        self.read, self.advance = self.unit.holding, self.plant.advance

    def set(self, path, value):
        self.plant.set(f"home.{path}", value)

    def get(self, path):
        return self.plant.get(f"home.{path}")

    def write(self, address, *words):
        if len(words) == 1:
            self.unit.write(address, words[0])
        else:
            self.unit.write_many(address, words)

    def word(self, address):
        return self.read(address)[0]

    def short(self, address):
        return s16(self.word(address))

    def long(self, address):
        return s32(*self.read(address, 2))

    def bits(self, address, count):
        """The numbers of the bits that are set in a word of count registers, highest register first."""
        value = sum(word << 16 * place for place, word in enumerate(reversed(self.read(address, count))))
        return [bit for bit in range(16 * count) if value >> bit & 1]

    def grid_w(self, after=SETTLE_S):
        """The import on the SDM630, once that many seconds have passed."""
        self.advance(after)
        return f32(*self.meter.input(0x0034, 2))

    def grid_var(self):
        return f32(*self.meter.input(0x003C, 2))

    def phases_w(self):
        return [f32(*self.meter.input(address, 2)) for address in (0x000C, 0x000E, 0x0010)]

    def dispatch(self, power, mode=2, soc=0, seconds=600, reactive=32000, pv=0):
        """Writes the whole block; power and reactive are counts."""
        self.write(0x0880, 1, 0, power, 0, reactive, mode, soc, 0, seconds, 255, pv)
