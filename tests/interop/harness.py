"""Runs the real binary, and reaches it over HTTP and through pymodbus."""
import json
import os
import pathlib
import signal
import socket
import struct
import subprocess
import time
import urllib.request

from pymodbus.client import ModbusTcpClient

ROOT = pathlib.Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
VPLANT = os.environ.get("VPLANT", str(ROOT / "build" / "vplant"))
PATIENCE_S = 60
PRELUDE = 'local plant = require "vplant"; '
HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def vplant(*args, **options):
    """Runs a command to its end."""
    return subprocess.run([VPLANT, *map(str, args)], capture_output=True, text=True,
                          timeout=PATIENCE_S, **options)


def write_scenario(folder, source):
    """Saves Lua text, in which `plant` is already defined, without shifting its line numbers."""
    path = folder / "scenario.lua"
    path.write_text(PRELUDE + source)
    return path


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return result


def receive(connection, count):
    data = b""
    while len(data) < count:
        chunk = connection.recv(count - len(data))
        assert chunk, "the connection was closed"
        data += chunk
    return data


def s16(word):
    return word - 0x10000 if word & 0x8000 else word


def u32(high, low):
    return high << 16 | low


def s32(high, low):
    return struct.unpack(">i", struct.pack(">HH", high, low))[0]


def f32(high, low):
    return struct.unpack(">f", struct.pack(">HH", high, low))[0]


def text(words):
    return struct.pack(f">{len(words)}H", *words).decode("ascii")


class Refused(Exception):
    """The unit answered with a Modbus exception."""

    def __init__(self, code):
        super().__init__(f"exception {code:02X}")
        self.code = code


def refusal(call, *args):
    """The exception code that the call draws, or None if it succeeds."""
    try:
        call(*args)
    except Refused as refused:
        return refused.code
    return None


class Unit:
    """One unit on a TCP link, through pymodbus. An exception reply raises Refused."""

    def __init__(self, client, unit):
        self.client, self.unit = client, unit

    def _call(self, method, *args):
        reply = method(*args, slave=self.unit)
        if hasattr(reply, "exception_code"):
            raise Refused(reply.exception_code)
        assert not reply.isError(), reply
        return reply

    def holding(self, address, count=1):
        return self._call(self.client.read_holding_registers, address, count).registers

    def input(self, address, count=1):
        return self._call(self.client.read_input_registers, address, count).registers

    def coils(self, address, count=1):
        return self._call(self.client.read_coils, address, count).bits[:count]

    def discrete(self, address, count=1):
        return self._call(self.client.read_discrete_inputs, address, count).bits[:count]

    def write(self, address, word):
        """Function 06."""
        self._call(self.client.write_register, address, word & 0xFFFF)

    def write_many(self, address, words):
        """Function 10 (hex)."""
        self._call(self.client.write_registers, address, [word & 0xFFFF for word in words])


class Plant:
    """A running vplant, paused unless told otherwise. scenario is Lua text or a pathlib.Path;
    with command="serve" it is a profile's name. popen overrides options of subprocess.Popen."""

    def __init__(self, folder, scenario, flags, paused=True, command="run", popen={}):
        if command == "run" and isinstance(scenario, str):
            scenario = write_scenario(folder, scenario)
        self.folder, self.clients, self.stopped, self.ready = folder, {}, False, None
        self.has_log = not {"stderr", "preexec_fn"} & set(popen)
        args = [VPLANT, command, scenario, "--http", "0", "--ready-file", folder / "ready.json", *flags]
        with open(folder / "out", "w") as out, open(folder / "log", "w") as log:
            options = dict(stdin=subprocess.DEVNULL, stdout=out, stderr=log, cwd=folder,
                           env={**os.environ, "TMPDIR": str(folder)})
            self.process = subprocess.Popen([*map(str, args), *(["--paused"] if paused else [])], **options | popen)

    def wait_until_ready(self):
        ready = self.folder / "ready.json"
        wait_for(lambda: ready.exists() or self.process.poll() is not None, "the ready file")
        assert ready.exists(), self.log()
        self.ready = json.loads(ready.read_text())
        if self.has_log:  # the banner follows the ready file
            wait_for(lambda: b"control API" in (self.folder / "log").read_bytes() or self.process.poll() is not None,
                     "the banner")

    def stop(self, how=signal.SIGINT):
        """Returns the exit status."""
        self.stopped = True
        for client in self.clients.values():
            client.close()
        self.process.send_signal(how)
        try:
            return self.process.wait(PATIENCE_S)
        finally:
            self.process.kill()

    def log(self):
        return (self.folder / "log").read_text()

    def output(self):
        return (self.folder / "out").read_text()

    def port(self, link="lan"):
        return self.ready["links"][link]["port"]

    def path(self, link="bus"):
        return self.ready["links"][link]["path"]

    def http(self, method, route, body=None):
        request = urllib.request.Request(
            f"http://127.0.0.1:{self.ready['http']['port']}/api/v1/{route}", method=method,
            data=None if body is None else json.dumps(body).encode(),
            headers={"Content-Type": "application/json"})
        with HTTP.open(request, timeout=PATIENCE_S) as reply:
            return json.load(reply)

    def get(self, path):
        return self.http("GET", f"values/{path}")["value"]

    def set(self, path, value):
        self.http("PUT", f"values/{path}", {"value": value})

    def advance(self, seconds):
        self.http("POST", "clock/advance", {"seconds": seconds})

    def unit(self, unit, link="lan"):
        if link not in self.clients:
            self.clients[link] = ModbusTcpClient("127.0.0.1", self.port(link), timeout=PATIENCE_S)
        return Unit(self.clients[link], unit)

    def connect(self, link="lan"):
        connection = socket.create_connection(("127.0.0.1", self.port(link)), PATIENCE_S)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def pdu(self, unit, request, link="lan"):
        """Sends a PDU given in hex and returns the reply's in hex, such as "83 02"."""
        data = bytes.fromhex(request)
        with self.connect(link) as connection:
            connection.sendall(struct.pack(">HHHB", 1, 0, len(data) + 1, unit) + data)
            length = struct.unpack(">HHHB", receive(connection, 7))[2]
            return receive(connection, length - 1).hex(" ").upper()
