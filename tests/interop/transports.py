"""Every kind of link, with a raw client for each."""
import contextlib
import os
import socket

from pymodbus.utilities import computeLRC

from probe import PROBE
from wire import bare_port, mbap, read_some, rtu

LINKS = {
    "tcp": "plant.tcp{ port = 0,",
    "rtu_tcp": 'plant.tcp{ port = 0, framing = "rtu",',
    "ascii_tcp": 'plant.tcp{ port = 0, framing = "ascii",',
    "udp": "plant.udp{ port = 0,",
    "rtu_udp": 'plant.udp{ port = 0, framing = "rtu",',
    "gateway": 'plant.gateway{ port = 0, baud = 115200, timeout = "30ms",',
    "rtu_gateway": 'plant.gateway{ port = 0, baud = 115200, timeout = "30ms", framing = "rtu",',
    "rtu": "plant.serial{ baud = 115200,",
    "ascii": 'plant.serial{ baud = 115200, framing = "ascii",',
}
MBAP = {"tcp", "udp", "gateway"}
UDP = {"udp", "rtu_udp"}
SERIAL = {"rtu", "ascii"}
TCP = set(LINKS) - UDP - SERIAL
QUICK_PROBES = "probe(11, { reply_delay = 0 }), probe(22, { reply_delay = 0 })"


def link(transport, name="link", options="", units="units"):
    """The Lua expression that makes such a link."""
    return f'{LINKS[transport]} name = "{name}", units = {units}, {options} }}'


def probes_on(transport, options="", units=QUICK_PROBES):
    """A scenario in which `link` is such a link."""
    return PROBE + f"local units = {{ {units} }}\nlocal link = {link(transport, options=options)}\n"


def ascii_frame(unit, pdu):
    """The ASCII frame for a PDU given in hex. The LRC is pymodbus's."""
    body = bytes([unit]) + bytes.fromhex(pdu)
    return f":{body.hex().upper()}{computeLRC(body):02X}\r\n".encode()


class Raw:
    def __init__(self, transport, fd):
        self.transport, self.fd, self.unread = transport, fd, b""

    def frame(self, unit, pdu, transaction=7):
        if self.transport in MBAP:
            return mbap(transaction, unit, pdu)
        return ascii_frame(unit, pdu) if "ascii" in self.transport else rtu(unit, pdu)

    def send(self, data):
        os.write(self.fd, data)

    def read(self, count):
        while len(self.unread) < count:
            self.unread += read_some(self.fd)
        data, self.unread = self.unread[:count], self.unread[count:]
        return data

    def expect(self, request, reply):
        self.send(request)
        assert self.read(len(reply)).hex(" ") == reply.hex(" ")

    def ask(self, unit, request, reply):
        self.expect(self.frame(unit, request), self.frame(unit, reply))


@contextlib.contextmanager
def raw(plant, transport, name="link"):
    if transport in SERIAL:
        with bare_port(plant.path(name)) as fd:
            yield Raw(transport, fd)
    elif transport in UDP:
        with socket.socket(type=socket.SOCK_DGRAM) as connection:
            connection.connect(("127.0.0.1", plant.port(name)))
            yield Raw(transport, connection.fileno())
    else:
        with plant.connect(name) as connection:
            yield Raw(transport, connection.fileno())
