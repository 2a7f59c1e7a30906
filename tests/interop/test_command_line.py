"""Shipped scenarios by name."""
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


def test_every_listed_scenario_runs_by_name_where_it_is_told_and_no_module_is_listed(tmp_path):
    listed = json.loads(vplant("scenarios", "--format", "json").stdout)
    names = [it["scenario"] for it in listed]
    assert {"home", "year", "field/late_reply"} <= set(names)
    assert not any(name.endswith(("site", "classroom")) for name in names)
    for it in listed:
        # A day that is cut short leaves its expectations open, so only the ready file counts.
        ready = tmp_path / f"{it['scenario'].replace('/', '-')}.json"
        places = ["--set", "host=127.0.0.2", "--set", "sites=1" if it["scenario"] == "fleet" else "path=line"]
        result = vplant("run", it["scenario"], "--set", "port=0", *places, "--until", 0, "--http", 0,
                        "--ready-file", ready, cwd=tmp_path)
        assert ready.exists() and it["title"] and "TCP on 127.0.0.2" in result.stderr, result.stderr
        assert json.loads(ready.read_text())["links"].get("bus", {"path": "/line"})["path"].endswith("/line")


@pytest.mark.parametrize("scenario, option", [("commercial", "hour=9.5"), ("sunspec_day", "rated_w=big")])
def test_a_bad_option_of_a_shipped_scenario_is_named(scenario, option):
    result = vplant("check", scenario, "--set", option)
    assert result.returncode == 2 and f"--set {option.split('=')[0]} must be" in result.stderr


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


def test_two_outputs_cannot_share_a_file(tmp_path):
    result = vplant("run", "home", *BRIEFLY, "--record", "out", "--summary-file", "out", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (2, "vplant: --record and --summary-file cannot share the file out\n")


@pytest.mark.parametrize("command", [["check", ROOT / "scenarios/home.lua"], ["scenarios"]])
def test_output_that_cannot_be_written_fails_the_command(command):
    with open("/dev/full", "w") as full:
        result = subprocess.run([VPLANT, *command], stdout=full, stderr=subprocess.PIPE, timeout=PATIENCE_S)
    assert result.returncode == 1 and b"could not be written in full" in result.stderr
