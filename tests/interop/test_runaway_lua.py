"""Lua that loops, grows, recurses or throws is stopped with its file and line."""
import os
import re
import signal
import subprocess
import time

import pytest

from harness import PATIENCE_S, Plant, vplant, wait_for, write_scenario
from wire import frozen

SITE = 'local home = plant.site{ name = "home" }\n'

# Each puts the code on line 2.
PLACES = {
    "loading": (2, "%s"),
    "script": (1, "plant.script(function() plant.wait(1); %s end)"),
    "input": (1, "home.load.power_w = function(t) if t > 0 then %s end return 0 end"),
    "firmware": (1, 'home:device({ kind = "meter", spaces = {}, firmware = { update = function(device) '
                    'device:wake_in(1); if plant.now() > 0 then %s end end } }, { name = "meter" })'),
}
SPIN = "function() while true do end end"
GROW = 'local t = {}; while true do t[#t + 1] = ("x"):rep(1000) .. #t end'
TOO_SLOW, TOO_LARGE = "Lua ran for", "Lua needs more than 32 MiB|not enough memory"
RUNAWAYS = {
    "loop": ("while true do end", TOO_SLOW),
    "loop under pcall": (f"while true do pcall({SPIN}) end", TOO_SLOW),
    "loop in coroutines": (f"while true do coroutine.resume(coroutine.create({SPIN})) end", TOO_SLOW),
    "loop in a wrapped coroutine": (f"pcall(coroutine.wrap({SPIN}))", TOO_SLOW),
    "loop in a handler of xpcall": (f"xpcall(error, {SPIN})", TOO_SLOW),
    "loop through vplant": ("while true do plant.time() end", TOO_SLOW),
    "tail calls": ("local function f() return f() end; f()", TOO_SLOW),
    "growth": (GROW, TOO_LARGE),
    "growth under pcall": (f"while true do pcall(function() {GROW} end) end", TOO_LARGE),
    "doubling": ('local s = "x"; while true do s = s .. s end', TOO_LARGE),
    "one huge text": ('local s = ("x"):rep(2e9)', TOO_LARGE),
    "recursion": ("local function f() return 1 + f() end; f()", "stack overflow|" + TOO_LARGE),
    "recursion through C": ('local function f() ("x"):gsub(".", f) end; f()', "stack overflow"),
    "a text thrown": ('error("no good", 0)', "no good"),
    "a table thrown": ("error{}", "table"),
    "nil thrown": ("error()", "nil"),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("runaway", RUNAWAYS)
def test_it_is_stopped_with_its_file_and_line(tmp_path, place, runaway):
    (status, frame), (code, cause) = PLACES[place], RUNAWAYS[runaway]
    short = "15ms" if place == "loading" else "30ms"
    result = vplant("run", write_scenario(tmp_path, SITE + frame % code), "--speed", "max", "--until", "5",
                    "--lua-memory", 32, "--lua-time", short if cause == TOO_SLOW else "1m")
    assert result.returncode == status, result.stderr
    assert re.match(rf"vplant: \S*scenario\.lua:2: .*({cause})", result.stderr.splitlines()[-1]), result.stderr


LINE = SITE[:-1] + ('; plant.serial{ name = "bus", path = "tty", '
                    'units = { home:device("eastron.sdm120", { name = "on_bus" }) } }\n')
BACKTRACK = 'local _ = ("a"):rep(200):find(("a*"):rep(20) .. "b")'
FINALIZER = "setmetatable({}, { __gc = function() while true do os.time() end end })"


@pytest.mark.parametrize("place, code", [
    ("loading", 'local _ = (""):rep(math.maxinteger)'), ("script", f"coroutine.wrap(function() {BACKTRACK} end)()"),
    ("firmware", FINALIZER + "; collectgarbage()"), ("script", "Finalized_at_the_end = " + FINALIZER)])
def test_what_cannot_be_interrupted_ends_the_process_and_leaves_no_symlink(tmp_path, place, code):
    status, frame = PLACES[place]
    result = vplant("run", write_scenario(tmp_path, LINE + frame % code), "--speed", "max", "--until", "5",
                    "--lua-time", "50ms", cwd=tmp_path)
    assert result.returncode == status, result.stderr
    assert re.match(rf"vplant: \S*scenario\.lua:2: {TOO_SLOW}", result.stderr.splitlines()[-1]), result.stderr
    assert os.listdir(tmp_path) == ["scenario.lua"]


def test_a_signal_ends_a_run_whose_script_does_not_return(tmp_path):
    cases = [  # They wait side by side.
        ("io.read()", signal.SIGINT, 0), ('os.execute "exec sleep 100"', signal.SIGINT, 0),
        ('os.execute "exec sleep 100"', signal.SIGTERM, 0), ('while true do io.read() end', signal.SIGTERM, 1),
        ('while true do os.execute "exec sleep 100" end', signal.SIGINT, 1)]
    plants = []
    try:
        for number, (code, how, _) in enumerate(cases):
            (folder := tmp_path / str(number)).mkdir()
            plants.append(Plant(folder, LINE + f'plant.script(function() print "stuck"; {code} end)', [],
                                popen={"stdin": subprocess.PIPE}))
            wait_for(lambda: plants[-1].output() or plants[-1].process.poll(), "the script")
            plants[-1].process.send_signal(how)
        for plant, (code, _, status) in zip(plants, cases):
            assert plant.process.wait(PATIENCE_S) == status, code
            assert ("scenario.lua:2: Lua did not return" in plant.log()) == (status == 1), plant.log()
            assert not (plant.folder / "tty").is_symlink()
    finally:
        for plant in plants:
            with plant.process:
                plant.process.kill()


def test_os_execute_gives_what_luas_own_does(tmp_path):
    source = SITE + """print(os.execute()); print(os.execute "true"); print(os.execute "exit 3")
        print(os.execute "kill -9 $$")"""
    assert vplant("check", write_scenario(tmp_path, source)).stdout.splitlines()[:4] == [
        "true", "true\texit\t0", "nil\texit\t3", "nil\tsignal\t9"]


def test_a_loop_that_calls_a_profile_is_blamed_first(tmp_path):
    source = SITE + """local meter = home:device("eastron.sdm630", { name = "meter" })
        plant.script(function() while true do meter:power_off(); meter:power_on() end end)"""
    result = vplant("run", write_scenario(tmp_path, source), "--lua-time", "200ms")
    assert re.match(r"vplant: \S*scenario\.lua:3: .*Lua ran for 0.2 s", result.stderr.splitlines()[-1]), result.stderr


def test_garbage_and_many_short_runs_are_no_runaway(tmp_path):
    source = SITE + """local kept = ("x"):rep(20 << 20)
        plant.every(1, function() for i = 1, 100 do local _ = kept:sub(i, i + 10000) end end)"""
    result = vplant("run", write_scenario(tmp_path, source), "--speed", "max", "--until", "300",
                    "--lua-memory", 32, "--lua-time", "1s")
    assert result.returncode == 0, result.stderr


def test_time_spent_stopped_does_not_count(start, tmp_path):
    go = tmp_path / "go"
    plant = start(SITE + f"""plant.script(function()
        for _ = 1, 1e5 do end
        print "looping"
        while not io.open "{go}" do os.execute "sleep 0.01" end
        for _ = 1, 1e5 do end
        print "done" end)""", "--lua-time", "300ms")
    with frozen(plant):
        time.sleep(0.4)
    go.touch()
    assert plant.get("home.grid.online")
    assert plant.stop(signal.SIGTERM) == 0
    assert plant.output().split() == ["looping", "done"]


@pytest.mark.parametrize("flag", ["--lua-time", "--lua-memory"])
def test_a_limit_of_0_is_refused(flag):
    result = vplant("check", "any.lua", flag, 0)
    assert (result.returncode, result.stderr) == (2, f"vplant: {flag}: it must be above 0\n")
