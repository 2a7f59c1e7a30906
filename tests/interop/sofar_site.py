"""A Sofar inverter and an independent meter on one site, for the test_sofar_* modules.
Addresses and values in those are typed from Sofar's Modbus-G3 protocol."""
import pytest

from harness import f32, s16, u32

MODELS = ["hyd_3ph", "hyd_1ph"]
WAITING, CHECKING, ON_GRID, EPS, RECOVERABLE, PERMANENT, SELF_CHARGING = 0, 1, 2, 3, 4, 5, 7
SETTLE_S = 15


def near(watts, tolerance=15):
    return pytest.approx(watts, abs=tolerance)


def dc(watts):
    """At the meter, for a power that is set on the DC side: the converter's loss lies between."""
    return near(watts, 180)


def longs(*values):
    return [word for value in values for word in (value >> 16 & 0xFFFF, value & 0xFFFF)]


def pair(high, low):
    return high << 8 | low


class Site:
    """The site starts at noon on Wednesday 17 June 2026, with a load of 600 W and no PV.
    Options are Lua text."""

    def __init__(self, start, model="hyd_3ph", options="", quirks="", site="",
                 pv="available_w = 0", battery="capacity_wh = 10000, soc_pct = 50",
                 clock='start = "2026-06-17T12:00:00+02:00", step = "500ms"'):
        self.plant = start(f"""
            plant.clock{{ {clock} }}
            local home = plant.site{{ name = "home", load = {{ power_w = 600 }}, {site} }}
            local inverter = home:device("sofar.{model}", {{ name = "inverter", pv = {{ {pv} }},
              battery = {{ {battery} }}, quirks = {{ {quirks} }}, {options} }})
            local units = {{ inverter, home:device("eastron.sdm630", {{ name = "meter", at = "grid" }}) }}
            plant.tcp{{ name = "lan", port = 0, units = units }}
            plant.serial{{ name = "bus", baud = 9600, pace = false, units = units }}""")
        self.forced = None
        self.unit, self.meter = self.plant.unit(1), self.plant.unit(2)
        self.read, self.advance = self.unit.holding, self.plant.advance

    def write(self, address, *words):
        self.unit.write_many(address, words)

    def word(self, address):
        return self.read(address)[0]

    def signed(self, address):
        return s16(self.word(address))

    def long(self, address):
        return u32(*self.read(address, 2))

    def set(self, path, value):
        self.plant.set(f"home.{path}", value)

    def get(self, path):
        return self.plant.get(f"home.{path}")

    def force(self, name):
        """Forces one fault, or none, and lets a second pass."""
        for fault, active in [(self.forced, False), (name, True)]:
            if fault:
                self.set(f"inverter.fault.{fault}", active)
        self.forced = name
        self.advance(1)

    def metered(self, address):
        return f32(*self.meter.input(address, 2))

    def grid_w(self, after_s=SETTLE_S):
        """The import on the SDM630."""
        self.advance(after_s)
        return self.metered(0x34)

    def state(self):
        return self.word(0x0404)

    def fault_ids(self):
        words = self.read(0x0405, 18)
        return [n + 1 for n in range(18 * 16) if words[n // 16] >> n % 16 & 1]

    def set_clock(self, *fields):
        self.write(0x1004, *fields, 1)
        assert self.word(0x100A) == 0

    def passive(self, gdes, blo, bup):
        self.write(0x1110, 3)
        self.write(0x1187, *longs(gdes, blo, bup))

    def configure_battery(self, changes, command=1):
        """Reads the group, changes words by address, and writes it back. Returns the result."""
        words = self.read(0x1044, 15)
        for address, word in changes.items():
            words[address - 0x1044] = word
        self.write(0x1044, *words, command)
        return self.word(0x1053)
