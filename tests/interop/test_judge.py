"""`vplant test`: verdicts, TAP and JUnit, and the life of the command."""
import concurrent.futures
import os
import pathlib
import signal
import socket
import subprocess
from xml.etree import ElementTree

import pytest

from harness import PATIENCE_S, PRELUDE, VPLANT, vplant, wait_for

PLANT = """local home = plant.site{ name = "home", load = 500 }; \
local inverter = home:device("solax.x3_hybrid_g4", { name = "inverter" }); \
local meter = home:device("eastron.sdm630", { name = "meter" }); \
plant.tcp{ name = "lan", port = plant.args.port, units = { inverter, meter } }
"""
POLLED = 'plant.advance_on_poll{ device = meter, register = "power", by = 10 }; '
TRUE = "plant.expect(function() return true end"
MBPOLL = "mbpoll -q -0 -1 -o 10 -p $VPLANT_LAN_PORT"
POLL = f"{MBPOLL} -a 2 -t 3:float -r 52 127.0.0.1 >/dev/null"
POLL_ON = f"while {POLL}; do :; done"
WORK_MODE, MANUAL_MODE = 0x1F, 0x20


def write(address, value):
    return f"{MBPOLL} -r {address} 127.0.0.1 {value} >/dev/null"


@pytest.fixture
def judge(tmp_path):
    def run(source, *flags, ems=None):
        (tmp_path / "s.lua").write_text(PRELUDE + PLANT + source)
        command = ["--", "sh", "-c", ems] if ems else []
        return vplant("test", "s.lua", *flags, *command, cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path)})
    return run


def passed(result):
    assert result.returncode == 0 and "\nok 1 - s.lua\n" in result.stdout, result.stdout + result.stderr
    return result.stdout


def failed(result):
    assert result.returncode == 1 and "\nnot ok 1 - s.lua\n" in result.stdout, result.stdout + result.stderr
    return result.stdout


def is_gone(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_without_a_command_it_runs_flat_out_and_ends_with_its_scripts(judge):
    assert "# 172800 s simulated" in passed(judge('plant.clock{ step = "1m", speed = 1 }; plant.every(60, os.clock)'
                                                  + TRUE + ', { during = "2d" })'))


def test_until_sets_the_length_and_names_a_script_that_it_cuts_short(judge):
    report = passed(judge(TRUE + ')\nplant.script(function() plant.wait "1h" end)', "--until", "1m"))
    assert "Scripts still waiting:\n#   s.lua:3\n# 60 s simulated" in report


@pytest.mark.parametrize("source, flags, message", [
    ("", [], "checks nothing"),
    ("plant.after(5, plant.stop)", [], "checks nothing"),
    (f"plant.after(99, function() {TRUE}) end)", ["--until", 9], "checks nothing"),
    ("plant.always(os.clock)", [], "nothing ends this scenario"),
    ("plant.always(os.clock); plant.script(os.clock)", [], "nothing ends this scenario"),
    ("plant.always(os.clock); plant.every(1, os.clock)", ["--time-limit", "50ms"], "did not end in 0.05 s of wall"),
    ("plant.expect(function() end, { within = 60 }); plant.after(1, plant.stop)", [], "still open"),
    ('plant.after(1, function() error "boom" end)', [], "s.lua:2: boom"),
])
def test_a_scenario_that_proves_nothing_fails(judge, source, flags, message):
    assert message in failed(judge(source, *flags))


def test_a_failure_shows_place_time_values_frames_and_output(judge):
    report = failed(judge(POLLED + """local limit_w = 400
        plant.always(function() return plant.now() < 30 or home.load.power_w < limit_w end, "light load")""",
                          "--until", "1h", ems=f"echo hello; {POLL_ON}"))
    for part in ["# s.lua:3: 'light load' did not always hold, at 2026-06-21T12:00:30", "home.load.power_w = 500\n",
                 "limit_w = 400\n", "at 20 s: lan#2 unit 2 (home.meter) 04 read input 0x0034+2", "#   hello\n"]:
        assert part in report


def test_tap_and_junit_hold_any_text_and_every_scenario_runs(tmp_path):
    sources = {"a # SKIP.lua": r'print "ok 7"; io.write "not ok"; os.execute "echo 1..9";' + TRUE + ")",
               "b<&>.lua": r'plant.expect(function() end, "x\nok 2 ]]> \"\1\255é")', "c.lua": "nonsense(",
               "d.lua": TRUE + ")"}
    for name, source in sources.items():
        (tmp_path / name).write_text(PRELUDE + PLANT + source)
    result = vplant("test", *sources, "--junit", "out.xml", cwd=tmp_path, errors="replace")
    assert result.returncode == 2 and "ok 7" in result.stderr
    assert [line for line in result.stdout.splitlines() if line[0] != "#"] == [
        "TAP version 13", "1..4", r"ok 1 - a \# SKIP.lua", "not ok 2 - b<&>.lua", "not ok 3 - c.lua", "ok 4 - d.lua"]
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["4", "1", "1"]
    assert [case.get("name") for case in suite] == list(sources)
    assert "'x\nok 2 ]]> \"??é' did not hold" in suite[1].find("failure").get("message")


@pytest.mark.parametrize("args, message", [
    (["--junit", "s.lua"], "exists and is not XML"), (["--junit", "no/out.xml"], "cannot write"),
    (["--"], "a command must follow"), (["--", "./absent"], "cannot start ./absent: No such file"),
    (["--", "python3 ems.py"], "there is no shell"), (["--", "PORT=1", "ems"], "there is no shell"),
    (["--", "s.lua"], "put ./ or its interpreter"), (["--", "./s.lua"], "chmod +x"), (["my-ems"], "put -- before it"),
    (["absent.lua"], "absent.lua"), (["--fatal", "wachdog"], "did you mean 'watchdog'"),
    (["--advance-on-poll", "home.meter.powr=1"], "did you mean 'power'"),
    (["--advance-on-poll", "home.meter.power=150ms"], "whole steps of 0.1 s"),
    (["--advance-on-poll", "meter=1"], "is not SITE.DEVICE.REGISTER=DURATION"),
])
def test_bad_usage(judge, tmp_path, args, message):
    result = judge(TRUE + ")", *args)
    assert result.returncode == 2 and message in result.stderr and result.stderr.count("\n") == 1
    assert (tmp_path / "s.lua").read_text().startswith(PRELUDE)


def test_many_runs_share_a_machine_whatever_the_scenario_asks_for(tmp_path):
    (tmp_path / "s.lua").write_text(PRELUDE + PLANT + """
        plant.serial{ name = "rs-485", path = "taken", baud = 19200, units = { inverter } }
        inverter:expect_write("work_mode", { value = "backup" })""")
    (tmp_path / "taken").write_text("mine")
    ems = ("touch $$.up; until [ $(ls *.up | wc -l) = 3 ]; do sleep 0.01; done;"
           "mbpoll -m rtu -0 -1 -o 10 -b $VPLANT_RS_485_BAUD -P none -r 31 $VPLANT_RS_485_PATH 2; exec sleep 60")
    with socket.create_server(("127.0.0.1", 0)) as taken, concurrent.futures.ThreadPoolExecutor(3) as pool:
        args = ["test", "s.lua", "--connect-timeout", 50, f"--set=port={taken.getsockname()[1]}", "--", "sh", "-c", ems]
        for result in pool.map(lambda _: vplant(*args, cwd=tmp_path, env={**os.environ, "TMPDIR": "."}), range(3)):
            passed(result)
    assert not list(tmp_path.glob("vplant-*"))


def test_the_clock_waits_for_the_first_request(judge):
    passed(judge('inverter:expect_write("work_mode", { within = "1s" })', "--speed", "max",
                 ems=f"sleep 0.2; {write(WORK_MODE, 1)}; exec sleep 60"))


@pytest.mark.parametrize("ems, flags, message", [
    ("exec sleep 60", ["--connect-timeout", "100ms"], "the EMS never connected in 0.1 s"),
    ("true", ["--may-exit"], "the EMS never connected"),
    (f"{POLL}; exit 3", ["--may-exit"], "the EMS exited with status 3"),
    (POLL, [], "give --may-exit"),
    (f"{POLL}; kill -USR1 $$", [], "the EMS died of signal 10"),
])
def test_an_ems_that_dies_or_never_connects_fails(judge, ems, flags, message):
    assert message in failed(judge(TRUE + ', { during = "1h" })', *flags, ems=ems))


def test_an_ems_must_connect_however_short_the_scenario(judge):
    assert "never connected" in failed(judge(TRUE + ")", ems="exec sleep 60"))


def test_after_a_permitted_exit_the_rest_runs_flat_out(judge):
    passed(judge('plant.expect(function() return inverter.settings.work_mode == "backup" end,'
                 '{ within = 5, during = "10m" })', "--may-exit", ems=write(WORK_MODE, 2)))


def test_the_group_may_say_goodbye_and_what_lingers_is_killed(judge, tmp_path):
    result = judge(POLLED + TRUE + ", { during = 10 })", ems=(
        "trap '' TERM; sleep 60 & echo $! > pid;"
        f"trap '{write(WORK_MODE, 1)} && echo released' TERM; ({POLL}) & wait"))
    assert "work_mode" not in passed(result) and "released" in result.stderr
    assert is_gone(int((tmp_path / "pid").read_text()))


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda it: it.name)
def test_the_group_does_not_outlive_vplant(tmp_path, how):
    (tmp_path / "s.lua").write_text(PRELUDE + PLANT + TRUE + ', { during = "1h" })')
    ems = f"sleep 60 & {POLL}; echo $! > draft; mv draft pid; wait"
    with subprocess.Popen([VPLANT, "test", "s.lua", "s.lua", "--", "sh", "-c", ems], cwd=tmp_path, text=True,
                          stdout=subprocess.PIPE) as process:
        wait_for((tmp_path / "pid").exists, "the command")
        process.send_signal(how)
        report = process.communicate(timeout=PATIENCE_S)[0]
    wait_for(lambda: is_gone(int((tmp_path / "pid").read_text())), "the command's child to end")
    assert how == signal.SIGKILL or (process.returncode == 1 and report.endswith("Bail out! vplant was interrupted\n"))


def test_the_group_does_not_outlive_a_script_that_cannot_be_interrupted(judge, tmp_path):
    result = judge(POLLED + 'plant.after(10, function() string.rep("", math.maxinteger) end)', "--lua-time", "100ms",
                   ems=f"echo $$ > pid; {POLL}; exec sleep 100")
    assert result.returncode == 1 and "s.lua:2: Lua ran for" in result.stderr
    wait_for(lambda: is_gone(int((tmp_path / "pid").read_text())), "the command to end")


def test_writes_are_expected_in_order_and_reacted_to(judge):
    result = judge(POLLED + """
        inverter:on_write("manual_mode", function(value, write) print("saw", value, write.addr, plant.now()) end)
        inverter:forbid_write("work_mode", { value = "backup" })
        plant.script(function()
          assert(inverter:expect_write("work_mode", { value = 3 }) == "manual")
          inverter:expect_write("manual_mode", { value = function(value) return value ~= "stop" end })
          inverter:forbid_write("*", { during = 15 })
          inverter:expect_write("work_mode", { value = "self_use" })
        end)""", ems=";".join([write(WORK_MODE, 3), write(MANUAL_MODE, 1), POLL, POLL, write(WORK_MODE, 0), POLL_ON]))
    assert "home.inverter.work_mode = 'self_use' is written" in passed(result)
    assert "saw\tcharge\t32\t0.0\n" in result.stderr


@pytest.mark.parametrize("source, value, messages", [
    ('inverter:forbid_write "work_mode"', 1, ["s.lua:2: 'home.inverter.work_mode is not written'", "feed_in_priority"]),
    ('inverter:forbid_write "work_mode"', 99, ["is not written", "(refused: "]),
    ('inverter:expect_write("work_mode", { value = "backup", within = 20 })', 3, ["within 20 s", "= 'manual'"]),
    ('inverter:expect_write("work_mode")', 99, ["within 60 s", "(refused: "]),
    ('plant.fatal "eeprom_write"', 1, ["s.lua:2: eeprom_write is fatal", "work_mode (0x001F)"]),
])
def test_a_wrong_write_fails(judge, source, value, messages):
    report = failed(judge(POLLED + source, "--until", "1h", ems=f"{write(WORK_MODE, value)}; {POLL_ON}"))
    assert all(message in report for message in messages), report


def test_an_unknown_register_is_a_bad_file(judge):
    result = judge('inverter:forbid_write "work_mod"')
    assert result.returncode == 2 and "s.lua:2: " in result.stderr and "did you mean 'work_mode'" in result.stderr


def test_a_scenario_reads_the_output_of_the_ems(judge):
    passed(judge(POLLED + """local said
        plant.on_output("^soc=(%d+)", function(soc) said = soc end)
        plant.expect(function() return said == "42" end, { within = 10 })""", ems=f"echo soc=42; {POLL_ON}"))


def test_a_scenario_that_only_repeats_itself_fails_after_a_day(tmp_path):
    (tmp_path / "s.lua").write_text(PRELUDE + """plant.clock{ step = "1m" }
        plant.site{ name = "home" }; plant.every("1h", function() end)""")
    result = vplant("test", "s.lua", cwd=tmp_path)
    assert result.returncode == 1 and "checks nothing" in result.stdout
