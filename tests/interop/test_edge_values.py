"""No value from a master crashes a profile's firmware: every writable register gets its edge values, and the plant
runs with each. tests/fuzz/fuzz_profiles.c tries longer stories."""
import json
import socket

import pytest

from harness import vplant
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
