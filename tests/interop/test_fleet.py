"""scenarios/fleet.lua, shards, the descriptor limit, and a plant that cannot keep up."""
import json
import resource
import shutil
import subprocess

import pytest

from harness import PATIENCE_S, ROOT, VPLANT, f32, text, vplant, wait_for, write_scenario

FLEET = ROOT / "scenarios/fleet.lua"
SERIAL, SOC, METER_POWER = 0x00, 0x1C, 0x34  # the SolaX's and the SDM630's


def options(**values):
    return [word for key, value in {"port": 0, **values}.items() for word in ("--set", f"{key}={value}")]


def names(first, last):
    return [f"site{number}" for number in range(first, last + 1)]


def units_of(plant, site):
    return [plant.unit(it["unit"], it["link"]) for it in plant.ready["sites"][site]]


def registers_of(plant, site):
    inverter, meter = units_of(plant, site)
    return inverter.holding(0, 100), inverter.input(0, 100), meter.input(0, 80)


def assert_one_line(result, status, *words):
    assert result.returncode == status and len(result.stderr.splitlines()) == 1, result.stderr
    assert all(word in result.stderr for word in words), result.stderr


def test_the_ready_file_leads_to_every_site_and_they_differ(start):
    plant = start(FLEET, *options(sites=60))
    assert list(plant.ready["sites"]) == names(1, 60)
    assert len({link["port"] for link in plant.ready["links"].values()}) == 60
    assert plant.ready["sites"]["site7"] == [
        {"device": "inverter", "profile": "solax.x3_hybrid_g4", "link": "lan7", "unit": 1},
        {"device": "meter", "profile": "eastron.sdm630", "link": "lan7", "unit": 2}]
    plant.advance(60)
    serials, charges = set(), set()
    for site in names(1, 60):
        inverter, meter = units_of(plant, site)
        serials.add(text(inverter.holding(SERIAL, 7)))
        charges.add(inverter.input(SOC)[0])
        assert inverter.input(SOC)[0] == pytest.approx(plant.get(f"{site}.inverter.battery.soc_pct"), abs=1)
        assert f32(*meter.input(METER_POWER, 2)) == pytest.approx(plant.get(f"{site}.grid.power_w"), abs=0.01)
    assert len(serials) == 60 and len(charges) > 20


def test_sites_share_gateways(start):
    plant = start(FLEET, *options(sites=5, per_port=2, baud=19200))
    assert list(plant.ready["links"]) == ["lan1", "lan2", "lan3"]
    assert [(it["link"], it["unit"]) for it in plant.ready["sites"]["site4"]] == [("lan2", 3), ("lan2", 4)]
    assert text(units_of(plant, "site4")[0].holding(SERIAL, 7)).endswith("000004")
    assert "a gateway to a line at 19200" in plant.log()


def test_vendors_can_be_mixed(start):
    profiles = ["solax.x1_hybrid_g4", "sofar.hyd_3ph", "bytewatt.tph", "sunspec.hybrid"]
    plant = start(FLEET, *options(sites=16, inverter=",".join(profiles), meter="chint.dtsu666"))
    assert {devices[0]["profile"] for devices in plant.ready["sites"].values()} == set(profiles)


def test_a_site_is_the_same_in_any_shard_and_any_fleet(start):
    whole, other_seed = start(FLEET, *options(sites=9)), start(FLEET, *options(sites=1), "--seed", 2)
    shards = [start(FLEET, *options(sites=7), "--shard", f"{index}/3") for index in range(3)]
    assert [list(it.ready["sites"]) for it in shards] == [names(1, 2), names(3, 4), names(5, 7)]
    for plant in whole, other_seed, *shards:
        plant.advance(1800)
    for shard in shards:
        for site in shard.ready["sites"]:
            assert registers_of(shard, site) == registers_of(whole, site)
    assert registers_of(other_seed, "site1") != registers_of(whole, "site1")


def test_a_fleet_that_strides_gives_the_same_results_as_step_by_step(tmp_path):
    """Flat out, a large fleet's sites take several steps in a row, unless a recording needs every one."""
    def run(*flags):
        result = vplant("run", FLEET, *options(sites=60, step="30s"), "--speed", "max", "--until", "16h",
                        "--summary-file", tmp_path / "summary.json", *flags)
        assert result.returncode == 0, result.stderr
        return json.loads((tmp_path / "summary.json").read_text())
    assert run() == run("--record", tmp_path / "all.csv", "--record-every", "8h")


TICKING_FLEET = """
local times, order = {}, {}
local clock = { kind = "meter", spaces = { { name = "s", read = { 3 }, rows = { { addr = 0, name = "unused" } } } },
  firmware = { update = function(device)
    if device.name == "clock60" then table.insert(times, plant.now()) end
    table.insert(order, device.name)
    device:wake_in(0.1)
  end } }
for i = 1, 60 do plant.site{ name = "s" .. i }:device(clock, { name = "clock" .. i }) end
plant.after(0.5, function() print(order[#order - 1], table.concat(times, " ", #times - 4)) end)
plant.after(0.7, function() print(order[#order - 1], table.concat(times, " ", #times - 1)) end)
"""


def test_a_stride_ends_when_a_script_is_due_and_firmware_sees_each_time(tmp_path):
    result = vplant("run", write_scenario(tmp_path, TICKING_FLEET), "--speed", "max", "--until", 1)
    assert result.stdout.splitlines() == ["clock60\t0.0 0.1 0.2 0.3 0.4", "clock60\t0.5 0.6"], result.stderr


ENDING_FLEET = """
local ending = { kind = "meter", spaces = {}, firmware = { update = function(device)
  device:wake_in(0.1)
  if plant.now() >= 0.3 then print(device.name); %s end
end } }
for i = 1, 60 do plant.site{ name = "s" .. i, load = 36000 }:device(ending, { name = "m" .. i }) end
"""


def test_a_fleet_runs_no_more_firmware_after_a_failure(tmp_path):
    """Or one that runs away would use up its time limit for site after site and step after step."""
    result = vplant("run", write_scenario(tmp_path, ENDING_FLEET % "error 'broken'"), "--speed", "max")
    assert (result.returncode, result.stdout.split()) == (1, ["m1"]), result.stderr


def test_a_fleet_that_is_stopped_within_a_round_ends_with_every_site_at_one_time(tmp_path):
    result = vplant("run", write_scenario(tmp_path, ENDING_FLEET % "plant.stop()"), "--speed", "max",
                    "--summary-file", tmp_path / "summary.json")
    assert result.returncode == 0, result.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["elapsed_s"] >= 0.3
    assert [it["load_kwh"] for it in summary["sites"].values()] == pytest.approx([summary["elapsed_s"] / 100] * 60)


SHOW_SHARE = 'plant.site{ name = "a" }; print(plant.shard(12))'


@pytest.mark.parametrize("environment, flags, share", [
    ({}, [], "1 12"),
    ({"OMPI_COMM_WORLD_RANK": "1", "OMPI_COMM_WORLD_SIZE": "2"}, [], "7 12"),
    ({"SLURM_PROCID": "1", "SLURM_STEP_NUM_TASKS": "3"}, [], "5 8"),
    ({"SLURM_PROCID": "0", "SLURM_NTASKS": "3"}, [], "1 12"),  # a batch script, outside srun
    ({"JOB_COMPLETION_INDEX": "2"}, ["--shard", "rank/4"], "7 9"),
    ({"OMPI_COMM_WORLD_RANK": "1", "OMPI_COMM_WORLD_SIZE": "2"}, ["--shard", "0/6"], "1 2"),
])
def test_the_shard_comes_from_the_flag_or_the_launcher(tmp_path, environment, flags, share):
    result = vplant("check", write_scenario(tmp_path, SHOW_SHARE), *flags, env=environment)
    assert result.stdout.splitlines()[0].split() == share.split(), result.stderr


@pytest.mark.parametrize("environment, flags, cause", [
    ({}, ["--shard", "2/2"], "they count from 0 to 1"),
    ({}, ["--shard", "2"], "is not I/N"),
    ({}, ["--shard", "0/0"], "at least 1"),
    ({}, ["--shard", "-1/2"], "not a whole number"),
    ({}, ["--shard", "rank/2"], "no rank is set"),
    ({}, ["--shard", "0/13"], "13 shards, but only 12"),
    ({"JOB_COMPLETION_INDEX": "2"}, [], "add --shard rank/N"),
    ({"SLURM_PROCID": "x", "SLURM_STEP_NUM_TASKS": "3"}, [], "SLURM_PROCID"),
])
def test_a_bad_shard_is_refused(tmp_path, environment, flags, cause):
    assert_one_line(vplant("check", write_scenario(tmp_path, SHOW_SHARE), *flags, env=environment), 2, cause)


def test_a_scenario_that_is_no_fleet_refuses_the_flag_and_ignores_a_rank(tmp_path):
    path = write_scenario(tmp_path, 'plant.site{ name = "a" }')
    assert_one_line(vplant("check", path, "--shard", "0/2"), 2, "see plant.shard")
    assert vplant("check", path, env={"JOB_COMPLETION_INDEX": "2"}).returncode == 0


@pytest.mark.parametrize("values, cause", [
    ({"sites": "many"}, "--set sites must be a whole number"), ({"site": 5}, "no such option"),
    ({"sites": 50000, "port": 20000}, "do not fit below 65536"), ({"inverter": "solax.x3"}, "did you mean"),
])
def test_a_bad_fleet_is_refused(values, cause):
    assert_one_line(vplant("check", FLEET, *options(**values)), 2, cause)


@pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI's mpirun is not installed")
def test_mpirun_splits_a_fleet(tmp_path):
    local_only = ["--mca", "oob_tcp_if_include", "lo", "--host", "localhost:2", "--bind-to", "none"]
    result = subprocess.run(
        ["mpirun", "--allow-run-as-root", *local_only, "-n", "2", VPLANT, "run", FLEET, *options(sites=5),
         "--speed", "max", "--until", "1h", "--ready-file", "ready{shard}.json", "--summary-file", "sum{shard}.json"],
        cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=PATIENCE_S)
    assert result.returncode == 0, result.stderr
    vplant("run", FLEET, *options(sites=5), "--speed", "max", "--until", "1h", "--summary-file", tmp_path / "all.json")

    def sites_in(name):
        return json.loads((tmp_path / name).read_text())["sites"]
    assert [list(sites_in(f"ready{rank}.json")) for rank in (0, 1)] == [names(1, 2), names(3, 5)]
    assert {**sites_in("sum0.json"), **sites_in("sum1.json")} == sites_in("all.json")


def run_with_descriptors(soft, hard):
    return vplant("run", FLEET, *options(sites=40), "--until", 0,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard)))


def test_the_descriptor_limit_is_raised_or_explained():
    raised, tight = run_with_descriptors(20, 200), run_with_descriptors(20, 60)
    assert raised.returncode == 0 and "files may be open" not in raised.stderr
    assert tight.returncode == 0 and "some clients will wait" in tight.stderr
    assert_one_line(run_with_descriptors(20, 30), 1, "only 30 files", "40 links", "ulimit -Hn", "--shard")


def test_a_plant_that_cannot_keep_up_says_so_and_answers(start):
    plant = start(FLEET, *options(sites=100), "--speed", "1e9", paused=False)
    inverter = units_of(plant, "site100")[0]
    wait_for(lambda: inverter.input(SOC) and "cannot keep up with speed 1e+09" in plant.log(), "the warning")
    assert text(inverter.holding(SERIAL, 7)).endswith("000100")


SLOW_STEP = """
local clock = { kind = "meter", spaces = { { name = "s", read = { 3 }, rows = { { addr = 0, name = "ticks" } } } },
  firmware = { update = function(device)
    device.settings.ticks = device.settings.ticks + 1
    device:wake_in(0.1)
    local done = os.clock() + (plant.now() > 0 and 0.0002 or 0)
    while os.clock() < done do end
  end } }
local devices = {}
for i = 1, 500 do devices[i] = plant.site{ name = "s" .. i }:device(clock, { name = "clock" }) end
plant.tcp{ port = 0, units = { devices[1], devices[500] } }
"""


def test_requests_are_served_within_a_step(start):
    """The last site is read after the first, so it can be behind only while a step is under way."""
    plant = start(SLOW_STEP, "--speed", "max", paused=False)
    wait_for(lambda: plant.unit(1).holding(0)[0] > plant.unit(2).holding(0)[0] and plant.unit(2).holding(0)[0] > 5,
             "a request between two slices")
