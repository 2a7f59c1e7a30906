"""Shipped scenarios by name, --help and its examples, and the annotations for editors."""
import json
import re
import socket
import subprocess

import pytest

from harness import PATIENCE_S, PRELUDE, ROOT, VPLANT, vplant

BRIEFLY = ["--set", "port=0", "--speed", "max", "--until", "1s"]


def page_port(log):
    match = re.search(r"http://127.0.0.1:(\d+)/", log)
    return match and int(match[1])


def run(folder, scenario, *flags):
    result = vplant("run", scenario, *BRIEFLY, *flags, cwd=folder, env={"TMPDIR": str(folder)})
    assert result.returncode == 0, result.stderr
    return result


def test_every_listed_scenario_loads_by_name_and_no_module_is_listed(tmp_path):
    listed = json.loads(vplant("scenarios", "--format", "json").stdout)
    names = [it["scenario"] for it in listed]
    assert {"home", "year", "field/late_reply"} <= set(names)
    assert not any(name.endswith(("site", "classroom")) for name in names)
    for it in listed:
        result = vplant("check", it["scenario"], cwd=tmp_path)
        assert result.returncode == 0 and it["title"], result.stderr


def test_a_name_brings_the_page_and_a_file_does_not(tmp_path):
    assert page_port(run(tmp_path, "home").stderr)
    assert not page_port(run(tmp_path, ROOT / "scenarios/home.lua").stderr)


def test_the_page_moves_if_its_port_is_taken_unless_it_was_asked_for(tmp_path):
    with socket.socket() as squatter:
        squatter.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            squatter.bind(("127.0.0.1", 8502))
            squatter.listen()
        except OSError:
            pytest.skip("port 8502 is not ours to take")
        assert page_port(run(tmp_path, "home").stderr) not in (None, 8502)
        refused = vplant("run", "home", *BRIEFLY, "--http", 8502, env={"TMPDIR": str(tmp_path)})
        assert refused.returncode == 1 and "port 8502" in refused.stderr


def test_a_file_wins_over_a_name_and_a_folder_does_not(tmp_path):
    (tmp_path / "year").write_text(PRELUDE + 'plant.site{ name = "mine" }; print "my own"')
    (tmp_path / "home").mkdir()
    (tmp_path / "home.lua").touch()
    assert run(tmp_path, "year").stdout == "my own\n"
    assert "for the file here, give home.lua" in run(tmp_path, "home").stderr


def test_a_scenario_may_come_through_a_pipe():
    assert vplant("check", "/dev/stdin", input=PRELUDE + 'plant.site{ name = "piped" }').returncode == 0


def test_paths_given_to_a_named_scenario_start_at_the_present_folder(tmp_path):
    run(tmp_path, "home", "--set", "path=line", "--ready-file", "ready")
    assert json.loads((tmp_path / "ready").read_text())["links"]["bus"]["path"] == f"{tmp_path}/line"


@pytest.mark.parametrize("typed, meant", [
    ("hoem", "home"), ("late_reply", "field/late_reply"), ("home.lua", "home"), ("scenarios/year.lua", "year"),
    ("mine", "mine.lua")])
def test_a_wrong_name_gets_the_nearest(tmp_path, typed, meant):
    (tmp_path / "mine.lua").touch()
    result = vplant("run", typed, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (
        2, f"vplant: {typed}: no such file or shipped scenario; did you mean '{meant}'?\n")


def test_every_command_has_examples_and_they_run(start, tmp_path):
    home = start(ROOT / "scenarios/home.lua", "--set", "port=0")
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/a.lua").write_text(PRELUDE + """
        local site = plant.site{ name = "site" }
        plant.tcp{ units = { site:device("eastron.sdm630", { name = "meter" }) } }
        plant.clock{ speed = 1 }
        plant.after("200ms", function() plant.expect(function() return site.grid.online end) end)""")
    (tmp_path / "my_site.lua").write_text(PRELUDE + 'plant.clock{ step = "1m" }; plant.site{ name = "site" }')
    (tmp_path / "load.csv").write_text("Time,Power\n21/06/2026 12:00,1.5\n21/06/2026 12:15,2\n")
    (tmp_path / "my-ems").write_text(
        f'#!/bin/sh\nexec {VPLANT} poll eastron.sdm630 power --tcp "$VPLANT_LAN_PORT" --timeout 60s\n')
    (tmp_path / "my-ems").chmod(0o755)
    ending = {"run": " --set port=0 --until 1s --speed max", "serve": " --until 1s --speed max",
              "poll": " --count 1 --timeout 60s", "read": " --timeout 60s", "write": " --timeout 60s"}

    for command in re.findall(r"^  vplant (\w+)", vplant("--help").stdout, re.M):
        text = vplant(command, "--help").stdout
        examples = re.findall(r"^  # .*\n  (.*)", text, re.M)
        assert examples and text == vplant("help", command).stdout, command
        for example in examples:
            line = (example.replace("vplant ", f"{VPLANT} ", 1).replace("/tmp/meter", "meter").replace("8502", "0")
                    .replace("5020", "0" if command == "serve" else str(home.port()))
                    .replace("--rtu /dev/ttyUSB0", f"--tcp {home.port()}") + ending.get(command, ""))
            result = subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, text=True,
                                    cwd=tmp_path, env={"TMPDIR": str(tmp_path)}, timeout=PATIENCE_S)
            assert result.returncode == 0, (example, result.stderr)


def annotated_classes():
    """The parents and fields of each class, merged over the generated types and the API's modules as LuaLS does."""
    text = vplant("annotations").stdout + "".join(path.read_text() for path in (ROOT / "sim/script/lua").glob("*.lua"))
    classes = {}
    for name, parents, body in re.findall(r"^---@class ([\w.]+):?(.*)\n((?:---@field.*\n)*)", text, re.M):
        known = classes.setdefault(name, ([], {}))
        known[0].extend(re.findall(r"[\w.]+", parents))
        known[1].update(re.findall(r"@field (\w+)\?? (\S+)", body))
    return text, classes


def test_the_annotations_lead_to_every_value_of_a_running_plant(start):
    text, classes = annotated_classes()
    assert set(re.findall(r"vplant\.(?:part|options)\.\w+", text)) <= set(classes)
    assert '---| "solax.x3_hybrid_g4"' in text

    def types(name, path):
        parents, fields = classes.get(name, ([], {}))
        own = [] if path[0] not in fields else types(fields[path[0]], path[1:]) if path[1:] else [fields[path[0]]]
        return own + [found for parent in parents for found in types(parent, path)]

    home = start(ROOT / "scenarios/home.lua", "--set", "port=0")
    for owner, part in [("Site", "grid"), ("Device", "inverter"), ("Device", "ups"), ("Device", "meter")]:
        values = home.http("GET", f"values?paths=home.{part}")["values"]
        assert len(values) > 10
        for path, value in values.items():
            wanted = {bool: "boolean", str: f'"{value}"'}.get(type(value), "number")
            steps = path.split(".")[1 if owner == "Site" else 2:]
            if not re.search(r"\.(cell|module)\d\d", path):
                assert any(wanted in found for found in types(owner, steps)), path
    assert types("DeviceOptions", ["rated_w"]) and types("SiteOptions", ["grid", "voltage_v"])
    assert not types("SiteOptions", ["grid", "power_w"])
