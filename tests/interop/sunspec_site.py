"""A SunSpec hybrid, a SunSpec meter and an SDM630 as witness on one site."""
from harness import f32, s16

# Where each model's ID stands, by the lengths that SunSpec gives: 66, 50, 26, 30, 44, 24, 24, 8 + 4 * 20.
COMMON, INVERTER, NAMEPLATE, SETTINGS, STATUS = 40002, 40070, 40122, 40150, 40182
CONTROLS, STORAGE, MPPT, BATTERY, METER = 40228, 40254, 40280, 40370, 40070


class Site:
    def __init__(self, start, inverter="", pv_w=0, load_w=1000, soc=50, rated_w=10000, meter="", battery=None):
        battery = battery or f"{{ capacity_wh = {2 * rated_w}, soc_pct = {soc} }}"
        self.plant = start(f"""
            plant.clock{{ start = "2026-06-21T12:00:00Z", step = "1s" }}
            local site = plant.site{{ name = "s", grid = {{ resistance_ohm = 0, reactance_ohm = 0 }}, load = {load_w} }}
            plant.tcp{{ name = "lan", port = 0, units = {{
              site:device("sunspec.hybrid", {{ name = "i", rated_w = {rated_w}, pv = {{ available_w = {pv_w} }},
                battery = {battery}, {inverter} }}),
              site:device("sunspec.meter", {{ name = "m", {meter} }}),
              site:device("eastron.sdm630", {{ name = "witness" }}) }} }}""")
        self.inverter, self.meter, self.witness = map(self.plant.unit, (1, 2, 3))

    def write(self, address, *words, then=15):
        self.inverter.write_many(address, words)
        self.plant.advance(then)

    def word(self, address):
        return s16(self.inverter.holding(address)[0])

    def import_w(self):
        return f32(*self.witness.input(0x34, 2))

    def import_var(self):
        return f32(*self.witness.input(0x3C, 2))
