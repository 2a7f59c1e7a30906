"""Drives vplant in lockstep from pytest: the plant is paused, and moves only when the test advances it.

The controller stands for your own code. VPLANT names the binary, if it is not on the PATH.
"""
import json
import os
import pathlib
import struct
import subprocess
import time
import urllib.request

import pytest
from pymodbus.client import ModbusTcpClient

SCENARIO = pathlib.Path(__file__).with_name("lockstep.lua")
INVERTER, METER = 1, 2


def control_once(modbus, peak_w):
    """Has the inverter supply whatever load is above the peak."""
    import_w, = struct.unpack(">f", struct.pack(">2H", *modbus.read_input_registers(0x34, 2, slave=METER).registers))
    ac_w, = struct.unpack(">h", struct.pack(">H", *modbus.read_input_registers(0x02, 1, slave=INVERTER).registers))
    high, low = struct.unpack(">2H", struct.pack(">i", -round(max(0, import_w + ac_w - peak_w))))
    modbus.write_registers(0x7C, [1, 1, low, high, 0, 0, 60], slave=INVERTER)


class Plant:
    def __init__(self, ready):
        self.api = f"http://127.0.0.1:{ready['http']['port']}/api/v1/"
        self.modbus = ModbusTcpClient("127.0.0.1", ready["links"]["lan"]["port"], timeout=30)
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def call(self, method, route, **body):
        request = urllib.request.Request(self.api + route, json.dumps(body).encode() if body else None,
                                         {"Content-Type": "application/json"}, method=method)
        with self.opener.open(request, timeout=30) as reply:
            return json.load(reply)

    def __getitem__(self, path):
        return self.call("GET", f"values/{path}")["value"]

    def __setitem__(self, path, value):
        self.call("PUT", f"values/{path}", value=value)

    def advance(self, seconds):
        self.call("POST", "clock/advance", seconds=seconds)


@pytest.fixture
def plant(tmp_path):
    ready = tmp_path / "ready.json"
    command = [os.environ.get("VPLANT", "vplant"), "run", SCENARIO, "--paused", "--http", "0", "--ready-file", ready]
    with subprocess.Popen(command) as process:
        try:
            while not ready.exists():
                assert process.poll() is None, "vplant did not start"
                time.sleep(0.01)
            yield Plant(json.loads(ready.read_text()))
        finally:
            process.terminate()


def test_a_peak_is_shaved(plant):
    plant["home.load.power_w"] = 7000
    for _ in range(3):
        control_once(plant.modbus, peak_w=4000)
        plant.advance(10)
    assert plant["home.grid.power_w"] == pytest.approx(4000, abs=20)


def test_the_inverter_returns_to_self_use_when_the_controller_stops(plant):
    control_once(plant.modbus, peak_w=4000)
    plant.advance(59)
    assert plant["home.grid.power_w"] == pytest.approx(500, abs=20)
    plant.advance(10)
    assert plant["home.grid.power_w"] == pytest.approx(0, abs=20)
