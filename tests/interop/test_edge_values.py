"""No value from a master crashes a profile's firmware: every writable register gets its edge values, and the plant
runs with each. tests/fuzz/fuzz_profiles.c tries longer stories."""
import json
import socket
from urllib.error import HTTPError

import pytest

from harness import vplant, write_scenario
from walk import edge_words, map_of
from wire import mbap

PROFILES = [it["profile"] for it in json.loads(vplant("devices", "--format", "json").stdout)]
ROWS_PER_DEVICE = 25  # a write may lock a device or switch it off, which must not shield all the other rows
ONLY_DEVICE = 255


def write(entry, words, functions):
    address, data = f"{entry['addr']:04X}", "".join(f"{word:04X}" for word in words)
    if 0x05 in functions:
        return f"05 {address} {'FF00' if words[0] else '0000'}"
    if 0x06 in functions and len(words) == 1:
        return f"06 {address} {data}"
    return f"10 {address} {len(words):04X} {2 * len(words):02X} {data}"


def send(plant, link, pdus):
    """Returns how many bytes came back."""
    with plant.connect(link) as connection:
        connection.sendall(b"".join(mbap(1, ONLY_DEVICE, pdu) for pdu in pdus))
        connection.shutdown(socket.SHUT_WR)
        return len(connection.makefile("rb").read())


@pytest.mark.parametrize("profile", PROFILES)
def test_firmware_survives_every_edge_value(start, profile):
    described = map_of(profile)
    functions = {it["name"]: it.get("write", []) for it in described["spaces"]}
    rows = [[write(it, words, functions[it["space"]]) for words in edge_words(it)]
            for it in described["registers"] if "w" in it["access"] and it["status"] == "setting"]
    groups = [rows[first:first + ROWS_PER_DEVICE] for first in range(0, len(rows), ROWS_PER_DEVICE)]
    plant = start(f"""plant.clock{{ step = "20s" }}
        for n = 0, {len(groups) - 1} do
          local device = plant.site{{ name = "site" .. n, load = 900 }}:device("{profile}", {{ name = "unit" }})
          plant.tcp{{ name = "lan" .. n, port = 0, units = {{ device }} }}
        end""")
    for turn in range(max(map(len, rows))):
        replies = [send(plant, f"lan{n}", [row[turn] for row in group if turn < len(row)])
                   for n, group in enumerate(groups) if any(turn < len(row) for row in group)]
        assert turn or any(replies)
        assert plant.process.poll() is None, plant.log()
        plant.advance(60)
    assert plant.stop() == 0, plant.log()


ON_THE_PANEL = """plant.clock{ step = "20s" }
for n, group in ipairs{ %s } do
  local device = plant.site{ name = "site" .. n, load = 900 }:device("%s", { name = "unit" })
  plant.script(function()
    for _, counts in ipairs{ -1e21, -183, 1.4, 70000, 1e21 } do
      for _, it in ipairs(group) do pcall(function() device.settings[it.name] = counts * it.scale end) end
      plant.wait "1m"
    end
  end)
end"""


@pytest.mark.parametrize("profile", PROFILES)
def test_nor_does_a_value_from_a_scenario_or_the_api(tmp_path, profile):
    settings = [f'{{ name = "{it["setting"]}", scale = {it.get("scale", 1)} }}' for it in map_of(profile)["registers"]
                if "w" in it["access"] and it["status"] == "setting" and "setting" in it]
    groups = ["{" + ", ".join(settings[at:at + ROWS_PER_DEVICE]) + "}"
              for at in range(0, len(settings), ROWS_PER_DEVICE)]
    path = write_scenario(tmp_path, ON_THE_PANEL % (",\n".join(groups), profile))
    result = vplant("run", path, "--speed", "max", "--until", "6m")
    assert result.returncode == 0, result.stderr


def test_a_setting_holds_only_what_its_register_can(start):
    """JD Auspice's undervoltage set time is an unsigned word that counts 0.02 s."""
    plant = start("""plant.tcp{ name = "lan", port = 0,
        units = { plant.site{ name = "a" }:device("jda.hbi", { name = "i" }) } }""")
    path = "values/a.i.settings.undervoltage_set_time"
    for seconds in -0.1, 1311:
        with pytest.raises(HTTPError) as refusal:
            plant.http("PUT", path, {"value": seconds})
        assert "does not fit its register" in refusal.value.read().decode()
    plant.http("PUT", path, {"value": 1.234})
    assert plant.unit(1).holding(756) == [62] and plant.http("GET", path)["value"] == pytest.approx(1.24)
