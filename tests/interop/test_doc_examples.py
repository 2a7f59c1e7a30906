"""Runs every Lua example and every command in the manual."""
import datetime
import os
import pathlib
import re
import subprocess

import pytest

from harness import PATIENCE_S, PRELUDE, ROOT, VPLANT, vplant

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# test_clients.py and test_guide.py run the first two pages' commands, and check more. Those of the others need a
# second plant or a launcher: test_own_device.py and test_fleet.py run them with free ports, and fewer sites.
COMMANDS_TESTED_ELSEWHERE = {"clients", "testing", "own-device", "fleets"}

# What an example that is no whole scenario takes for granted.
SETTING = PRELUDE + """local home = plant.site{ name = "home" }
    local inverter = home:device("solax.x3_hybrid_g4", { name = "given_inverter" })
    local meter = home:device("eastron.sdm630", { name = "given_meter" })
    local units = { inverter, meter }
"""

# Commands that would serve or listen without end stop soon. make only says what it would do, which starts a plant.
SHELL = r"""
vplant() {
    case $1 in
    run) "$VPLANT" "$@" --set port=0 --http 0 --speed max --until 1m ;;
    serve) "$VPLANT" "$@" --tcp 0 --speed max --until 1m ;;
    poll) "$VPLANT" "$@" --count 1 --timeout 60s ;;
    read | write | capture) "$VPLANT" "$@" --timeout 60s ;;
    *) "$VPLANT" "$@" ;;
    esac
}
make() {
    plan=$(MAKEFLAGS= command make -n -C "$ROOT" SUBMAKE=true "$@")
    eval "$(echo "$plan" | sed -n 's|^exec build/vplant|vplant|p')"
}
mbpoll() { command mbpoll -o 10 "$@"; }
curl() {
    case $1 in
    -N) command curl -s --noproxy '*' "$@" | grep -q -m 1 hello ;;
    *) command curl -sS --fail --noproxy '*' "$@" ;;
    esac
}
"""


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def examples(language, pages):
    return [pytest.param(page, block, id=f"{page.stem}-{number}")
            for page in pages for number, block in enumerate(blocks(page, language))]


def file_name(source):
    """An example that starts with a comment such as "-- acme/b5.lua" is that file."""
    match = re.match(r"-- (\S+\.lua)\n", source)
    return match and match[1]


@pytest.mark.parametrize("page, source", examples("lua", PAGES))
def test_a_lua_example_runs(tmp_path, page, source):
    for block in filter(file_name, blocks(page, "lua")):
        (tmp_path / file_name(block)).parent.mkdir(exist_ok=True)
        (tmp_path / file_name(block)).write_text(block)
    is_profile = file_name(source) and "\nreturn {" in source
    whole = source if "local plant =" in source else SETTING + source
    master, slave = os.openpty()  # stands for a real port
    (tmp_path / "example.lua").write_text(
        re.sub(r"port = \d+", "port = 0", whole).replace("/dev/ttyUSB0", os.ttyname(slave)))
    command = ["serve", file_name(source), "--tcp", 0] if is_profile else ["run", "example.lua"]
    result = vplant(*command, "--speed", "max", "--until", "1h", cwd=tmp_path, env={"TMPDIR": str(tmp_path)})
    os.close(master)
    os.close(slave)
    assert result.returncode == 0, result.stderr


def a_year_of_weather():
    days = [datetime.date(2026, 1, 1) + datetime.timedelta(number) for number in range(365)]
    return "LOCATION,Town,-,XX,Own,1,45.0,15.0,1.0,10\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31\n" + "".join(
        f"2026,{day.month},{day.day},{hour},60,?,10,0,50,99000,0,0,0,0,0,0,0,0,0,0,180,4.5\n"
        for day in days for hour in range(1, 25))


@pytest.fixture
def checkout(tmp_path):
    """A folder with what the commands name: parts of the checkout, and a user's data files."""
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    (tmp_path / "scenarios").symlink_to(ROOT / "scenarios")
    (tmp_path / "build").symlink_to(pathlib.Path(VPLANT).resolve().parent)
    (tmp_path / "site.epw").write_text(a_year_of_weather())
    (tmp_path / "meter.csv").write_text("time,energy\n" + "".join(f"{hour:02}:00,0.5\n" for hour in range(24)))
    return tmp_path


@pytest.mark.parametrize("page, commands", examples("sh", [
    page for page in PAGES if page.stem not in COMMANDS_TESTED_ELSEWHERE]))
def test_commands_run_beside_the_demo_plant(start, checkout, page, commands):
    home = start(ROOT / "scenarios/home.lua", "--set", "port=0", "--pcap", checkout / "wire.pcap")
    places = {"5020": home.port(), "8502": home.ready["http"]["port"], "/tmp/vplant-bus": home.path(),
              "/tmp/": f"{checkout}/", "build/vplant": "vplant"}
    commands = re.sub("|".join(places), lambda match: str(places[match[0]]), commands)
    result = subprocess.run(["bash", "-ec", SHELL + commands], cwd=checkout, capture_output=True, text=True,
                            env={**os.environ, "VPLANT": VPLANT, "ROOT": str(ROOT), "TMPDIR": str(checkout)},
                            timeout=5 * PATIENCE_S)
    assert result.returncode == 0, result.stderr
