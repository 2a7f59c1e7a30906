"""--record, the summary and the progress line."""
import csv
import json
import os
import pty
import resource
import select
import struct
import subprocess

import pytest
from pytest import approx

from harness import PATIENCE_S, ROOT, VPLANT, refusal, vplant, wait_for, write_scenario
from playing import PV, assert_refused, recorded, run, summary

RAMP = """plant.clock{ step = "1s" }
    local home = plant.site{ name = "home", load = function(t) return 100 + t end }\n"""

BOX = """plant.clock{ step = "1s" }
    local box = plant.site{ name = "home" }:device({
      kind = "meter", faults = { { name = "hot" }, { name = "cold" } },
      spaces = { { name = "holding", read = { 3 }, write = { 6, 16 }, rows = {
        { addr = 0, name = "mode", access = "rw", enum = { off = 0, on = 1, ignored = 2, locked = 3 } },
        { addr = 1, name = "label", access = "rw", type = "text", words = 4 },
      } } },
      firmware = {
        check = function(_, write)
          if write.values.mode == "ignored" then return "ignore", "not now" end
          if write.values.mode == "locked" then return 4 end
        end,
        update = function(device) device:raise("hot", device.settings.mode == "on") end,
      },
    }, { name = "box" })
    box:fault "cold"
    plant.tcp{ name = "lan", port = 0, units = { box } }"""


def test_the_default_recording_holds_the_balance_and_the_charge(tmp_path):
    source = RAMP + 'home:device("solax.x3_hybrid_g4", { name = "inverter", battery = { soc_pct = 40 } })'
    assert run(tmp_path, source, "--until", "3s", "--record", "out.csv").returncode == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").open()))
    assert list(rows[0]) == ["time", "home.grid.power_w", "home.total.pv_w", "home.total.load_w",
                             "home.total.battery_w", "home.inverter.battery.soc_pct"]
    assert [(row["time"], float(row["home.total.load_w"])) for row in rows] == [
        (f"2026-06-21T12:00:0{second}+02:00", 100 + second) for second in range(4)]


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_a_recording_plays_back(tmp_path, name):
    for _ in range(2):
        assert run(tmp_path, RAMP, "--until", "1m", "--record", name, "--record-every", "20s").returncode == 0
    replay = RAMP + f'home.load = plant.series{{ file = "{name}", column = "home.total.load_w" }}'
    assert list(recorded(tmp_path, replay, "*.load.power_w", "1m", "--record-every", "10s").values()) == approx(
        [100, 100, 120, 120, 140, 140, 160])


def test_json_lines_hold_writes_and_faults_as_they_happen(start):
    plant = start(BOX, "--record", "out.jsonl", "--record-values", "home.box.settings.mode", "--record-every", "2s")
    plant.advance(1)
    unit = plant.unit(1)
    assert [refusal(unit.write, *write) for write in [(0, 1), (0, 2), (0, 3), (0, 9), (77, 5)]] == [None, None, 4, 3, 2]
    plant.advance(1)
    unit.write(0, 0)
    wait_for(lambda: '"active":false' in (plant.folder / "out.jsonl").read_text(), "the last entry")
    entries = [json.loads(line) for line in (plant.folder / "out.jsonl").open()]
    assert entries[3] == {"time": "2026-06-21T12:00:01+02:00", "elapsed_s": 1, "type": "write", "device": "home.box",
                          "function": 6, "address": 0, "words": [1], "values": {"mode": "on"}, "outcome": "applied"}
    assert entries[5]["reason"] == "not now"
    keys = ["elapsed_s", "type", "name", "active", "words", "outcome", "exception"]
    assert [[entry[key] for key in keys if key in entry] for entry in entries] == [
        [0, "start"], [0, "fault", "cold", True], [0, "sample"],
        [1, "write", [1], "applied"], [1, "fault", "hot", True], [1, "write", [2], "ignored"],
        [1, "write", [3], "refused", 4], [1, "write", [9], "refused", 3], [1, "write", [5], "refused", 2],
        [2, "sample"], [2, "write", [0], "applied"], [2, "fault", "hot", False]]
    assert entries[9]["values"] == {"home.box.settings.mode": "on"}


def test_a_masters_text_stays_text_in_a_spreadsheet(start):
    plant = start(BOX, "--record", "out.csv", "--record-values", "home.box.settings.label")
    for label in [b'=A1,"x"\n', b"@SUM(1)\0", b" -2+3\0\0\0"]:
        plant.unit(1).write_many(1, struct.unpack(">4H", label))
        plant.advance(1)
    assert plant.stop() == 0
    rows = list(csv.reader((plant.folder / "out.csv").open()))
    assert [row[1] for row in rows[2:]] == ['\'=A1,"x"?', "'@SUM(1)", "' -2+3"]


@pytest.mark.parametrize("flag", ["--record", "--summary-file"])
def test_a_full_disk_fails_the_run(tmp_path, flag):
    assert_refused(run(tmp_path, RAMP, "--until", "1s", flag, "/dev/full"), 1, flag, "No space left on device")


def test_a_file_that_cannot_grow_ends_even_an_endless_run(tmp_path):
    result = vplant("run", write_scenario(tmp_path, RAMP), "--speed", "max", "--record", tmp_path / "out.csv",
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000)))
    assert_refused(result, 1, "--record: cannot write", "File too large")


@pytest.mark.parametrize("flag", ["--record", "--summary-file"])
def test_another_file_is_left_alone(tmp_path, flag):
    (tmp_path / "mine.csv").write_text("time,power\n2026-01-01,1\n")
    assert_refused(run(tmp_path, RAMP, flag, "mine.csv"), 1, "mine.csv exists and is not a")
    assert (tmp_path / "mine.csv").read_text() == "time,power\n2026-01-01,1\n"


@pytest.mark.parametrize("flags, cause", [
    (["--record-values", "home.grid.powr_w"], "did you mean 'power_w'?"),
    (["--record-values", "hme.grid.power_w"], "did you mean 'home'?"),
    (["--record-values", "home.grid"], "a part, not a quantity"),
    (["--record-values", "*.*.battery.soc_pct"], "nothing has such a quantity"),
    (["--record-every", "1500ms"], "not a multiple of the plant's step of 1s"),
])
def test_bad_flags_touch_no_file(tmp_path, flags, cause):
    assert_refused(run(tmp_path, RAMP, "--record", "out.csv", *flags), 2, cause)
    assert not (tmp_path / "out.csv").exists()


OUTAGE = """plant.clock{ start = "2026-06-21T00:00Z", step = "1m" }
    local home = plant.site{ name = "home", load = 1000, tariff = {
      import_per_kwh = function(t) return t <= 3600 and 0.2 or 0.4 end, fixed_per_day = 2.4, peak_per_kw = 10 } }
    plant.after("1h", function() home.load = 3000 end)
    plant.after("2h", function() home.grid.online = false end)
    plant.after("150m", function() home.load = 0 end)\n"""


def test_the_summary_counts_energy_peak_outage_and_cost(tmp_path):
    assert summary(tmp_path, OUTAGE, "3h")["sites"]["home"] == approx({
        "yield_kwh": 0, "load_kwh": 4, "import_kwh": 4, "export_kwh": 0, "self_consumption_pct": None,
        "self_sufficiency_pct": 0, "peak_import_kw": 3, "peak_export_kw": 0, "cycles": None,
        "generator_kwh": None, "fuel_l": None,
        "outage_s": 3600, "unsupplied_s": 1800, "cost": 0.2 + 1.2 + 0.3 + 30})


def test_the_summary_counts_a_generator(tmp_path):
    source = """plant.clock{ step = "10s" }
        local home = plant.site{ name = "home", load = 6000, grid = { online = false },
          generator = { rated_w = 10000, run = true } }
        plant.after("2h", function() io.open("fuel", "w"):write(home.generator.fuel_used_l):close() end)\n"""
    home = summary(tmp_path, source.replace('"fuel"', f'"{tmp_path}/fuel"'), "2h")["sites"]["home"]
    assert (home["generator_kwh"], home["import_kwh"], home["self_sufficiency_pct"]) == approx((12, 0, 0), abs=0.1)
    assert home["fuel_l"] == approx(float((tmp_path / "fuel").read_text())) and home["fuel_l"] > 2


def test_the_summary_agrees_with_the_meters(tmp_path):
    source = PV + """plant.clock{ step = "10s" }
        local home = plant.site{ name = "home", load = 1000, tariff = { export_per_kwh = 0.1 } }
        add_pv(home, { available_w = 5000 })
        local shed = plant.site{ name = "shed", grid = { online = false } }
        local ups = shed:device("east.ea660", { name = "ups", load = 2000, battery = { cycles = 40 } })
        shed:device("pylontech.hv", { name = "bms", battery = ups.battery })"""
    paths = "home.grid.exported_wh,shed.ups.battery.cycles"
    exported_wh, cycles = list(recorded(tmp_path, source, paths, "6m").values())[-1]
    result = summary(tmp_path, source, "6m")
    home, shed = result["sites"]["home"], result["sites"]["shed"]
    assert (home["yield_kwh"], home["export_kwh"]) == approx((0.5, exported_wh / 1000))
    assert (home["self_consumption_pct"], home["cost"]) == approx((100 - exported_wh / 5, -exported_wh / 10000))
    assert (shed["outage_s"], shed["unsupplied_s"], shed["cost"]) == (360, 0, None)
    assert shed["cycles"] == approx(cycles - 40) and cycles > 40
    assert result["total"]["load_kwh"] == approx(0.3)


def test_only_a_bounded_run_that_succeeds_prints_a_summary(tmp_path):
    result = run(tmp_path, OUTAGE, "--until", "3h")
    lines = [" ".join(line.split()) for line in result.stderr.splitlines()]
    assert result.stdout == "" and lines[0] == "summary of 3h home"
    assert {"import 4.00 kWh", "time without supply 1800 s", "cost 31.70"} < set(lines)
    assert run(tmp_path, OUTAGE + "plant.after(60, plant.stop)").stderr == ""
    assert_refused(run(tmp_path, OUTAGE + 'plant.after(60, function() error "no" end)', "--until", "3h"), 1, "no")


def test_a_terminal_shows_progress(tmp_path):
    terminal, stderr = pty.openpty()
    command = [VPLANT, "run", write_scenario(tmp_path, RAMP), "--speed", "100", "--until", "1d"]
    with subprocess.Popen(command, stderr=stderr) as process:
        try:
            assert select.select([terminal], [], [], PATIENCE_S)[0]
            assert b" %  2026-06-21T1" in os.read(terminal, 200)
        finally:
            process.terminate()
    os.close(terminal)
    os.close(stderr)


def test_a_year_of_one_home_from_one_command():
    result = vplant("run", ROOT / "scenarios/year.lua", "--summary-file", "-")
    year = json.loads(result.stdout)
    total = year["total"]
    assert year["elapsed_s"] == 365 * 86400 and total["load_kwh"] == approx(4500, rel=0.04)
    assert 900 < total["yield_kwh"] / 8 < 1250 and 100 < total["cycles"] < 365
    losses_kwh = total["yield_kwh"] + total["import_kwh"] - total["export_kwh"] - total["load_kwh"]
    assert 0 < losses_kwh < 0.1 * total["yield_kwh"]
