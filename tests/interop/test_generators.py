"""Each vendor's generator settings, islands, the main fuse and wrong CTs, checked on SDM630 meters. Addresses are
typed from the vendors' protocols."""
import pytest

from harness import ROOT, f32, s16
from solax_rig import long

SCENARIO = """
plant.clock{ start = "2026-06-21T12:00:00+02:00", step = "1s" }
local site = plant.site{ name = "site", load = 3000, %s }
plant.tcp{ name = "lan", port = 0, units = {
  site:device("%s", { name = "inverter", pv = { available_w = 0 }, battery = { capacity_wh = 19000 }, %s }),
  site:device("eastron.sdm630", { name = "meter", at = site.%s }),
  site:device("eastron.sdm630", { name = "load_meter", at = site.load }) } }
"""
SOLAX = "solax.x3_hybrid_g4"
OFF_GRID = "grid = { online = false }, generator = { rated_w = 10000, min_load_pct = 0 }"
POWER, FREQUENCY, IMPORTED_KWH = 0x34, 0x46, 0x48


def near(watts, tolerance=10):
    return pytest.approx(watts, abs=tolerance)


def metered(meter, address=POWER):
    return f32(*meter.input(address, 2))


class Site:
    """By default it has no grid, the inverter forms its bus, and the meter is at the generator."""

    def __init__(self, start, profile, options="grid_forming = true", parts=OFF_GRID, at="generator"):
        self.plant = start(SCENARIO % (parts, profile, options, at))
        self.unit, self.meter, self.load_meter = map(self.plant.unit, (1, 2, 3))

    def set(self, path, value):
        self.plant.set(f"site.{path}", value)

    def write(self, *pairs):
        for address, word in pairs:
            self.unit.write(address, word)

    def power_w(self, after_s=60):
        self.plant.advance(after_s)
        return metered(self.meter)

    def at_soc(self, soc_pct):
        self.set("inverter.battery.soc_pct", soc_pct)
        return self.power_w()

    def runs(self, after_s=100):
        """Whether the generator has a voltage."""
        self.plant.advance(after_s)
        return metered(self.meter, FREQUENCY) > 0

    def never_went_dark(self):
        return metered(self.load_meter, IMPORTED_KWH) == pytest.approx(
            3 * self.plant.get("site.inverter.clock.uptime_s") / 3600, abs=0.0005)


def test_solax_dry_contact_by_soc(start):
    site = Site(start, SOLAX)
    site.write((0x44, 10))
    assert site.at_soc(15) == 0
    site.write((0xE4, 14), (0xE5, 60), (0xC8, 400), (0xC7, 2))
    assert not site.runs(30) and site.unit.input(0x09) == [7]
    assert site.at_soc(14) == near(7000) and site.unit.input(0x09) == [2]
    assert site.at_soc(59) == near(7000)
    assert site.at_soc(60) == 0 and site.unit.input(0x09) == [7]
    assert site.never_went_dark()


def test_solax_run_time_rest_time_and_hours(start):
    site = Site(start, SOLAX)
    site.write((0xE3, 1), (0xE6, 10), (0xE7, 5), (0xE8, 12 << 8 | 5), (0xE9, 12 << 8 | 25), (0xC7, 2))
    minutes = [minute for minute in range(2, 40, 2) if site.runs(120) and site.plant.get("site.generator.running")]
    assert minutes == [6, 8, 10, 12, 14, 22, 24]


def test_solax_ats_with_its_windows_and_minimum_power(start):
    site = Site(start, SOLAX, parts="generator = { min_load_pct = 0 }")
    site.write((0xC7, 1), (0x10B, 1200), (0xC8, 250))
    assert not site.runs()
    site.set("grid.online", False)
    assert site.power_w() == near(1200)
    site.write((0x103, 11 << 8))
    assert site.power_w() == near(3000)
    site.write((0x104, 1), (0x105, 12 << 8), (0x106, 13 << 8), (0x109, 1), (0x10A, 70))
    assert site.power_w() == near(5500)
    assert site.at_soc(70) == near(3000)
    site.unit.write_many(0x7C, [1, 1, *long(-8000), 0, 0, 600])
    assert site.power_w() == near(0) and metered(site.meter, FREQUENCY) > 0
    site.set("grid.online", True)
    assert not site.runs()


def test_a_solax_that_charges_too_hard_slows_the_generator_and_keeps_dropping_off(start):
    site = Site(start, SOLAX)
    site.write((0x44, 10), (0xC8, 900), (0xC7, 2))
    site.set("inverter.battery.soc_pct", 20)
    site.plant.advance(21)
    samples = [(site.power_w(1), metered(site.meter, FREQUENCY)) for _ in range(150)]
    assert max(samples)[0] > 11000 and max(samples)[1] < 49.8
    assert sum(power_w == near(3000) for power_w, _ in samples) > 100


def test_a_solax_that_forms_only_its_backup_port_starts_the_generator_for_the_rest(start):
    site = Site(start, SOLAX, options="load = 500")
    site.write((0xC7, 2), (0xC8, 200))
    assert metered(site.load_meter) == 0
    site.set("inverter.battery.soc_pct", 20)
    assert site.power_w(600) == near(5500)


def test_sofar_generator_mode(start):
    site = Site(start, "sofar.hyd_3ph", 'grid_forming = true, quirks = { edition = "v1.38" }')
    site.unit.write_many(0x1029, [2, 0])
    assert site.at_soc(30) == 0 and metered(site.load_meter) == near(3000)
    site.unit.write_many(0x1110, [6])
    assert site.power_w() == near(8000) and site.unit.holding(0x0404) == [2]
    site.set("load.power_w", 9500)
    assert site.power_w() == near(8000)
    assert site.at_soc(90.1) == 0 and site.unit.holding(0x0404) == [3]


def test_bytewatt_generator_modes(start):
    site = Site(start, "bytewatt.tph")
    site.unit.write_many(0x2250, [1, 1, 25, 80, 13, 14, 1, 0, 2500, 0, 10000, 70])
    assert site.at_soc(30) == 0
    assert site.at_soc(25) == near(5500)
    site.write((0x2256, 2))
    assert site.power_w() == near(7000)
    assert site.at_soc(80) == 0
    site.set("inverter.battery.soc_pct", 60)
    site.write((0x2251, 2))
    assert [site.runs(1800) for _ in range(4)] == [False, True, True, False]
    site.write((0x2251, 4))
    assert site.runs()
    site.write((0x2250, 0))
    assert not site.runs() and site.never_went_dark()


def test_an_ems_that_charges_at_full_power_blows_the_main_fuse(start):
    site = Site(start, SOLAX, "", "fuse = { rated_a = 10, all_poles = true }", "grid")
    site.unit.write_many(0x7C, [1, 1, *long(10000), 0, 0, 900])
    assert site.power_w() == near(13000)
    assert site.power_w(600) == 0 and metered(site.meter, 0x00) == 0 and site.unit.input(0x09) == [7]
    site.unit.write_many(0x7C, [0])
    site.set("fuse.blown", False)
    assert site.power_w(5) == near(3000)


def test_a_solax_with_swapped_cts_exports_while_it_shows_import(start):
    site = Site(start, SOLAX, "grid_meter = { ct1 = { phase = 2 }, ct2 = { phase = 1 } }", "", "grid")
    site.set("load.phase", 3)
    assert site.power_w() < -6000
    assert s16(site.unit.input(0x46)[0]) == near(-3000, 100)


def test_the_off_grid_day(start):
    plant = start(ROOT / "scenarios/off_grid.lua", "--set", "port=0")
    inverter, roof, load_meter, generator_meter = map(plant.unit, (1, 2, 3, 4))
    seen = {}
    for half_hours in range(1, 48):
        plant.advance(1800)
        load_w, generator_w = metered(load_meter), metered(generator_meter)
        seen[half_hours / 2] = inverter.input(0x09)[0], generator_w, metered(load_meter, FREQUENCY)
        pv_w = sum(inverter.input(0x0A, 2) + roof.input(0x0A, 2))
        loss_w = generator_w + pv_w - load_w - s16(inverter.input(0x16)[0])
        assert (load_w in (near(1200), near(4000)) and 0 < loss_w < 700) or (half_hours, load_w) == (38, 0)
        assert inverter.input(0x1C)[0] >= 19
    assert seen[1] == (7, 0, 50) and seen[2.5] == (2, near(5200), 50) and seen[23.5][:2] == (2, near(5200))
    assert seen[13][:2] == (7, 0) and 50.5 < seen[13][2] < 51.2
    plant.advance(1740)
    assert plant.process.wait(60) == 0, plant.log()
    assert "less than 10 l of diesel" in plant.output()
    plant.stop()
