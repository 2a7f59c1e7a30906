"""The control API's event stream, and who may use the API."""
import pathlib
import socket
import struct

import pytest

from api import Api, Stream, request
from harness import receive, vplant, wait_for

SCENARIO = """
    local home = plant.site{ name = "home", load = 500 }
    local inverter = home:device("solax.x3_hybrid_g4", { name = "inverter" })
    plant.tcp{ name = "lan", port = 0, units = { inverter, home:device("eastron.sdm630", { name = "meter" }) } }
"""
TOKEN = "only-for-this-test-0123"


@pytest.fixture
def plant(start):
    return start(SCENARIO)


def test_a_stream_follows_values_and_the_clock_to_the_end(plant):
    stream = Stream(plant, "paths=home.load.power_w,home.grid.online&interval_ms=50")
    assert stream.next("values")["values"] == {"home.load.power_w": 500, "home.grid.online": True}
    plant.set("home.load.power_w", 700)
    assert stream.next("values")["values"] == {"home.load.power_w": 700}
    plant.advance(3)
    while stream.next("clock")["elapsed_s"] != 3:
        pass
    Api(plant)("POST", "links/lan/faults", {"kind": "drop"})
    assert stream.next("link_faults")["links"]["lan"][0]["kind"] == "drop"
    assert plant.stop() == 0
    assert list(stream)[-1] == ("end", {"failure": None})


def test_a_stream_tells_of_writes_faults_findings_and_traffic(plant):
    plant.unit(1).write(0x20, 0)
    usual, frames = Stream(plant), Stream(plant, "kinds=traffic&device=home.meter")
    assert usual.hello["latest"]["write"] == 1 and usual.hello["run"] == frames.hello["run"]
    plant.unit(1).write(0x1F, 2)
    write = usual.next("write")
    assert (write["number"], write["device"], write["values"][0]["value"]) == (2, "home.inverter", "backup")
    assert usual.next("finding")["kind"] == "eeprom_write"
    plant.set("home.inverter.fault.fan_fault", True)
    assert usual.next("fault")["name"] == "fan_fault"
    plant.unit(2).input(0x46, 2)
    frame = frames.next("traffic")
    assert (frame["unit"], frame["reply"]) == (2, "04 04 42 48 00 00") and "=50 Hz" in frame["text"]


def flood(plant, batches):
    with plant.connect() as connection:
        for _ in range(batches):
            connection.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 2, 4, 0, 60) * 100)
            receive(connection, 100 * (9 + 120))


def stream_count(plant):
    with request(plant, "GET", "/metrics") as reply:
        return int(reply.read().decode().split("\nvplant_event_streams ")[1].split()[0])


def test_a_client_that_does_not_read_is_queued_nothing(plant):
    stalled = Stream(plant, "kinds=traffic")
    flood(plant, 200)
    plant.unit(1).input(0x1C)
    told = skipped = 0
    for name, data in stalled:
        told += name == "traffic"
        skipped += data["skipped"] if name == "gap" else 0
        if name == "traffic" and data.get("unit") == 1:
            break
    assert told + skipped == data["number"] > 20000
    assert told < 2000, "no more than the sockets hold, and the latest"


def test_streams_are_limited_and_one_that_vanishes_frees_its_place(plant):
    streams = [Stream(plant) for _ in range(32)]
    assert Api(plant).refusal("GET", "events") == (503, "there are already 32 streams")
    for stream in streams[1:]:
        with socket.fromfd(stream.reply.fileno(), socket.AF_INET, socket.SOCK_STREAM) as same:
            same.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        stream.reply.close()
    plant.unit(1).write(0x20, 0)
    wait_for(lambda: stream_count(plant) == 1, "the streams to be closed")
    assert streams[0].next("write")["number"] == 1


def status(plant, url="/api/v1/clock", host="127.0.0.1", **headers):
    with request(plant, "GET", url, headers=headers, host=host) as reply:
        return reply.status


def test_without_a_token_only_loopback_names_are_answered(start):
    plant = start(SCENARIO, "--http-host", "127.0.0.2")
    assert "http://127.0.0.2:" in plant.log()
    for headers, expected in [
        ({}, 200), ({"Host": "[::1]:80", "Origin": "http://LOCALHOST:5173"}, 200),
        ({"Host": "127.0.0.1.example"}, 403), ({"Host": "localhost:80@example.org"}, 403), ({"Origin": "null"}, 403),
        ({"Host": "example.org", "Origin": "http://example.org"}, 403),
    ]:
        for url in ("/api/v1/clock", "/metrics"):
            assert status(plant, url, "127.0.0.2", **headers) == expected, headers


@pytest.mark.parametrize("source", ["file", "variable"])
def test_a_token_guards_every_route_and_stays_secret(start, tmp_path, monkeypatch, source):
    (tmp_path / "token").write_text(TOKEN + "\r\n", "utf-8-sig")
    monkeypatch.setenv("VPLANT_HTTP_TOKEN", TOKEN if source == "variable" else "")
    plant = start(SCENARIO, *(["--http-token-file", tmp_path / "token"] if source == "file" else []))
    for url in ("/api/v1/values/home.grid.online", "/api/v1/events", "/metrics", "/nothing"):
        assert status(plant, url) == 401
    for wrong in (TOKEN, "Bearer ", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x", "Bearer " + "x" * 300):
        assert status(plant, Authorization=wrong) == 401
    right = {"Authorization": f"Bearer {TOKEN}", "Host": "plant.example:8502"}
    assert status(plant, **right) == status(plant, **right, Origin="https://plant.example:8502") == 200
    assert status(plant, **right, Origin="http://other.example") == 403
    arguments = pathlib.Path(f"/proc/{plant.process.pid}/cmdline").read_text()
    assert TOKEN not in arguments + plant.log() + plant.output() + str(plant.ready)


def test_off_loopback_a_token_is_required(tmp_path):
    """The scenario does not exist, so nothing can listen even if the rule fails."""
    def complaint(*flags, token=""):
        result = vplant("run", tmp_path / "absent.lua", *flags, env={"VPLANT_HTTP_TOKEN": token})
        assert result.returncode == 2
        return result.stderr

    for host in ("0.0.0.0", "::"):
        assert "needs a token" in complaint("--http", 0, "--http-host", host)
        assert "absent.lua" in complaint("--http", 0, "--http-host", host, token=TOKEN)
    assert "absent.lua" in complaint("--http", 0, "--http-host", "::1")
    assert "16 to 256" in complaint("--http", 0, token="short")
    assert TOKEN not in complaint("--http", 0, "--http-token-file", TOKEN)
    assert "not an IPv4 or IPv6 address" in complaint("--http", 0, "--http-host", "here")
    assert "needs --http" in complaint("--http-host", "127.0.0.1")
