"""read, write, poll and capture: against pymodbus with literal words, and against vplant's own devices."""
import csv
import json
import select
import signal
import socket
import subprocess

import pytest

from foreign_slave import Slave
from harness import PATIENCE_S, VPLANT, refusal, vplant
from wire import mbpoll

PROFILE = """return { kind = "inverter", faults = { { name = "fan" }, { name = "fuse" }, { name = "door" } }, spaces = {
  { name = "holding", read = { 3 }, write = { 6, 16 }, max_read = 8, block = 16, spans = { { 0, 31 } }, rows = {
    { addr = 0, name = "power", type = "s32", word_order = "low_first", scale = -1, value = "battery.power_w" },
    { addr = 2, name = "energy", type = "u64", scale = 100, value = "pv.produced_wh" },
    { addr = 6, name = "temp", scale = 0.1, offset = -40, value = "battery.temp_c" },
    { addr = 7, name = "serial", type = "text", words = 3, access = "rw", pad = " " },
    { addr = 14, name = "alarms", bits = { [0] = "fan", [9] = "fuse" } },
    { addr = 16, name = "mode", access = "rw", enum = { off = 0, eco = 4 } },
    { addr = 17, name = "limit", type = "s16", access = "rw", scale = 0.1, range = { -50, 50 }, unit = "A" },
    { addr = 18, reserved = 1, access = "rw" },
    { addr = 19, name = "gain", type = "f32", access = "rw" },
    { addr = 21, name = "start", access = "rw", fields = {
      { name = "hour", bit = 8, width = 5 }, { name = "minute", bit = 0, width = 6 } } },
    { addr = 22, name = "pair", access = "w", fields = { { name = "a", bit = 0 }, { name = "b", bit = 1 } } },
    { addr = 40, name = "soc", value = "battery.soc_pct" } } },
  { name = "input", read = { 4 }, rows = { { addr = 0, name = "soc", scale = 0.01, value = "battery.soc_pct" } } },
  { name = "coils", read = { 1 }, write = { 5, 15 }, rows = {
    { addr = 0, name = "relay#", count = 2, access = "rw" } } },
  { name = "discrete", read = { 2 }, rows = { { addr = 5, name = "door", value = "fault.door" } } } } }"""
HOLDING = {0: [0] * 32, 40: [55]}, {
    0: [0xFC18, 0xFFFF, 0, 1, 0, 2, 653, 0x3D41, 0x1BFF, 0x2000], 14: [0x8201, 0, 4, 0xFF85, 7, 0x3FC0, 0, 0x971E]}


@pytest.fixture
def slave():
    slaves = []
    yield lambda **words: slaves.append(Slave(**words)) or slaves[-1]
    for it in slaves:
        it.close()


@pytest.fixture(params=["tcp"])
def acme(slave, tmp_path, request):
    """A pymodbus slave whose run(command, ...) is vplant with PROFILE, aimed at it."""
    (tmp_path / "acme.lua").write_text(PROFILE)
    it = slave(holding=HOLDING[0], inputs={0: [5512]}, coils={0: [1, 0]}, discrete={5: [1]})
    for address, words in HOLDING[1].items():
        it.setValues(3, address, words)
    link = ["--tcp", f"localhost:{it.port}"] if request.param == "tcp" else ["--rtu", it.path]
    it.run = lambda command, *words: vplant(command, "acme.lua", *words, *link, cwd=tmp_path)
    return it


both_links = pytest.mark.parametrize("acme", ["tcp", "rtu"], indirect=True)


def lines(result, status=0):
    assert result.returncode == status, result.stderr
    return [" ".join(line.split()) for line in result.stdout.splitlines()]


def values(result):
    assert result.returncode == 0, result.stderr
    return {name: it["value"] for name, it in json.loads(result.stdout).items()}


def fails(result, status, message):
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (status, "", 1), result.stderr
    assert message in result.stderr


@both_links
def test_read_decodes_every_kind_in_blocks_that_the_map_allows(acme):
    assert lines(acme.run("read")) == [
        "power 1000 W", "energy 429496729800 Wh", "temp 25.3 C", r'serial "=A\x1B\xFF"', "alarms fan fuse alarms.bit15",
        "mode eco (4)", "limit -12.3 A", "gain 1.5", "hour 23", "minute 30", "holding.soc 55 %", "input.soc 55.12 %",
        "relay1 1", "relay2 0", "door 1"]
    assert acme.requests == [(3, 0, 7), (3, 7, 8), (3, 16, 6), (3, 40, 1), (4, 0, 1), (1, 0, 2), (2, 5, 1)]


def test_names_patterns_and_formats(acme):
    assert lines(acme.run("read", "FUSE", "faults", "start", "input.*", "m*")) == [
        "fuse 1", "faults fan fuse alarms.bit15 door", "hour 23", "minute 30", "input.soc 55.12 %", "mode eco (4)"]
    assert json.loads(acme.run("read", "mode", "limit", "--format", "json").stdout) == {
        "mode": {"value": 4, "label": "eco"}, "limit": {"value": -12.3, "unit": "A"}}
    assert list(csv.reader(lines(acme.run("read", "limit", "serial", "--format", "csv")))) == [
        ["name", "value", "unit", "label", "error"], ["limit", "-12.3", "A", "", ""],
        ["serial", r"'=A\x1B\xFF", "", "", ""]]


def test_eastrons_own_example_and_a_unit_that_lacks_registers(slave):
    meter = slave(inputs={0: [0x4366, 0x3334, 0x7FC0, 0], 0x48: [0x4640, 0xE6AE]})
    result = vplant("read", "eastron.sdm630", "voltage_l?", "import_energy", "--tcp", meter.port)
    assert lines(result, 1) == ["voltage_l1 230.2 V", "voltage_l2 n/a",
                                "voltage_l3 refused: exception 02 (illegal data address)", "import_energy 12345670 Wh"]
    assert "refused 1 of 4" in result.stderr
    swapped = slave(inputs={0: [0x3334, 0x4366]})
    result = vplant("read", "eastron.sdm630", "voltage_l1", "--tcp", swapped.port, "--set", "word_order=low_first")
    assert lines(result) == ["voltage_l1 230.2 V"]


def test_sunspec_scale_factors_are_the_units_own(slave):
    unit = slave(holding={40070: [0] * 200, 40084: [1234, 2, 5001, 0xFFFE, 0x8000, 0, 7, 0x8000], 40251: [0xFFFF]})
    link = "--tcp", unit.port
    assert lines(vplant("read", "sunspec.hybrid", "inverter_W", "inverter_Hz", "inverter_VA", "inverter_VAr", *link)) \
        == ["inverter_W 123400 W", "inverter_Hz 50.01 Hz", "inverter_VA n/a", "inverter_VAr n/a"]
    assert lines(vplant("write", "sunspec.hybrid", "controls_WMaxLimPct=42.5", *link)) == ["controls_WMaxLimPct 42.5 %"]
    fails(vplant("write", "sunspec.hybrid", "controls_WMaxLimPct=42.51", *link), 2, "the nearest is 42.5")
    assert unit.holding(40233) == [425] and unit.writes() == [(6, 40233, 1)]


@both_links
def test_write_encodes_joins_neighbours_and_keeps_the_rest_of_a_register(acme):
    assert lines(acme.run("write", "mode=off", "limit=-0.3A", "gain=230.2", "serial=abc", "minute=5", "relay2=1")) == [
        "mode off (0)", "limit -0.3 A", "gain 230.2", 'serial "abc"', "minute 5", "relay2 1"]
    assert acme.writes() == [(16, 16, 5), (16, 7, 3), (6, 21, 1), (5, 1, 1)]
    assert acme.holding(16, 6) == [0, 0xFFFD, 0, 0x4366, 0x3333, 0x9705]
    assert acme.holding(7, 3) == [0x6162, 0x6320, 0x2020]
    assert lines(acme.run("write", "relay1=0", "relay2=0", "b=1", "a=0", "mode=4", "mode=0"))[-1] == "mode off (0)"
    assert acme.writes()[4:] == [(15, 0, 2), (6, 22, 1), (6, 16, 1), (6, 16, 1)] and acme.holding(22) == [2]


def test_write_keeps_the_bits_that_the_map_lacks_when_every_field_is_given(acme):
    assert lines(acme.run("write", "hour=1", "minute=2")) == ["hour 1", "minute 2"]
    assert acme.holding(21) == [0x8102]


@pytest.mark.parametrize("word, message", [
    ("limit=50.1", "limit: 50.1 is out of range (-50 to 50)"), ("limit=1.25", "cannot hold 1.25; the nearest is 1.3"),
    ("limit=nan", "finite"), ("limit=", "'' is not a number in A"), ("limit=1,5", "not a number"),
    ("limit=1kA", "not a number"), ("mode=3", "'3' is not one of 0=off 4=eco"), ("hour=32", "the nearest is 31"),
    ("relay1=2", "cannot hold 2"), ("gain=1e39", "cannot hold"), ("serial=1234567", "6 characters at most"),
    ("power=1", "power cannot be written"), ("limt=1", "did you mean 'limit'?"), ("limit", "is not NAME=VALUE"),
    ("a=1", "shares its register with b")])
def test_a_bad_value_stops_every_write(acme, word, message):
    fails(acme.run("write", "mode=off", word), 2, message)
    assert acme.writes() == [] and (acme.requests == [] or word == "hour=32")


@pytest.mark.parametrize("words, message", [
    ([], "give either --tcp"), (["--tcp", "1", "--rtu", "x"], "give either"), (["--tcp", "0"], "is not PORT, HOST or"),
    (["--tcp", "localhost:x"], "is not PORT"), (["--tcp", "1", "--baud", "9600"], "go with --rtu"),
    (["--rtu", "x", "--baud", "14400"], "not a standard rate"), (["--rtu", "x", "--unit", "0"], "1 to 247"),
    (["--rtu", "x", "--parity", "E"], "is not none, even or odd"), (["--rtu", "x", "--stop-bits", "3"], "1 or 2"),
    (["--rtu", "x", "--timeout", "0"], "from 1ms"), (["--rtu", "x", "--format", "md"], "is not text, csv or json"),
    (["--rtu", "x", "powr"], "did you mean 'power'?"), (["--rtu", "x", "password"], "password cannot be read"),
    (["--rtu", "x", "faults"], "unknown register"), (["--rtu", "x", "--set", "quirks.nope=1"], "unknown quirk")])
def test_bad_usage(tmp_path, words, message):
    fails(vplant("read", "eastron.sdm630", *words, cwd=tmp_path), 2, message)


def test_failures_on_the_way(slave, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        fails(vplant("read", "eastron.sdm630", "--tcp", closed.getsockname()[1]), 1, "Connection refused")
    (tmp_path / "plain").write_text("kept")
    fails(vplant("read", "eastron.sdm630", "--rtu", tmp_path / "plain"), 1, "it is not a serial port")
    fails(vplant("poll", "eastron.sdm630", "--rtu", tmp_path / "absent"), 1, "No such file")
    assert (tmp_path / "plain").read_text() == "kept"
    other = slave(unit=5)
    fails(vplant("capture", "eastron.sdm120", tmp_path / "c.json", "--rtu", other.path, "--timeout", "50ms"), 1,
          "unit 1, function 04 at 0x0000, count 80: no reply within 0.05 s at 2400 8N1")
    fails(vplant("capture", "eastron.sdm120", tmp_path / "c.json", "--tcp", other.port, "--unit", 5), 1, "every read")
    fails(vplant("write", "eastron.sdm630", "baud=9600", "--tcp", other.port, "--unit", 5), 1,
          "baud: unit 5, function 10 at 0x001C, count 2: exception 02 (illegal data address)")
    assert list(tmp_path.iterdir()) == [tmp_path / "plain"]


def test_poll_prints_a_line_each_time(acme):
    rows = list(csv.reader(lines(acme.run("poll", "temp", "mode", "--every", "1ms", "--count", 3, "--format", "csv"))))
    assert rows[0] == ["time", "temp", "mode"] and [it[1:] for it in rows[1:]] == [["25.3", "4"]] * 3
    assert lines(acme.run("poll", "temp", "mode", "--count", 1))[0].endswith(" temp=25.3 C mode=eco (4)")
    fails(acme.run("poll", "--count", 0), 2, "--count")


def test_poll_outlasts_a_silence_and_ends_on_a_signal(start):
    plant = start("eastron.sdm630", "--tcp", 0, command="serve")
    args = [VPLANT, "poll", "eastron.sdm630", "power", "--tcp", plant.port(), "--every", "20ms", "--timeout", "1s",
            "--format", "json"]
    with subprocess.Popen([*map(str, args)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as poll:
        def next_line(stream):
            assert select.select([stream], [], [], PATIENCE_S)[0]
            return stream.readline().decode()

        try:
            assert json.loads(next_line(poll.stdout))["values"]["power"]["unit"] == "W"
            plant.set("site.meter.fault.power_loss", True)
            assert "unit 1, function 04 at 0x0034" in next_line(poll.stderr)
            plant.set("site.load.power_w", 4321)
            plant.set("site.meter.fault.power_loss", False)
            assert any(json.loads(next_line(poll.stdout))["values"]["power"]["value"] == 4321 for _ in range(1000))
            poll.send_signal(signal.SIGINT)
            assert poll.wait(PATIENCE_S) == 1 and b"polls were incomplete" in poll.stderr.read()
        finally:
            poll.kill()


@both_links
def test_a_capture_only_reads_and_its_twin_is_frozen(acme, start, tmp_path):
    del acme.store["h"].values[12]
    assert lines(acme.run("capture", "twin.json")) == ["twin.json: 33 addresses saved, 4 refused"]
    assert acme.writes() == []
    plant = start(tmp_path / "twin.json", "--tcp", 0, "--pty", tmp_path / "tty", command="serve")
    twin = plant.unit(1)
    plant.advance(60)
    assert twin.holding(0, 8) + twin.holding(14, 2) == acme.holding(0, 8) + [0x8201, 0]
    assert [twin.input(0), twin.coils(0, 2), twin.discrete(5)] == [[5512], [True, False], [True]]
    assert mbpoll(plant.path(), 1, 40) == [55]
    assert [refusal(twin.holding, *it) for it in ((0, 9), (15, 2), (12, 1), (41, 1))] == [2] * 4
    assert refusal(twin.write, 16, 0) == 1


def test_a_capture_replaces_a_file_only_when_told(acme, tmp_path):
    (tmp_path / "mine.json").write_text("mine")
    (tmp_path / "link.json").symlink_to("mine.json")
    fails(acme.run("capture", "mine.json"), 2, "mine.json exists; --force replaces it")
    fails(acme.run("capture", "link.json", "--force"), 2, "is not a regular file")
    fails(acme.run("capture", "absent/new.json"), 2, "No such file")
    fails(acme.run("capture"), 2, "needs one FILE")
    assert (tmp_path / "mine.json").read_text() == "mine" and acme.requests == []
    lines(acme.run("capture", "mine.json", "--force"))
    assert json.loads((tmp_path / "mine.json").read_text())["spaces"][1]["words"] == {"0x0000": "1588"}


@pytest.mark.parametrize("text, message", [
    ('{"vplant_capture": 2}', "version 2, and this vplant reads 1"), ('{"links": {}}', "not from 'vplant capture'"),
    ('{"vplant_capture": 1,\n"spaces": [', "line 2: "), ("", "line 1: "),
    *[('{"vplant_capture": 1, "spaces": [{"name": "h", "read": [3], "words": {%s}}]}' % words, message)
      for words, message in [('"0x0": "12"', "'12' is not four hex digits"), ('"10": "0000"', "not a hex address"),
                             ('"0x0": "0001 0002", "0x1": "0003"', "overlaps"), ('"0xFFFF": "0001 0002"', "range")]]])
def test_a_bad_capture_file(tmp_path, text, message):
    (tmp_path / "bad.json").write_text(text)
    fails(vplant("serve", "bad.json", "--tcp", 0, "--until", 0, cwd=tmp_path), 2, message)


@pytest.mark.parametrize("profile", [it["profile"] for it in json.loads(vplant("devices", "--format", "json").stdout)])
def test_every_profile_reads_whole_and_its_twin_reads_the_same(start, tmp_path, profile):
    plant = start(profile, "--tcp", 0, command="serve")
    original = values(vplant("read", profile, "--tcp", plant.port(), "--format", "json"))
    assert lines(vplant("capture", profile, tmp_path / "twin.json", "--tcp", plant.port()))[0].endswith(" 0 refused")
    twin = start(tmp_path / "twin.json", "--tcp", 0, command="serve")
    played = values(vplant("read", profile, "--tcp", twin.port(), "--format", "json"))
    assert original and [name for name in original if played[name] != original[name] and "heartbeat" not in name] == []


def test_a_solax_is_written_at_its_write_address_over_a_paced_line(start, tmp_path):
    plant = start("solax.x3_hybrid_g4", "--tcp", 0, "--pty", tmp_path / "tty", command="serve")
    link = "--rtu", plant.path()
    assert lines(vplant("write", "solax.x3_hybrid_g4", "work_mode=manual", *link)) == ["work_mode manual (3)"]
    assert plant.unit(1).holding(0x8B) == [3]
    plant.set("site.inverter.fault.fan_fault", True)
    assert lines(vplant("read", "solax.x3_hybrid_g4", "faults", *link)) == ["faults fan_fault"]


def test_a_sofar_group_goes_in_one_request(start):
    plant = start("sofar.hyd_3ph", "--tcp", 0, command="serve")
    lines(vplant("write", "sofar.hyd_3ph", "passive_manual_gdes=-2000", "passive_manual_blo=-3000",
                 "passive_manual_bup=3000", "--tcp", plant.port()))
    assert plant.unit(1).holding(0x1187, 6) == [0xFFFF, 0xF830, 0xFFFF, 0xF448, 0, 3000]


def test_a_value_that_does_not_stay_is_noted(start):
    plant = start("sunspec.hybrid", "--tcp", 0, command="serve")
    result = vplant("write", "sunspec.hybrid", "battery_AlmRst=1", "--tcp", plant.port())
    assert lines(result) == ["battery_AlmRst 0"] and "battery_AlmRst reads back 0, not 1" in result.stderr
