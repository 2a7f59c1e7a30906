"""One site seen through four vendors' maps, by three foreign masters, over both links.

Addresses and values are typed from the vendors' documents.
"""
import contextlib
import os
import re
import signal
import subprocess

import pytest
from pymodbus.client import ModbusSerialClient

from harness import PATIENCE_S, ROOT, Unit, f32, s16, wait_for
from wire import Libmodbus, mbpoll

INVERTER, METER, BMS, UPS = 1, 2, 3, 4
SCENARIO = """
    plant.clock{ start = "2026-06-21T00:30:00+02:00", step = "100ms" }
    local home = plant.site{ name = "home", load = { power_w = 600 } }
    local inverter = home:device("solax.x3_hybrid_g4", { name = "inverter", rated_w = 10000, load = 300,
      pv = { peak_w = 8000 }, battery = { capacity_wh = 11600, soc_pct = 50 } })
    local units = { inverter, home:device("eastron.sdm630", { name = "meter" }),
      home:device("pylontech.hv", { name = "bms", battery = inverter.battery }),
      home:device("east.ea660", { name = "ups", rated_w = 10000, load = { power_w = 2000 } }) }
    plant.tcp{ name = "lan", port = 0, units = units }
    plant.serial{ name = "bus", baud = 9600, units = units }
    plant.script(function()
      plant.wait "1h"
      home.grid.online = false
      plant.wait "5m"
      home.grid.online = true
    end)
"""


class Mbpoll:
    def __init__(self, target, unit):
        self.target, self.unit = target, unit

    def input(self, address, count=1):
        return mbpoll(self.target, self.unit, address, count=count, table="3")

    def holding(self, address, count=1):
        return mbpoll(self.target, self.unit, address, count=count)

    def discrete(self, address):
        return mbpoll(self.target, self.unit, address, table="1")

    def write(self, address, word):
        mbpoll(self.target, self.unit, address, write=[word])


@contextlib.contextmanager
def pymodbus_serial(path, unit):
    with ModbusSerialClient(path, baudrate=9600, timeout=PATIENCE_S) as client:
        yield Unit(client, unit)


MASTERS = {
    "pymodbus-tcp": lambda plant, unit: contextlib.nullcontext(plant.unit(unit)),
    "pymodbus-rtu": lambda plant, unit: pymodbus_serial(plant.path(), unit),
    "libmodbus-tcp": lambda plant, unit: Libmodbus(plant.port(), unit),
    "libmodbus-rtu": lambda plant, unit: Libmodbus(plant.path(), unit),
    "mbpoll-tcp": lambda plant, unit: contextlib.nullcontext(Mbpoll(plant.port(), unit)),
    "mbpoll-rtu": lambda plant, unit: contextlib.nullcontext(Mbpoll(plant.path(), unit)),
}


@pytest.fixture
def plant(start):
    return start(SCENARIO)


@pytest.fixture(params=MASTERS)
def ask(request, plant):
    def call(unit, method, *args):
        with MASTERS[request.param](plant, unit) as master:
            return getattr(master, method)(*args)
    return call


def test_a_forced_charge_shows_on_the_meter_and_in_the_bms(plant, ask):
    assert f32(*ask(METER, "input", 0x0034, 2)) == pytest.approx(0, abs=1), "self use covers the loads"
    assert ask(BMS, "holding", 0x1107) == [50]
    ask(INVERTER, "write", 0x0024, 100)  # 10 A
    ask(INVERTER, "write", 0x001F, 3)
    ask(INVERTER, "write", 0x0020, 1)
    plant.advance(1800)

    volts, amps, watts = map(s16, ask(INVERTER, "input", 0x0014, 3))
    assert amps == 100 and watts == pytest.approx(volts, abs=2)
    assert 2900 + watts < f32(*ask(METER, "input", 0x0034, 2)) < 1.08 * (2900 + watts)
    pack_volts, _, pack_amps, _, soc = ask(BMS, "holding", 0x1103, 5)
    assert (pack_volts, pack_amps) == (volts, 1000)
    assert soc == pytest.approx(50 + 100 * watts / 2 / 11600, abs=1)


def test_an_outage_comes_and_goes(plant, ask):
    def state():
        return {"run mode": ask(INVERTER, "input", 0x0009)[0], "supply": ask(UPS, "input", 71)[0],
                "on battery": ask(UPS, "discrete", 229)[0], "volts": round(f32(*ask(METER, "input", 0, 2)), -1)}

    normal = {"run mode": 2, "supply": 1, "on battery": 0, "volts": 230}
    assert state() == normal
    plant.advance(3610)
    assert state() == {"run mode": 7, "supply": 2, "on battery": 1, "volts": 0}
    assert plant.get("home.inverter.load.power_w") == 300 and plant.get("home.ups.load.power_w") == pytest.approx(2000)
    plant.advance(300)
    assert state() == {**normal, "run mode": 1}, "the inverter counts down"
    plant.advance(300)
    assert state() == normal and plant.get("home.ups.battery.power_w") > 0


def pasted(plant):
    wait_for(lambda: "control API" in plant.log(), "the banner")
    commands = re.findall(r"^ +(mbpoll .*)$", plant.log(), re.MULTILINE)
    outputs = [subprocess.run(it, shell=True, capture_output=True, text=True, check=True).stdout for it in commands]
    return [float(re.search(r"^\[\d+\]:\s+(\S+)", it, re.MULTILINE)[1]) for it in outputs]


def test_the_demo_prints_commands_that_work_and_moves(start):
    plant = start(ROOT / "scenarios/home.lua", "--set", "port=0")
    values = pasted(plant)
    assert values[:4] == values[4:] and values[0] == values[2] == 35
    plant.advance(30)
    assert len({line[8:] for line in plant.output().splitlines()}) == 7
    assert os.path.islink(plant.path())
    assert plant.stop(signal.SIGINT) == 0 and not os.path.lexists(plant.path())


@pytest.mark.parametrize("profile", ["solax.x1_hybrid_g4", "eastron.sdm630", "pylontech.hv", "east.ea660"])
def test_serve_needs_no_scenario(start, tmp_path, profile):
    plant = start(profile, "--tcp", 0, "--pty", tmp_path / "a tty", command="serve")
    over_tcp, over_pty = pasted(plant)
    assert over_tcp == over_pty != 0
    before = plant.get("site.total.battery_w"), plant.get("site.grid.power_w")
    plant.advance(20)
    assert (plant.get("site.total.battery_w"), plant.get("site.grid.power_w")) != before
