"""A JD Auspice unit and an independent meter on one site, for the test_jda_* modules.
Addresses and values in those are typed from JD Auspice's Modbus protocol V3.12."""
import pytest

from harness import f32, s16, u32

WAITING, CHECKING, ON_GRID, FAULT, PERMANENT, OFF_GRID, SINGLE_PV = range(7)
STATE_AT = {"hbi": 180, "pcs": 180, "hbitl": 193, "pbd": 206}
MODE_AT = {"hbi": 192, "pcs": 192, "hbitl": 205, "pbd": 215}
FAULT_WORDS = {"hbi": (420, 9), "pcs": (420, 9), "hbitl": (429, 8), "pbd": (438, 6)}


def near(value, tolerance=0.1):
    return pytest.approx(value, abs=tolerance)


def pair(high, low):
    return high << 8 | low


class Jda:
    """The registers of one unit."""

    def __init__(self, unit, family):
        self.unit, self.family = unit, family

    def write(self, address, *words):
        return self.unit.write(address, *words) if len(words) == 1 else self.unit.write_many(address, words)

    def configure(self, words):
        for address, word in words.items():
            self.write(address, word)

    def setting(self, address):
        return self.unit.holding(address)[0]

    def word(self, address):
        return self.unit.input(address)[0]

    def tenths(self, address):
        return s16(self.word(address)) / 10

    def long(self, address):
        return u32(*self.unit.input(address, 2))

    def state(self):
        return self.word(STATE_AT[self.family])

    def mode(self):
        return self.word(MODE_AT[self.family])

    def faults(self):
        """Each set bit as (word from 1, D). The words come low byte first."""
        words = self.unit.input(*FAULT_WORDS[self.family])
        return {(n + 1, d) for n, word in enumerate(words) for d in range(16) if word >> (d ^ 8) & 1}


class Site(Jda):
    """It starts at noon on Wednesday 17 June 2026, with 40 kW on the load port and no PV. The grid is stiff.
    Options are Lua text; `more` may add to `units`, in which the device is 1 and the meter 2."""

    def __init__(self, start, family="hbi", options="", site="", battery="", more="", load_kw=40, step="500ms"):
        pv = "" if family == "pcs" else "pv = { available_w = 0 },"
        load = "" if family == "pbd" else f"load = {load_kw * 1000},"
        self.plant = start(f"""
            plant.clock{{ start = "2026-06-17T12:00:00+02:00", step = "{step}" }}
            local site = plant.site{{ name = "site", grid = {{ resistance_ohm = 0, reactance_ohm = 0 }}, {site} }}
            local jda = site:device("jda.{family}", {{ name = "jda", {pv} {load} battery = {{ {battery} }},
              {options} }})
            local units = {{ jda, site:device("eastron.sdm630", {{ name = "meter", at = "grid" }}) }}
            {more}
            plant.tcp{{ name = "lan", port = 0, units = units }}
            plant.serial{{ name = "bus", baud = 9600, stop_bits = 2, pace = false, units = units }}""")
        super().__init__(self.plant.unit(1), family)
        self.meter, self.advance = self.plant.unit(2), self.plant.advance

    def set(self, path, value):
        self.plant.set(f"site.{path}", value)

    def get(self, path):
        return self.plant.get(f"site.{path}")

    def sun(self, kw):
        self.set("jda.pv.available_w", kw * 1000)

    def grid_kw(self, after_s=15):
        """The import on the SDM630."""
        self.advance(after_s)
        return f32(*self.meter.input(0x34, 2)) / 1000

    def grid_kvar(self, after_s=15):
        self.advance(after_s)
        return f32(*self.meter.input(0x3C, 2)) / 1000
