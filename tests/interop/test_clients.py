"""The recipes of docs/clients.md, as they stand there, and the parity trap of docs/troubleshooting.md."""
import os
import re
import struct
import subprocess
import sys
import termios

import pytest
import serial
import yaml
from pymodbus.client import ModbusSerialClient

from harness import PATIENCE_S, ROOT, VPLANT, Unit
from manual import blocks

PAGE = ROOT / "docs/clients.md"


@pytest.fixture
def home(start):
    return start(ROOT / "scenarios/home.lua", "--set", "port=0")


def output_of(language, interpreter, home):
    """Runs the page's one block in that language, with the plant's own port and path and a patient timeout."""
    [code] = blocks(PAGE, language)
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


def read_as_configured(home, unit, space, address, type_name):
    """Both Home Assistant and evcc take the high word first, unless they are told otherwise."""
    layout = ">" + {"uint16": "H", "int16": "h", "float32": "f"}[type_name]
    words = getattr(home.unit(unit), space)(address, struct.calcsize(layout) // 2)
    return struct.unpack(layout, struct.pack(f">{len(words)}H", *words))[0]


def what_home_assistant_would_show(home, recipe):
    [hub] = recipe["modbus"]
    assert (hub["type"], hub["host"], hub["port"]) == ("tcp", "127.0.0.1", 5020)
    return {(it["name"], it["unit_of_measurement"]): it.get("scale", 1) * read_as_configured(
        home, it["slave"], it["input_type"], it["address"], it["data_type"]) for it in hub["sensors"]}


def what_evcc_would_show(home, recipe):
    shown = {}
    for meter in recipe["meters"]:
        for key in meter.keys() - {"name", "type"}:
            source, register = meter[key], meter[key]["register"]
            assert (source["source"], source["uri"]) == ("modbus", "127.0.0.1:5020")
            shown[meter["name"], key] = source.get("scale", 1) * read_as_configured(
                home, source["id"], register["type"], register["address"], register["decode"])
    return shown


def test_the_registers_in_the_recipes_for_home_assistant_and_evcc(home):
    home_assistant, evcc = map(yaml.safe_load, blocks(PAGE, "yaml"))
    for load_w, sun_w, sign in (20000, 0, 1), (0, 9000, -1):
        home.http("PUT", "values", {"values": {"home.load.power_w": load_w, "home.inverter.pv.available_w": sun_w,
                                               "home.inverter.settings.max_charge_current": 5}})
        home.advance(30)
        grid_w, battery_w, soc_pct = (home.get(f"home.{path}") for path in (
            "grid.power_w", "inverter.battery.power_w", "inverter.battery.soc_pct"))
        assert sign * grid_w > 1000 and sign * battery_w < -1000
        assert what_home_assistant_would_show(home, home_assistant) == pytest.approx(
            {("Battery", "%"): soc_pct, ("Grid", "W"): grid_w}, abs=1)
        assert what_evcc_would_show(home, evcc) == pytest.approx(
            {("grid", "power"): grid_w, ("battery", "power"): -battery_w, ("battery", "soc"): soc_pct}, abs=1)


def test_the_unit_ids_in_the_table_and_in_the_recipe_for_openems(home):
    profiles = {it["unit"]: it["profile"] for it in home.ready["sites"]["home"] if it["link"] == "lan"}
    text = PAGE.read_text()
    assert {int(unit): name for unit, name in re.findall(r"^\| (\d) \|.*`(.*)` \|$", text, re.M)} == profiles
    named = re.findall(r"(SDM630|Pylontech)[\w ]* with unit id (\d)", text)
    assert len(named) == 2 and all(name.lower() in profiles[int(unit)] for name, unit in named)


# Run in a network namespace that stands for the host. It makes another for the container, and a cable between them.
BRIDGE = r"""
ip link set lo up
exec 3< <(exec unshare --net sh -c 'echo; exec sleep 600'); container=$!
trap 'kill $container $plant' EXIT
read -r <&3
inside() { nsenter --target $container --net "$@"; }
ip link add name docker0 type veth peer name eth0 netns $container
ip address add 172.17.0.1/16 dev docker0; ip link set docker0 up
inside ip address add 172.17.0.2/16 dev eth0; inside ip link set eth0 up
for command in "$@"; do
    exec 4< <(exec $command --paused 2>&1); plant=$!
    grep -q -m 1 mbpoll <&4
    inside mbpoll -o 10 -1 -0 -a 1 -t 3 -r 28 -p 5020 172.17.0.1 2>&1 | grep -oE '\[28\]:.*|refused'
    kill $plant; wait $plant; plant=
done
"""


def test_a_client_in_a_network_of_its_own(tmp_path):
    """Both ends are in namespaces that the test makes, so no packet reaches this machine's own network."""
    apart = ["unshare", "--map-root-user", "--net"]
    environment = {"PATH": f"{os.path.dirname(VPLANT)}:/usr/bin:/usr/sbin:/bin:/sbin", "TMPDIR": str(tmp_path)}
    if subprocess.run([*apart, "ip", "link", "add", "type", "veth"], env=environment, capture_output=True).returncode:
        pytest.skip("network namespaces with veth are not allowed here")
    commands = ["vplant run home", "vplant run home --set host=172.17.0.1", "vplant run home --set host=0.0.0.0"]
    result = subprocess.run([*apart, "bash", "-ec", BRIDGE, "-", *commands], env=environment, cwd=tmp_path,
                            capture_output=True, text=True, timeout=PATIENCE_S)
    assert result.stdout.split() == ["refused", "[28]:", "35", "[28]:", "35"], result.stderr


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
