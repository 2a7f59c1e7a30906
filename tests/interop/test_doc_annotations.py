"""Holds the annotations for editors to the real API. No language server is at hand, so this reads them itself."""
import functools
import json
import re

from harness import ROOT, vplant, write_scenario

BUILT_IN = {"any", "nil", "boolean", "true", "false", "number", "integer", "string", "table", "function", "fun"}
LINE = r"---(?:@class [\w.]+:?|@alias [\w.]+|@field (?:[A-Za-z_]\w*\??|\[string]) |\| )(.*?)(?: # .+)?"
MAKER = r'^---@field device fun\(self: Site, profile: "(.*)", options: (\S+)\): (\S+)$'


@functools.cache
def generated():
    return vplant("annotations").stdout


@functools.cache
def whole():
    return generated() + "".join(path.read_text() for path in (ROOT / "sim/script/lua").glob("*.lua"))


@functools.cache
def classes():
    """The parents and fields of each class, merged over the generated types and the API's modules as LuaLS does."""
    found = {}
    for name, parents, body in re.findall(r"^---@class ([\w.]+):?(.*)\n((?:---@field.*\n)*)", whole(), re.M):
        known = found.setdefault(name, ([], {}))
        known[0].extend(re.findall(r"[\w.]+", parents))
        known[1].update(re.findall(r"@field (\w+)\?? (.*?)(?: #.*)?$", body, re.M))
    return found


def fields(name):
    parents, own = classes()[name]
    return {key: value for parent in parents for key, value in fields(parent).items()} | own


def types(name, path):
    parents, own = classes().get(name, ([], {}))
    here = [] if path[0] not in own else types(own[path[0]], path[1:]) if path[1:] else [own[path[0]]]
    return here + [found for parent in parents for found in types(parent, path)]


def choices(alias):
    return re.findall(r'^---\| "(.*?)"', re.search(rf"@alias {alias}\b.*\n((?:---\|.*\n)*)", generated())[1], re.M)


def check(folder, lines):
    result = vplant("check", write_scenario(folder, "\n".join(lines)))
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_every_line_is_well_formed_and_every_type_is_declared_once():
    declared = re.findall(r"^---@(?:class|alias) ([\w.]+)", generated(), re.M)
    assert {name for name in declared if declared.count(name) > 1} == {"Site"}
    known = BUILT_IN | set(re.findall(r"^---@(?:class|alias) ([\w.]+)", whole(), re.M))
    for line in re.findall(r"^---[@|].*", generated(), re.M)[1:]:
        match = re.fullmatch(LINE, line)
        assert match, line
        without_literals_and_names = re.sub(r'"[^"]*"|\w+\??:|-?\b\d+\b', "", match[1])
        assert set(re.findall(r"[\w.]+", without_literals_and_names)) <= known, line


def test_luals_would_not_skip_the_file():
    """Its workspace.preloadFileSize is 500 kB unless it is set."""
    assert len(generated().encode()) < 500_000


def test_they_lead_to_every_value_of_a_running_plant(start):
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


def test_every_profile_has_the_settings_and_faults_that_are_offered(tmp_path):
    makers = re.findall(MAKER, generated(), re.M)
    listed = [it["profile"] for it in json.loads(vplant("devices", "--format", "json").stdout)]
    assert [name for name, _, _ in makers] == choices("ProfileName") == listed
    lines, expected = ["local device"], []
    for number, (profile, _, device) in enumerate(makers):
        lines.append(f'device = plant.site{{ name = "s{number}" }}:device("{profile}", {{ name = "it" }})')
        for name, offered in fields(fields(device)["settings"]).items():
            lines.append(f'print(("%q"):format(device.settings["{name}"]):match "^[^\\n]*")')
            expected.append((profile, name, offered.split("|")))
        alias = re.search(r"name: (\S+)\)", fields(device)["fault"])[1]
        lines += [f'device:has_fault "{name}"' for name in choices(alias)]
    values = check(tmp_path, lines).splitlines()
    assert len(values) >= len(expected) > 1000
    for value, (profile, name, offered) in zip(values, expected):
        assert value in offered or ("string" if value[0] == '"' else "number") in offered, (profile, name, value)


def test_all_that_the_map_lists_is_offered():
    """One profile stands for all: the same code prints them."""
    [(_, options, device)] = [it for it in re.findall(MAKER, generated(), re.M) if it[0] == "solax.x1_hybrid_g4"]
    listed = json.loads(vplant("map", "solax.x1_hybrid_g4", "--format", "json").stdout)
    quirks, settings = (fields(fields(options)[key]) for key in ("quirks", "settings"))
    assert list(quirks) == [it["name"] for it in listed["quirks"]]
    assert {it["name"] for it in listed["options"]} | {"name", "pv", "battery", "dry_contact"} <= set(fields(options))
    assert {it["setting"] for it in listed["registers"] if "setting" in it and "w" in it["access"]} == set(
        settings)
    assert choices(device.replace("device", "fault")) == [it["name"] for it in listed["faults"]]
    assert (quirks["locked"], quirks["relocks_after_s"], quirks["export_limit_step_w"]) == ("boolean", "number", "1|10")
    assert fields(options)["rated_w"] == "3000|3680|5000|6000|7500" and '"self_use"' in settings["work_mode"]
    assert "reversed" not in fields(options) and "reversed" in fields("vplant.profile.eastron_sdm630")


def test_the_calls_know_every_option_that_is_offered(tmp_path):
    """No rule takes a coroutine, so each option is refused: for its value if it is known, and else for its name."""
    calls = {"clock": "ClockOptions", "tcp": "TcpOptions", "udp": "UdpOptions", "gateway": "GatewayOptions",
             "serial": "SerialOptions", "noise": "NoiseOptions"}
    tried = [(call, key) for call, name in calls.items() for key in [*fields(name), "not_offered"]]
    lines = [f"print(select(2, pcall(plant.{call}, {{ {key} = coroutine.running() }})))" for call, key in tried]
    refusals = check(tmp_path, [*lines, 'plant.site{ name = "site" }']).splitlines()
    assert [it for it, refusal in zip(tried, refusals) if "unknown option" in refusal] == [
        (call, "not_offered") for call in calls]
