"""The Lua API and the flags of `run`. Every file in tests/scenario/ must pass its own expectations."""
import json
import statistics
import time

import pytest

from harness import ROOT, vplant, wait_for, write_scenario

SITE = 'local home = plant.site{ name = "home" }\n'


@pytest.fixture
def run(tmp_path):
    return lambda source, *flags: vplant("run", write_scenario(tmp_path, source), "--speed", "max", *flags)


def lines(result):
    assert result.returncode == 0, result.stderr
    return result.stdout.replace("\t", " ").splitlines()


@pytest.mark.parametrize("path", sorted((ROOT / "tests/scenario").glob("test_*.lua")), ids=lambda it: it.stem)
def test_scenario(path):
    assert lines(vplant("run", path, "--speed", "max", "--until", "400d"))[-1] == "finished"


def test_scripts_run_in_order_of_time_and_then_of_asking(run):
    assert lines(run('plant.clock{ start = "2026-12-31T23:58:00-05:00", step = "1s" }' + SITE + """
        plant.every("1m", function() print("every", plant.time()) end)
        plant.after("1m30s", function() print("after", plant.now()) end)
        plant.script(function()
          print("start", plant.hour() * 60)
          plant.wait "250ms"
          print("waited", plant.now())
          plant.wait_until "00:00"
          print("midnight")
          plant.wait_until(function() return plant.now() >= 125 end)
          print("until", plant.now())
          plant.stop()
          print("never")
        end)""")) == [
        "start 1438.0", "waited 1.0", "every 2026-12-31T23:59:00-05:00", "after 90.0", "midnight",
        "every 2027-01-01T00:00:00-05:00", "until 125.0"]


def test_many_timers_fire_in_order(run):
    assert lines(run(SITE + """
        for i = 1, 200 do plant.after(i * 37 % 211, function() print(i * 37 % 211) end) end""", "--until", "1h")) == [
        str(it) for it in sorted(i * 37 % 211 for i in range(1, 201))]


def test_until_set_and_the_default_clock(run):
    assert lines(run(SITE + 'plant.every(30, function() print(plant.args.a, plant.args.b, plant.time()) end)',
                     "--until", "1m", "--set", "a=x=1", "--set=b=")) == [
        "x=1  2026-06-21T12:00:30+02:00", "x=1  2026-06-21T12:01:00+02:00"]


def test_functions_and_ramps_drive_an_input_until_it_is_set(run):
    assert lines(run(SITE + """
        home.load = function(t) return 10 * t end
        plant.script(function()
          plant.wait(10); print(home.grid.power_w // 1)
          home.load.power_w = plant.ramp{ to = 700, over = "1m", after = 5 }
          for _ = 1, 4 do plant.wait(20); print(math.floor(home.load.power_w + 0.5)) end
          home.load.power_w = 30
          plant.wait(10); print(home.load.power_w)
          plant.stop()
        end)""")) == ["100.0", "250", "450", "650", "700", "30.0"]


NOISY = """plant.clock{ step = "1s" }
    local home = plant.site{ name = "home", load = plant.noise{ mean = 1000, sigma = 100, period = "2s" } }
    plant.every(1, function() print(home.load.power_w) end)
"""


def test_noise_has_its_statistics_and_depends_only_on_seed_and_path(run):
    samples = lines(run(NOISY, "--until", "2h", "--seed", 7))
    assert statistics.mean(map(float, samples)) == pytest.approx(1000, abs=8)
    assert statistics.stdev(map(float, samples)) == pytest.approx(100, abs=6)
    other_site = 'plant.site{ name = "first", load = plant.noise{ mean = 5, sigma = 100 } }; math.random()\n'
    assert lines(run(other_site + NOISY, "--until", "2h", "--seed", 7)) == samples
    assert lines(run(NOISY, "--until", "2h", "--seed", 8)) != samples


def test_math_random_is_seeded(run):
    draws = [lines(run(SITE + "print(math.random())", "--until", 0, "--seed", seed)) for seed in (1, 1, 2)]
    assert draws[0] == draws[1] != draws[2]


@pytest.mark.parametrize("source, message", [
    ('plant.expect(function() return false end, { within = "5s", message = "sun" })',
     "'sun' did not hold within 5 s, at 2026-06-21T12:00:05+02:00"),
    ("plant.expect(function() return plant.now() < 3 end, { during = 9 })",
     "did not hold for 9 s, at 2026-06-21T12:00:03"),
    ("plant.script(function() pcall(plant.expect, function() end) end)", "the expectation did not hold"),
    ('plant.always(function() return plant.now() < 1.5 end, "early")',
     "'early' did not always hold, at 2026-06-21T12:00:01.5"),
    ('plant.expect(function() return false end, { within = "2h" })', "still open when the run ended"),
    ("plant.after(5, function() home.load.power_w = -1 end)", "-1 is out of range"),
    ('plant.after(5, function() error "boom" end)', "boom"),
    ("home.load.power_w = function(t) return 5 - t end", "is out of range"),
    ('plant.after(1, function() plant.site{ name = "late" } end)', "once the plant runs"),
    ("plant.after(1, function() os.exit(3) end)", "os.exit"),
])
def test_a_failure_at_run_time_gives_status_1_with_its_line(run, source, message):
    result = run(SITE + source, "--until", "1m")
    assert result.returncode == 1
    assert result.stderr.count("\n") == 1 and "scenario.lua:2: " in result.stderr and message in result.stderr


def test_real_time_is_never_outrun(tmp_path):
    began = time.monotonic()
    assert vplant("run", write_scenario(tmp_path, SITE), "--speed", "20", "--until", "6s").returncode == 0
    assert time.monotonic() - began >= 0.3


def test_a_plant_that_cannot_keep_up_says_so_and_answers(start):
    plant = start(SITE, "--speed", "1e12", paused=False)
    wait_for(lambda: "cannot keep up" in plant.log(), "the warning")
    assert plant.get("home.grid.online") is True


def test_a_scenario_finds_modules_and_profiles_beside_itself(tmp_path):
    (tmp_path / "acme").mkdir()
    (tmp_path / "acme/m1.lua").write_text(
        'return { kind = "meter", spaces = { { name = "h", read = { 3 }, rows = {} } } }')
    path = write_scenario(tmp_path, SITE + 'home:device("acme.m1", { name = "m" })')
    assert "1 site, 1 device, 0 links" in vplant("check", path, cwd="/").stdout
    listed = vplant("devices", "--format", "json", env={"VPLANT_PATH": str(tmp_path)})
    assert "acme.m1" in [it["profile"] for it in json.loads(listed.stdout)]


def test_a_scenarios_own_library_does_not_hide_the_profiles(tmp_path, run):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/timer.lua").write_text('return "mine"')
    assert lines(run(SITE + """
        print((require "lib.timer"), type(require "lib.windows".inside))
        print(home:device("solax.x3_hybrid_g4", { name = "inverter" }).state)""", "--until", 1)) == [
        "mine function", "on_grid"]
