"""A SolaX inverter and an independent SDM630 on one site, both reached over Modbus TCP."""
import pytest

from harness import f32, s16, s32, u32

X1, X3 = "solax.x1_hybrid_g4", "solax.x3_hybrid_g4"
WAITING, CHECKING, NORMAL, FAULT, PERMANENT_FAULT, UPDATE, OFF_GRID_WAITING, OFF_GRID = range(8)
SELF_TEST, IDLE, STANDBY = 8, 9, 10
SETTLE_S = 15

SCENARIO = """
plant.clock{{ start = "2026-06-21T12:00:00+02:00", step = "{step}" }}
local home = plant.site{{ name = "home", grid = {{ {grid} }}, load = {{ power_w = {load} }} }}
local inverter = home:device("{profile}", {{ name = "inverter", pv = {{ available_w = {pv} }},
  battery = {{ capacity_wh = 11600, soc_pct = {soc}, {battery} }}, quirks = {{ {quirks} }}, {options} }})
local units = {{ [1] = inverter, [2] = home:device("eastron.sdm630", {{ name = "meter" }}) }}
plant.tcp{{ name = "lan", port = 0, units = units }}
{more}
"""
DEFAULTS = dict(profile=X3, step="1s", grid="", load=1000, pv=0, soc=50, battery="", quirks="", options="",
                more="")


def near(watts, tolerance=10):
    return pytest.approx(watts, abs=tolerance)


def long(value):
    """The two words of a 32-bit value, low word first."""
    return [value & 0xFFFF, value >> 16 & 0xFFFF]


class Rig:
    def __init__(self, start, **choices):
        self.plant = start(SCENARIO.format(**{**DEFAULTS, **choices}))
        self.unit, self.meter = self.plant.unit(1), self.plant.unit(2)
        self.advance = self.plant.advance

    def set(self, path, value):
        self.plant.set(f"home.{path}", value)

    def write(self, *pairs):
        """Function 06 for each (address, word)."""
        for address, word in pairs:
            self.unit.write(address, word)

    def holding(self, address):
        return self.unit.holding(address)[0]

    def input(self, address):
        return self.unit.input(address)[0]

    def signed(self, address):
        return s32(*reversed(self.unit.input(address, 2)))

    def unsigned(self, address):
        return u32(*reversed(self.unit.input(address, 2)))

    def metered(self, address):
        return f32(*self.meter.input(address, 2))

    def grid_w(self, after_s=SETTLE_S):
        """The import that the SDM630 shows after that long."""
        self.advance(after_s)
        return self.metered(0x34)

    def grid_var(self, after_s=SETTLE_S):
        self.advance(after_s)
        return self.metered(0x3C)

    def battery_w(self):
        return s16(self.input(0x16))

    def run_mode(self, after_s=0):
        if after_s:
            self.advance(after_s)
        return self.input(0x09)

    def command(self, mode, set_type=1, power=0, reactive=0, duration=0, soc=0, energy=0, charge=0, timeout=0,
                push=0):
        """The whole remote control block."""
        self.unit.write_many(0x7C, [mode, set_type, *long(power), *long(reactive), duration, soc,
                                    *long(energy), *long(charge), timeout, *long(push)])
