"""--state: what devices keep over a restart. Addresses are the vendors'."""
import json
import re
import shutil
import signal

import pytest

from harness import ROOT, f32, u32, vplant, wait_for, write_scenario

FIXTURE = ROOT / "tests/interop/fixtures/version1.state"
HOME = """
    plant.clock{ start = plant.args.start or "2026-06-21T12:00:00+02:00", step = "1s" }
    local home = plant.site{ name = "home", load = 1000 }
    local inverter = home:device(plant.args.profile or "solax.x3_hybrid_g4", { name = "inverter",
      rated_w = plant.args.rated_w, pv = false, battery = { capacity_wh = 10000, soc_pct = 50 },
      settings = { work_mode = plant.args.mode } })
    local units = { inverter, home:device("eastron.sdm630", { name = plant.args.meter or "meter" }),
                    home:device("pylontech.hv", { name = "bms", battery = inverter.battery }) }
    plant.tcp{ name = "lan", port = 0, units = units }
"""
BARN = """
    plant.clock{ step = "1s" }
    local barn = plant.site{ name = "barn", load = 600 }
    local sofar = barn:device("sofar.hyd_3ph", { name = "sofar", pv = { available_w = 2000 } })
    plant.tcp{ name = "barn", port = 0, units = { sofar } }
"""
LOGGER = """
    local logger = { title = "Logger", kind = "meter", keeps = { "starts" },
      spaces = { { name = "holding", read = { 3 }, write = { 16 }, rows = {
        { addr = 0, name = "starts" }, { addr = 1, name = "intact" },
        { addr = 2, name = "label", type = "text", words = 2, access = "rw", eeprom = true } } } },
      firmware = {
        start = function(device) device.flash.added_later = plant.args.later end,
        written = function(device)
          device.settings.starts = 1
          device.flash.all = { 1, 2.0, "\\0\\255", "é", false, { [0] = 1, [-7] = {}, ["7"] = math.maxinteger } }
          device.flash.bad = plant.args.bad and print
        end,
        restored = function(device, values)
          local all = device.flash.all
          device.settings.starts = values.starts + 1
          device.settings.intact = math.type(all[1]) == "integer" and math.type(all[2]) == "float"
            and all[3] == "\\0\\255" and all[4] == "é" and all[5] == false and all[6][0] == 1 and all[6][-7]
            and all[6]["7"] == math.maxinteger and device.flash.added_later == "yes" and 1 or 0
        end } }
    plant.tcp{ name = "lan", port = 0, units = { plant.site{ name = "home" }:device(logger, { name = "logger" }) } }
"""


@pytest.fixture
def file(tmp_path):
    return tmp_path / "plant.state"


def run(file, scenario, *flags):
    return vplant("run", write_scenario(file.parent, scenario), "--state", file, "--speed", "max", "--until", 1, *flags)


def now(plant):
    return plant.http("POST", "clock/advance", {"seconds": 0})["time"]


def test_eeprom_counters_and_charge_are_kept_and_the_rest_is_not(start, file):
    plant = start(HOME, "--state", file)
    plant.unit(1).write(0x1F, 3)  # manual mode is in EEPROM
    plant.unit(1).write(0x20, 1)  # its forced charge is not
    plant.set("home.inverter.clock.unix_s", 1782036000 - 500)
    plant.advance(1200)
    plant.set("home.load.power_w", 5)
    paths = ["inverter.battery.soc_pct", "inverter.battery.soh_pct", "inverter.battery.cycles", "grid.imported_wh",
             "inverter.battery.charged_today_wh", "inverter.clock.unix_s", "meter.demand.max_import_w"]
    before = [plant.get("home." + path) for path in paths], plant.unit(2).input(0x48, 2)
    assert before[0][0] > 55 and f32(*before[1]) > 1
    assert plant.stop() == 0
    assert sorted(it.name for it in file.parent.glob("plant.state*")) == ["plant.state"]

    plant = start(HOME, "--state", file)
    assert ([plant.get("home." + path) for path in paths], plant.unit(2).input(0x48, 2)) == before
    assert plant.unit(1).holding(0x8B, 2) == [3, 0]
    assert plant.get("home.load.power_w") == 1000
    assert now(plant) == "2026-06-21T12:20:00+02:00"


def test_a_later_start_wins_and_ends_the_day(start, file):
    assert run(file, HOME, "--until", "1h").returncode == 0
    for moment, today_wh in [("2026-06-21T23:00:00+02:00", 1000), ("2026-06-22T00:30:00+02:00", 0)]:
        plant = start(HOME, "--state", file, "--set", f"start={moment}")
        assert now(plant) == moment
        assert plant.get("home.load.consumed_wh") == pytest.approx(1000)
        assert plant.get("home.load.consumed_today_wh") == pytest.approx(today_wh)
        assert (plant.get("home.inverter.battery.discharged_today_wh") > 0) == (today_wh > 0)
        assert plant.stop() == 0


def test_addresses_and_word_order_that_a_master_wrote_are_in_force(start, file):
    plant = start(HOME, "--state", file)
    plant.unit(2).write_many(0x14, [0x4110, 0x0000])  # unit 9.0, from its next start
    plant.unit(2).write_many(0x28, [0xD000, 0x4505])  # 2141.0, low word first
    plant.unit(1).write(0xC9, 7)
    plant.stop()
    plant = start(HOME, "--state", file)
    assert plant.unit(7).holding(0xAF) == [7]
    assert plant.unit(9).holding(0x14, 2) == [0x0000, 0x4110]


def hourly_pv_wh(sofar):
    sofar.write_many(0x1030, [0, 6, 21, 0x0101])
    words = sofar.holding(0x1610 + 2 * 12, 6)
    return [10 * u32(*words[n:n + 2]) for n in (0, 2, 4)]


def test_a_sofar_keeps_its_histories_and_only_what_was_committed(start, file):
    plant = start(BARN, "--state", file)
    sofar = plant.unit(1, "barn")
    plant.advance(5400)
    plant.set("barn.sofar.fault.fan_fault1", True)
    plant.set("barn.sofar.fault.fan_fault1", False)
    rule = [2, 1, 0x0100, 0x0500, 0x1200, 0x1600, 0, 1500, 0, 2500]
    sofar.write_many(0x1111, rule + [0, 0, 0, 0, 1])
    sofar.write_many(0x100B, [5])  # never committed
    events = sofar.holding(0x1480, 8)
    assert events[0] and events[2] == 21 << 8 | 13
    plant.stop()

    plant = start(BARN, "--state", file)
    sofar = plant.unit(1, "barn")
    assert sofar.holding(0x1480, 8) == events
    assert sofar.holding(0x100B) == [1]
    sofar.write_many(0x1111, [2])
    assert sofar.holding(0x1111, 10) == rule
    plant.advance(3600)
    assert hourly_pv_wh(sofar) == pytest.approx([2000, 2000, 1000], abs=60)


def test_a_profile_declares_what_it_keeps(start, file):
    plant = start(LOGGER, "--state", file)
    plant.unit(1).write_many(2, [0xFF00, 0x4142])
    plant.stop()
    plant = start(LOGGER, "--state", file, "--set", "later=yes")
    assert plant.unit(1).holding(0, 4) == [2, 1, 0xFF00, 0x4142]


def test_a_save_that_fails_is_reported_and_the_last_one_stands(start, file):
    plant = start(LOGGER, "--state", file, "--set", "bad=yes")
    before = file.read_bytes()
    plant.unit(1).write_many(2, [1, 2])
    wait_for(lambda: "keeps trying" in plant.log(), "the warning")
    assert plant.stop() == 1
    assert "home.logger: flash: bad: only finite numbers" in plant.log()
    assert file.read_bytes() == before


def test_kill_loses_only_what_came_after_the_last_save(start, file):
    plant = start(HOME, "--state", file)
    plant.unit(1).write(0x1F, 2)
    plant.advance(60)
    wait_for(lambda: json.loads(file.read_text())["time"] == "2026-06-21T12:01:00+02:00", "a save")
    plant.stop(signal.SIGKILL)
    assert start(HOME, "--state", file).unit(1).holding(0x8B) == [2]


def test_two_runs_cannot_share_a_file_under_any_name(start, file):
    plant = start(HOME, "--state", file)
    alias = file.with_name("alias")
    alias.symlink_to(file)
    result = run(alias, HOME)
    assert result.returncode == 2 and f"in use by another vplant, process {plant.process.pid}" in result.stderr
    plant.stop()
    assert run(alias, HOME).returncode == 0 and alias.is_symlink()


def test_the_plant_may_grow_and_an_unchanged_setting_follows_the_scenario(start, file):
    assert run(file, HOME, "--until", "1h").returncode == 0
    plant = start(BARN + HOME.replace("plant.clock", "print"), "--state", file, "--set", "mode=backup")
    assert plant.get("home.load.consumed_wh") == pytest.approx(1000)
    assert (plant.get("barn.load.consumed_wh"), plant.unit(1).holding(0x8B)) == (0, [2])


def test_every_profile_reads_back_what_it_saved(file):
    profiles = re.findall(r"^(\w+\.\w+),", vplant("devices", "--format", "csv").stdout, re.M)
    scenario = 'plant.clock{ start = "2026-06-21T19:00:00+02:00", step = "1m" }' + "".join(
        f'plant.site{{ name = "s{n}", load = 300 }}:device("{it}", {{ name = "it" }})' for n, it in enumerate(profiles))
    assert run(file, scenario, "--until", "6h").returncode == 0
    first = json.loads(file.read_text())["sites"]
    assert run(file, scenario, "--until", 0).returncode == 0
    for name, site in json.loads(file.read_text())["sites"].items():
        before, after = first[name]["devices"]["it"], site["devices"]["it"]
        assert after == {**before, "quantities": pytest.approx(before["quantities"])}, before["profile"]


def test_a_bytewatt_acts_on_the_settings_that_it_kept(start, file):
    scenario = """local home = plant.site{ name = "home" }
        plant.tcp{ name = "lan", port = 0, units = { home:device("bytewatt.tph", { name = "it", pv = false }) } }"""
    plant = start(scenario, "--state", file)
    plant.unit(1).write_many(0x084F, [1, 10, 0, 0, 0, 0, 100, 11, 14])  # charge from 11:00 to 14:00
    plant.stop()
    plant = start(scenario, "--state", file)
    plant.advance(30)
    assert plant.get("home.it.battery.power_w") > 1000


def edited(text, change, site="home", device="inverter"):
    content = json.loads(text)
    del content["checksum"]
    change(content["sites"][site]["devices"][device])
    return json.dumps(content)


def test_a_bad_file_is_refused_and_left_alone(file):
    assert run(file, HOME).returncode == 0
    good = file.read_text()
    for text, flags, cause in [
        (good[:len(good) // 2], [], "is damaged"),
        (good.replace('"battery.soc_pct": 4', '"battery.soc_pct": 5'), [], "checksum does not fit"),
        (good.replace('"checksum"', '"checksun"'), [], "is damaged"),
        (good.replace('"version": 1', '"version": 2'), [], "newer vplant"),
        ('{"links": {}}', [], "not a state file"),
        (HOME, [], "no state file"),
        (good, ["--set", "meter=other"], "no device home.meter"),
        (good, ["--set", "profile=sofar.hyd_3ph"], "profile solax.x3_hybrid_g4, not sofar.hyd_3ph"),
        (good, ["--set", "rated_w=5000"], "rated_w 10000, not 5000"),
        (edited(good, lambda it: it["quantities"].update({"battery.soc_pct": 101})), [], "out of range"),
        (edited(good, lambda it: it["quantities"].update({"ac.power_w": 1})), [], "keeps no 'ac.power_w'"),
        (edited(good, lambda it: it["settings"].update(work_mod=1)), [], "did you mean 'work_mode'"),
        (edited(good, lambda it: it["settings"].update(work_mode=99)), [], "not one of its values"),
        (edited(good, lambda it: it.update(flash={"a": None})), [], "flash"),
        (edited(good, lambda it: it.update(settings=[])), [], "settings must be an object"),
    ]:
        file.write_text(text)
        result = run(file, HOME, *flags)
        assert result.returncode == 2 and cause in result.stderr, (cause, result.stderr)
        assert result.stderr.count("\n") == 1 and str(file) in result.stderr
        assert file.read_text() == text
    file.write_text(good)
    assert "the scenario has no site home" in run(file, BARN).stderr
    assert "not a regular file" in run(file, HOME, "--state", file.parent).stderr
    assert "cannot open its folder" in run(file, HOME, "--state", file.parent / "no" / "file").stderr


def test_an_edited_flash_is_refused_before_firmware_can_trip_over_it(file):
    assert run(file, BARN).returncode == 0
    good = file.read_text()
    for change, status in [
        (lambda it: it["flash"]["energy_log"].update(years=5), 2),  # not read until the hour is over
        (lambda it: it["flash"]["energy_log"].update(more={}), 2),
        (lambda it: it["flash"].update(day=str(int(it["flash"]["day"]))), 2),
        (lambda it: it.pop("flash_checksum"), 2),
        (lambda it: it["quantities"].update({"battery.soc_pct": 80}), 0),
        (lambda it: it.pop("flash"), 0),
    ]:
        file.write_text(text := edited(good, change, "barn", "sofar"))
        result = run(file, BARN)
        assert result.returncode == status, result.stderr
        if status:
            assert str(file) in result.stderr and "barn.sofar: its flash was edited" in result.stderr
            assert file.read_text() == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_version_1_opens(start, file, encoding):
    """Never rewrite the fixture: it stands for the files that users have."""
    shutil.copy(FIXTURE, file)
    file.write_text(file.read_text(), encoding)
    plant = start(HOME + BARN.replace("plant.clock", "print"), "--state", file)
    assert now(plant) == "2026-06-21T14:30:00+02:00"
    assert plant.get("home.load.consumed_wh") == pytest.approx(2500)
    assert plant.unit(1).holding(0x8B) == [2]
    assert plant.unit(9).holding(0x14, 2) == [0x0000, 0x4110]
    sofar = plant.unit(1, "barn")
    assert hourly_pv_wh(sofar) == pytest.approx([2000, 2000, 1000], abs=60)
    for selector, place in (0x0201, 21), (0x0301, 6), (0x0401, 1):  # the day, the month and the year
        sofar.write_many(0x1030, [0, 6, 21, selector])
        assert 10 * u32(*sofar.holding(0x1610 + 2 * (place - 1), 2)) == pytest.approx(5000, abs=60)
    assert sofar.holding(0x1480, 4)[1:] == [26 << 8 | 6, 21 << 8 | 14, 30 << 8]
    sofar.write_many(0x1111, [2])
    assert sofar.holding(0x1111, 10) == [2, 1, 0x0100, 0x0500, 0x1200, 0x1600, 0, 1500, 0, 2500]
