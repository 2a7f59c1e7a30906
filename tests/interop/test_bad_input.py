"""Each mistake gets one line that names its cause, and the design's exit status."""
import json
import socket

import pytest

from harness import vplant, write_scenario

SITE = 'local home = plant.site{ name = "home" }; '
METER = SITE + 'local m = home:device("eastron.sdm630", { name = "m" }); '
INVERTER = SITE + 'local i = home:device("solax.x3_hybrid_g4", { name = "i", %s }); '


def rows(text, space="read = { 3 }, write = { 6 }"):
    profile = '{ kind = "inverter", spaces = { { name = "h", %s, rows = { %s } } } }' % (space, text)
    return SITE + 'home:device(%s, { name = "d" })' % profile


def assert_one_line(result, status, *parts):
    assert result.returncode == status, result.stderr
    assert result.stderr.count("\n") == 1 and result.stdout == "", result.stderr
    for part in parts:
        assert part in result.stderr


@pytest.mark.parametrize("source, cause", [
    ('plant.site{ name = "a", lattitude = 5 }', "unknown name 'lattitude'; did you mean 'latitude'?"),
    ('plant.site{ name = "a", grid = { voltage = 5 } }', "a.grid: unknown name 'voltage'; did you mean 'voltage_v'?"),
    ('plant.site{ name = "a", latitude = 91 }', "a.latitude: 91 is out of range (-90 to 90)"),
    ('plant.site{ name = "a", load = { power_w = 0 / 0 } }', "a.load.power_w: must be a number, not NaN"),
    ('plant.site{ name = "a", load = { power_w = 1 / 0 } }', "inf is out of range"),
    ('plant.site{ name = "a", load = "lots" }', "must be a number, not the text 'lots'"),
    ('plant.site{ name = "a", load = function() return 0 / 0 end }', "not NaN"),
    ('plant.site{ name = "a", load = function() end }', "a.load.power_w: cannot be nil"),
    ('plant.site{ name = "a", grid = { phases = 2 } }', "must be 1 or 3"),
    (METER + "m.phases = 2", "home.m.phases: must be 1 or 3, not 2"),
    ('plant.site{ name = "a", grid = { online = "yes" } }', "must be true or false"),
    ('plant.site{ name = "a.b" }', "letters, digits"),
    ("plant.site{}", "a site's name"),
    ("plant.sight{}", "did you mean 'site'?"),
    (SITE + SITE, "two sites named 'home'"),
    (SITE + "home.grid.power_w = 5", "home.grid.power_w: is a result"),
    (SITE + "home.latitude = 5", "is an option"),
    (SITE + "print(home.grid.powr_w)", "did you mean 'power_w'?"),
    (SITE + "home.load.power_w = plant.ramp{ to = -5, over = 1 }", "-5 is out of range"),
    (SITE + "home.load.power_w = plant.noise{ sigm = 1 }", "did you mean 'sigma'?"),
    (SITE + "plant.wait(1)", "only a script can wait"),
    (SITE + 'plant.every("soon", print)', "'soon' is not a duration"),
    (SITE + "plant.every(0, print)", "at least 1ms"),
    (SITE + 'plant.clock{ start = "2026-01-01" }', "before making a site"),
    ('plant.clock{ start = "2026-02-30T00:00Z" }', "is not a time like"),
    ("plant.clock{ step = 0 / 0 }", "not NaN"),
    (SITE + 'home:device("eastron.sdm63", { name = "m" })', "did you mean 'eastron.sdm630'?"),
    (SITE + 'home:device("eastron.sdm630", { name = "grid" })', "that name is taken"),
    (SITE + 'home:device("eastron.sdm630", { name = "m", at = "gird" })', "did you mean 'grid'?"),
    (SITE + 'home:device("eastron.sdm630", { name = "m", at = home.weather })', "a meter measures AC"),
    (METER + 'home:device("eastron.sdm630", { name = "m" })', "home.m: that name is taken"),
    (INVERTER % "batery = {}", "unknown option 'batery'; did you mean 'battery'?"),
    (INVERTER % "quirk = {}", "did you mean 'quirks'?"),
    (INVERTER % "quirks = { lockd = true }", "unknown quirk 'lockd'; did you mean 'locked'?"),
    (INVERTER % "rated_w = 7", "rated_w must be one of 5000, "),
    (INVERTER % "battery = { soc_pct = 101 }", "home.i.battery.soc_pct: 101 is out of range (0 to 100)"),
    (INVERTER % "battery = { capacity_wh = 0 / 0 }", "NaN"),
    (INVERTER % 'battery = { capacity_wh = "big" }', "capacity_wh"),
    (INVERTER % "battery = 5", "battery"),
    (INVERTER % 'battery = { chemistry = "lfpo" }', "did you mean 'lfp'?"),
    (INVERTER % "" + 'i:fault "fan_falt"', "unknown fault 'fan_falt'; did you mean 'fan_fault'?"),
    (INVERTER % "" + 'home:device("pylontech.hv", { name = "b", battery = i.battery }).charger.power_w = 5',
     "charger.power_w: is not fitted"),
    (INVERTER % "" + "i.intent.running = false", "set by the device's firmware"),
    (METER + "plant.tcp{ units = { m }, prot = 1 }", "did you mean 'port'?"),
    (METER + "plant.tcp{ units = { m }, port = 70000 }", "70000 is out of range"),
    (METER + "plant.tcp{ units = { [1] = m, [2] = m } }", "duplicate unit"),
    (METER + 'plant.tcp{ units = { [1] = m, ["1"] = m } }', "duplicate unit 1"),
    (METER + 'plant.tcp{ units = { [1] = m, --[[ "}" ]] [0x01] = m } }', "duplicate unit or key"),
    (METER + "plant.tcp{ units = { m.reading } }", "must be a device"),
    (METER + "plant.serial{ units = { [248] = m } }", "248"),
    (METER + "plant.tcp{ units = { m }, port = 9 }; plant.tcp{ units = { m }, port = 9 }", "already has port 9"),
    (rows('{ addr = 0, name = "a", type = "u32" }, { addr = 1, name = "b" }'), "b at 0x0001 overlaps a at 0x0000"),
    (rows('{ addr = 0, name = "a", value = "battery.soc" }'), "0x0000 (a): 'battery.soc': unknown name 'soc'"),
    (rows('{ addr = 0, name = "a", value = "battery" }'), "is a part"),
    (rows('{ addr = 0, name = "a", value = "state" }'), "needs a code for 'stopped'"),
    (rows('{ addr = 0, name = "a", value = "ac.power_w", access = "rw" }'), "holds no setting or input"),
    (rows('{ addr = 0, name = "a", scael = 2 }'), "did you mean 'scale'?"),
    (rows('{ addr = 0, name = "a", scale = 0 }'), "cannot be 0"),
    (rows('{ addr = 0, name = "a" }, { addr = 1, name = "a" }'), "is taken"),
    (rows('{ addr = 0xFFFF, name = "a", type = "f32" }'), "runs past"),
    (rows('{ addr = 0, name = "a", bits = { [0] = "nope" } }'), "unknown fault 'nope'"),
    (rows('{ addr = 0, name = "a", fields = { { name = "x", bit = 9, width = 8 } } }'), "outside the row"),
    (rows('{ addr = 0, name = "a", fields = { { name = "x", bit = 1 }, { name = "y", bit = 1 } } }'), "overlaps"),
    (rows('{ addr = 0, name = "a" }, nil, { addr = 2, name = "c" }'), "h: rows must be a list without holes"),
    (rows('{ addr = 0, name = "a", range = { 2, 1 } }'), "0x0000 (a): range must be { min, max }"),
    (rows('{ addr = 0, name = "a", enum = { on = "x" } }'), "enum.on must be a finite number, not 'x'"),
    (rows('{ addr = 0, name = "a", enum = { on = 1 }, default = "no" }'), "default: unknown label 'no'; did you"),
    (rows('{ addr = 0, name = "a", default = 1 }, { addr = 1, name = "b", setting = "a", default = 2 }'),
     "0x0001 (b): setting a already has the default 1"),
    (rows('{ addr = 0, name = "mode" }, { addr = 1, name = "b", value = "settings.mod" }'), "did you mean 'mode'?"),
    (rows('{ addr = 0, name = "a", exponent = "a" }'), "has no constant s16 row named a"),
    (rows('{ addr = 0, name = "a", value = "3 + 4" }'), "a plain number is a const"),
    (rows('{ addr = 0, name = "a", type = "text", words = 1, const = "abc" }'), "'abc' is over 2 characters"),
    (rows('{ addr = 8, count = 2, stride = 4, rows = { { addr = 1, name = "a#", type = "u17" } } }'),
     "h 0x0009 (a1): type must be one of"),
    (rows('{ addr = 0, count = 30000, stride = 1, rows = { { addr = 0, count = 30000, reserved = 1 } } }'), "overlaps"),
    (SITE + 'local r = { addr = 0, count = 1, stride = 1 }; r.rows = { r }; ' + rows("r").removeprefix(SITE),
     "repeats lie at most 16 deep"),
    (SITE + 'home:device({ kind = "ups", spaces = {}, faults = { { name = "f", when = { a = 1 } } } }, { name = "d" })',
     "fault f: when must be a list"),
    (rows('setmetatable({ addr = 0, name = "a" }, { __index = { scale = 2 } })'), "a list of plain tables"),
    (rows('{ addr = 0, name = "a", fields = setmetatable({ {}, {}, nil, {} }, { __index = { {}, {}, {} } }) }'),
     "fields must be a list of plain tables"),
    (SITE + 'home:device("sofar.hyd_1ph", { name = "i", battery = { cells = 2 } })', "home.i: battery.cells gives 7 V"),
    (SITE + 'home:device({ kind = "ups", spaces = {}, firmware = { start = load("x.y = 1", "@p.lua") } }, '
     '{ name = "d" })', "home.d: p.lua:1: attempt to index"),
    (SITE + 'home:device({ title = {} }, { name = "d" })', "a profile's title must be a string"),
    *[(SITE + 'local t = {}; t.t = t; home:device({ kind = "ups", spaces = {}, %s }, { name = "d" })' % part, cause)
      for part, cause in [("defaults = function() end", "what defaults returns must be a table"),
                          ("defaults = { settings = 5 }", "defaults: settings must be a table"),
                          ("quirks = { q = { default = t } }", "lie at most 16 deep")]],
    (rows("", "read = { 1, 3 }"), "mixes functions"),
    (INVERTER % "" + 'i:has_part "metre2"', "did you mean 'meter2'?"),
    (INVERTER % "" + 'i:has_part "rated_w"', "home.i.rated_w: is a quantity, not a part"),
    *[(SITE + 'home:device({ kind = "ups", spaces = {}, %s = function() error("no", 0) end }, { name = "d" })' % key,
       f"{key}: no") for key in ("spaces", "faults", "state")],
    (SITE + 'home:device({ kind = "ups", spaces = function() end }, { name = "d" })', "what spaces returns must be"),
    ("local = 5", "expected"),
    ("local x; x.y = 1", "attempt to index"),
    ('error({})', "table"),
])
def test_a_bad_scenario(tmp_path, source, cause):
    path = write_scenario(tmp_path, "\n\n" + source)
    assert_one_line(vplant("check", path), 2, "scenario.lua:3: ", cause)


@pytest.mark.parametrize("row", ['help = ("#"):rep(1000)', 'value = ("+ac.power_w"):rep(200)'])
def test_a_map_past_the_limit_on_memory(tmp_path, row):
    path = write_scenario(tmp_path, rows('{ addr = 0, count = 4000, name = "a#", %s }' % row))
    assert_one_line(vplant("check", path, "--lua-memory", 8), 2, "scenario.lua:1: ", "its map needs more than 8 MiB")


def test_a_default_that_holds_itself_is_listed(tmp_path):
    path = tmp_path / "loop.lua"
    path.write_text('local t = {}; t.t = t; return { kind = "meter", spaces = {}, options = { x = { default = t } } }')
    listed = json.loads(vplant("map", path, "--format", "json").stdout)
    assert listed["options"] == [{"name": "x", "default": {"t": None}}]


@pytest.mark.parametrize("args, cause", [
    (["rn"], "did you mean 'run'?"),
    (["run"], "needs a SCENARIO"),
    (["run", "absent.lua"], "absent.lua: No such file"),
    (["run", "/"], "Is a directory"),
    (["run", "/dev/null"], "makes no site"),
    (["run", "a", "b"], "unexpected 'b'"),
    (["run", "a", "--sped", "2"], "did you mean '--speed'?"),
    (["run", "a", "--speed"], "needs a value"),
    *[(["run", "a", "--speed", it], "--speed") for it in ("nan", "0", "-1", "inf", "2x")],
    *[(["run", "a", "--until", it], "--until") for it in ("soon", "-1", "1h30", "1e99", "nan")],
    (["run", "a", "--seed=-1"], "--seed"),
    (["run", "a", "--http", "65536"], "0 to 65535"),
    (["run", "a", "--set", "key"], "KEY=VALUE"),
    (["serve", "solax.x3"], "did you mean 'solax.x3_hybrid_g4'?"),
    (["serve", "home"], "try: vplant run home"),
    (["run", "eastron.sdm630"], "try: vplant serve eastron.sdm630"),
    *[(["serve", "eastron.sdm630", flag, "0"], flag) for flag in ("--unit", "--baud", "--parity", "--stop-bits")],
    (["serve", "eastron.sdm630", "--tcp", "0", "--baud", "9600"], "need --pty"),
    (["map", "solax.firmware"], "unknown profile"),
    (["map", "eastron.sdm630", "--format", "xml"], "not text, csv, json or md"),
])
def test_bad_usage(args, cause):
    assert_one_line(vplant(*args), 2, cause)


def test_a_busy_port_leaves_nothing_behind(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        path = write_scenario(tmp_path, METER + """
            plant.serial{ path = "tty", units = { m } }; plant.tcp{ port = plant.args.port, units = { m } }""")
        for flags in ["--set", f"port={port}"], ["--set", "port=0", "--http", port]:
            assert_one_line(vplant("run", path, "--ready-file", tmp_path / "ready", *flags), 1, str(port), "in use")
            assert list(tmp_path.iterdir()) == [path]
        assert vplant("check", path, "--set", f"port={port}").returncode == 0, "check opens nothing"


def test_no_file_is_overwritten(tmp_path):
    path = write_scenario(tmp_path, METER + "plant.serial{ path = plant.args.path, units = { m } }")
    source = path.read_text()
    assert_one_line(vplant("run", path, "--set", f"path={path}"), 1, str(path))
    assert_one_line(vplant("run", path, "--set", "path=tty", "--ready-file", path), 1, "not a ready file")
    assert path.read_text() == source and list(tmp_path.iterdir()) == [path]


def test_a_misspelt_key_of_set_draws_a_warning():
    result = vplant("check", "home", "--set", "prot=5020", "--set", "host=127.0.0.1")
    assert result.returncode == 0
    assert result.stderr == "vplant: --set prot: the scenario has not read that key; it reads host, path, port\n"
