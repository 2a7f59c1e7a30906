"""The recipes of docs/clients.md, as they stand there, and the parity trap of docs/troubleshooting.md."""
import re
import socket
import subprocess
import sys
import termios

import pytest
import serial
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from harness import PATIENCE_S, ROOT, Unit

PAGE = (ROOT / "docs/clients.md").read_text()


@pytest.fixture
def home(start):
    return start(ROOT / "scenarios/home.lua", "--set", "port=0")


def output_of(language, interpreter, home):
    """Runs the page's one block in that language, with the plant's own port and path and a patient timeout."""
    [code] = re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)
    code = (code.replace("5020", str(home.port())).replace("/tmp/vplant-bus", home.path())
            .replace("mbpoll ", "mbpoll -o 10 ").replace("timeout=3", "timeout=30"))
    result = subprocess.run([*interpreter, code], capture_output=True, text=True, timeout=PATIENCE_S)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_mbpoll(home):
    home.set("home.load.power_w", 20000)
    home.advance(5)
    values = [float(it) for it in re.findall(r"^\[\d+\]:\s+(\S+)", output_of("sh", ["sh", "-ec"], home), re.M)]
    import_w = home.get("home.grid.power_w")
    assert import_w > 1000 and values == pytest.approx([35, import_w, import_w], rel=0.03)


def test_pymodbus(home):
    home.set("home.load.power_w", 20000)
    home.advance(5)
    values = [float(it) for it in re.findall(r": (\S+)", output_of("python", [sys.executable, "-c"], home))]
    assert values == pytest.approx([35, home.get("home.grid.power_w")], rel=0.03)
    assert home.get("home.inverter.battery.power_w") < 0
    home.advance(30)
    assert home.get("home.inverter.battery.power_w") > 1000


def test_the_demo_plant_listens_where_it_is_told(start):
    home = start(ROOT / "scenarios/home.lua", "--set", "port=0", "--set", "host=127.0.0.2")
    with ModbusTcpClient("127.0.0.2", home.port(), timeout=PATIENCE_S) as client:
        assert Unit(client, 1).input(28) == [35]
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", home.port()))


def test_the_parity_trap_and_its_cures(start):
    plant = start("""local meter = plant.site{ name = "home" }:device("eastron.sdm630", { name = "meter" })
        plant.serial{ parity = "even", pace = false, units = { meter } }""")
    for cure in [{"parity": "E", "strict": False}, {"parity": "N"}]:
        with ModbusSerialClient(plant.path(), baudrate=9600, timeout=PATIENCE_S, **cure) as client:
            assert Unit(client, 1).input(70, 2) == [0x4248, 0]  # 50 Hz
    # pyserial configures the port anew for each setting. Another rate makes the opening itself a change.
    with serial.Serial(plant.path(), 19200, parity="E") as port, pytest.raises(termios.error, match="Invalid argument"):
        port.timeout = 1
        port.timeout = 2
