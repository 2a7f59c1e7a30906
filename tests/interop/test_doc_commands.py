"""Runs every command of the manual and of --help, whether in a block or in a sentence."""
import datetime
import json
import os
import pathlib
import re
import shutil
import socket
import subprocess

import pytest

from harness import PATIENCE_S, PRELUDE, ROOT, VPLANT, vplant
from manual import FENCED, PAGES, blocks, spans

BUILD = pathlib.Path(VPLANT).resolve().parent
SHELL = (ROOT / "tests/interop/doc_shell.bash").read_text()
HELP = vplant("--help").stdout
FLEETS, OWN_DEVICE = ROOT / "docs/fleets.md", ROOT / "docs/own-device.md"

# test_clients.py and test_guide.py run all blocks of the first two pages, and tests below those of the others.
PAGES_WITH_THEIR_OWN_TEST = {"clients", "testing", FLEETS.stem, OWN_DEVICE.stem}
RUN_ELSEWHERE = {
    "vplant run home --set host=172.17.0.1": "test_clients.py",
    "man vplant": "test_install.py",
}
# Only these may be marked "(not run)". They need a cluster, an engine, a screen, libFuzzer or root.
CANNOT_RUN = ("srun ", "kubectl ", "docker ", "sudo ", "wireshark ", "build/fuzz/")
# A sentence may name any program, so only these are started.
HARMLESS = ("vplant ", "make ", "mbpoll ", "mkfifo ", "iconv -l", "ulimit -Hn")
# What stands in for the capitals of a synopsis.
SAMPLES = {
    "SCENARIO... [-- COMMAND]": "my_site.lua -- ./my-ems", "SCENARIO": "my_site.lua", "PROFILE": "eastron.sdm630",
    "series FILE": "series load.csv", "serve FILE": "serve capture.json", "field/...": "field/late_reply",
    "CHART_JS=PATH": "CHART_JS=Makefile",
}

MY_SITE = PRELUDE + """plant.clock{ step = "1s" }
    local site = plant.site{ name = "site" }
    local meter = site:device("eastron.sdm630", { name = "meter" })
    plant.tcp{ port = 0, units = { meter } }
    plant.advance_on_poll{ device = meter, register = "power", by = "1s" }
    plant.after("1s", function() plant.expect(function() return site.grid.online end) end)"""
MY_EMS = '#!/bin/sh\nexec vplant poll eastron.sdm630 power --tcp "${2:-$VPLANT_LAN_PORT}" --timeout 60s\n'


def a_year_of_weather():
    days = [datetime.date(2026, 1, 1) + datetime.timedelta(number) for number in range(365)]
    return "LOCATION,Town,-,XX,Own,1,45.0,15.0,1.0,10\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31\n" + "".join(
        f"2026,{day.month},{day.day},{hour},60,?,10,0,50,99000,0,0,0,0,0,0,0,0,0,0,180,4.5\n"
        for day in days for hour in range(1, 25))


@pytest.fixture
def folder(tmp_path):
    """Holds what the commands name: parts of the checkout, and a user's files."""
    for name, target in {"docs": ROOT / "docs", "scenarios": ROOT / "scenarios", "build": BUILD}.items():
        (tmp_path / name).symlink_to(target)
    for name, text in {
        "site.epw": a_year_of_weather(),
        "meter.csv": "time,energy\n" + "".join(f"{hour:02}:00,0.5\n" for hour in range(24)),
        "load.csv": "Time,Power\n21/06/2026 12:00,1.5\n21/06/2026 12:15,2\n",
        "capture.json": blocks(ROOT / "docs/master.md", "json")[0], "acme/b5_list.csv": blocks(OWN_DEVICE, "csv")[0],
        "my_site.lua": MY_SITE, "tests/a.lua": MY_SITE, "my-ems": MY_EMS,
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "my-ems").chmod(0o755)
    return tmp_path


def replaced(text, words):
    return re.sub("|".join(map(re.escape, words)), lambda match: str(words[match[0]]), text)


def run(folder, commands):
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "ROOT": str(ROOT), "TMPDIR": str(folder)}
    result = subprocess.run(["bash", "-c", SHELL + commands], cwd=folder, env=environment, capture_output=True,
                            text=True, timeout=5 * PATIENCE_S)
    assert result.returncode == 0, f"{commands}\n{result.stderr}"
    return result.stdout


@pytest.fixture
def run_beside_home(start, folder):
    """Runs commands that take the demo plant's usual ports and path for granted."""
    home = start(ROOT / "scenarios/home.lua", "--set", "port=0", "--pcap", folder / "wire.pcap")
    places = {"--http 8502": "--http 0", "8502": home.ready["http"]["port"], "5020": home.port(),
              "--rtu /dev/ttyUSB0": f"--tcp {home.port()}", "/tmp/vplant-bus": home.path(), "/tmp/": f"{folder}/",
              "build/vplant": "vplant"}
    return lambda commands: run(folder, replaced(commands, places))


@pytest.mark.parametrize("commands", [
    pytest.param(block, id=f"{page.stem}-{number}") for page in PAGES if page.stem not in PAGES_WITH_THEIR_OWN_TEST
    for number, block in enumerate(blocks(page, "sh"))])
def test_a_block_runs(run_beside_home, commands):
    run_beside_home(commands)


def test_the_blocks_of_your_own_device(folder):
    server, clients = blocks(OWN_DEVICE, "sh")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    printed = run(folder, f"in_another_terminal {server}{clients}".replace("5020", str(port)))
    assert re.search(r'serial +"B5-00042"\n.*reserve +30 %', printed, re.S)


def test_the_blocks_of_fleets(folder):
    """On a loopback address of its own, the fleet can keep its ports."""
    server, client, shards = blocks(FLEETS, "sh")
    host = f"127.1.{os.getpid() >> 8 & 255}.{os.getpid() & 255}"
    printed = run(folder, f"in_another_terminal {server.strip()} --paused --http 0 --set host={host}\n"
                          f"{client.replace('127.0.0.1', host)}{shards}")
    ready, [excerpt] = json.loads((folder / "fleet.json").read_text()), map(json.loads, blocks(FLEETS, "json"))
    assert all(ready[key].items() >= part.items() for key, part in excerpt.items())
    assert re.search(r"\[28\]:\s+\d+\n", printed)
    halves = [json.loads((folder / f"fleet{shard}.json").read_text())["sites"] for shard in (0, 1)]
    assert {**halves[0], **halves[1]} == ready["sites"] and len(halves[0]) == len(halves[1])


def test_every_command_has_examples_in_its_help_and_they_run(run_beside_home):
    for command in re.findall(r"^  vplant (\w+)", HELP, re.M):
        text = vplant(command, "--help").stdout
        examples = re.findall(r"^  # .*\n  (.*)", text, re.M)
        assert examples and text == vplant("help", command).stdout, command
        run_beside_home("\n".join(examples))


def is_command(code):
    """It has a program and arguments, and is no Lua such as `write = { 6 }`."""
    match = re.match(r"(?:[A-Z_]+=\S+ )*([a-z.][\w./-]*) [^={(\"]", code)
    return bool(match and (match[1] in ("vplant", "ulimit") or "/" in match[1] or code.startswith(CANNOT_RUN)
                           or re.search(r" --?[a-z]", code) or shutil.which(match[1])))


def test_commands_are_told_from_other_code():
    assert all(map(is_command, ["vplant devices", "make run", "A=1 ./ems 2", "srun x", "unheard-of --flag", "cat x"]))
    assert not any(map(is_command, ["in use", "write = { 6 }", "--speed max", "GET values", "vplant"]))


def test_every_command_in_a_sentence_runs(run_beside_home):
    commands = {it for page in PAGES for it in spans(page) if is_command(it[0])}
    assert [code for code, is_marked in commands if is_marked != code.startswith(CANNOT_RUN)] == []
    for code, file in RUN_ELSEWHERE.items():
        assert code in (ROOT / "tests/interop" / file).read_text()
    # Without the operand that it needs, a command is only being named.
    names = re.findall(r"^  (vplant \w+) +[A-Z]{2}", HELP, re.M)
    for code in sorted({replaced(code, SAMPLES) for code, is_marked in commands if not is_marked} - {*RUN_ELSEWHERE}):
        assert code.startswith(HARMLESS), f"no test runs '{code}'"
        run_beside_home(f"command {code} --help" if code in names else code)


def test_every_flag_that_is_named_exists():
    helps = [vplant(command, "--help").stdout for command in re.findall(r"^  vplant (\w+)", HELP, re.M)]
    known = re.findall(r"--[a-z][\w-]*", "".join([HELP, *helps, (ROOT / "docs/examples/ems/options.c").read_text()]))
    named = {flag for page in PAGES for code, _ in spans(page) for flag in re.findall(r"^--[a-z][\w-]*", code)}
    dockers = {"--network", "--ulimit"}
    assert named and named - set(known) - dockers == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.stem)
def test_no_block_is_in_a_language_that_no_test_reads(page):
    read_here = {"clients": {"python", "yaml"}, OWN_DEVICE.stem: {"csv"}}.get(page.stem, set())
    for language, code in FENCED.findall(page.read_text()):
        assert language in {"sh", "lua", "json", "text", "", *read_here}
        assert language != "json" or json.loads(code)
        assert language not in ("text", "") or not any(is_command(line.lstrip("$ ")) for line in code.splitlines())
