"""Seeded requests, good and bad, go to vplant and to libmodbus's slave, and both must give the same bytes.

libmodbus (3.1.6) is left out where it departs from the specification: it checks neither a request's length nor,
for every function, its byte count, and it looks at the address of function 05 before the value."""
import contextlib
import ctypes
import ctypes.util
import random
import socket
import struct

import pytest

from harness import receive
from wire import mbap

BITS, WORDS = 2100, 300
SCENARIO = f"""
local function rows(count, access) return {{ {{ addr = 0, count = count, name = "at#", access = access }} }} end
local coils = rows({BITS}, "rw"); coils[1].name = "coil#"
local slave = plant.site{{ name = "site" }}:device({{ kind = "meter", spaces = {{
  {{ name = "coils", read = {{ 0x01 }}, write = {{ 0x05, 0x0F }}, rows = coils }},
  {{ name = "discrete", read = {{ 0x02 }}, rows = {{ {{ addr = 0, reserved = {BITS} }} }} }},
  {{ name = "holding", read = {{ 0x03 }}, write = {{ 0x06, 0x10, 0x16, 0x17 }}, rows = rows({WORDS}, "rw") }},
  {{ name = "input", read = {{ 0x04 }}, rows = {{ {{ addr = 0, reserved = {WORDS} }} }} }},
}} }}, {{ name = "slave" }})
plant.tcp{{ name = "lan", port = 0, units = {{ slave }} }}
"""


def read_frame(connection):
    header = receive(connection, 6)
    return header + receive(connection, int.from_bytes(header[4:], "big"))


@contextlib.contextmanager
def libmodbus_slave():
    """Gives a function from a request's frame to the reply's."""
    library = ctypes.CDLL(ctypes.util.find_library("modbus"))
    library.modbus_new_tcp.restype = library.modbus_mapping_new.restype = ctypes.c_void_p
    context = ctypes.c_void_p(library.modbus_new_tcp(b"127.0.0.1", 0))
    mapping = ctypes.c_void_p(library.modbus_mapping_new(BITS, BITS, WORDS, WORDS))
    ours, theirs = socket.socketpair()
    library.modbus_set_socket(context, theirs.fileno())
    library.modbus_set_response_timeout(context, 0, 1)  # it sleeps this long on a bad count

    def answer(frame):
        assert library.modbus_reply(context, frame, len(frame), mapping) > 0
        return read_frame(ours)

    with ours, theirs:
        yield answer
    library.modbus_mapping_free(mapping)
    library.modbus_free(context)


def addresses(rng, size, most):
    """A first address and a count, often at an edge."""
    count = rng.choice([0, 1, 1, most - 1, most, most + 1, *[rng.randint(1, most)] * 4])
    return rng.choice([0, size - count, size - count + 1, size, 0xFFFF, *[rng.randrange(size)] * 4]), count


def with_data(rng, first, count, size):
    return struct.pack(">HHB", first, count, size) + rng.randbytes(size)


def request(rng):
    function = rng.choice([0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x0F, 0x10, 0x16, 0x17, 0x41])
    if function <= 0x04:
        data = struct.pack(">HH", *(addresses(rng, BITS, 2000) if function <= 0x02 else addresses(rng, WORDS, 125)))
    elif function == 0x05:
        first = addresses(rng, BITS, 2)[0]
        data = struct.pack(">HH", first, rng.choice([0, 0xFF00, 0xFF00, 1 if first < BITS else 0]))
    elif function == 0x0F:
        first, count = addresses(rng, BITS, 1968)
        data = with_data(rng, first, count, (count + 7) // 8)
    elif function == 0x10:
        first, count = addresses(rng, WORDS, 123)
        data = with_data(rng, first, count, min(2 * count, 246))
    elif function == 0x17:
        first, count = addresses(rng, WORDS, 121)
        data = struct.pack(">HH", *addresses(rng, WORDS, 125)) + with_data(rng, first, count, min(2 * count, 242))
    else:
        data = struct.pack(">H", addresses(rng, WORDS, 2)[0]) + rng.randbytes(4 if function == 0x16 else 2)
    return bytes([function]) + data


@pytest.mark.parametrize("seed", range(2))
def test_vplant_answers_as_libmodbus_does(start, seed):
    rng, kinds = random.Random(seed), set()
    with libmodbus_slave() as oracle, start(SCENARIO).connect() as connection:
        for _ in range(30):
            frames = [mbap(rng.randrange(0x10000), 1, request(rng).hex()) for _ in range(100)]
            connection.sendall(b"".join(frames))
            for frame in frames:
                reply = read_frame(connection)
                assert reply.hex(" ") == oracle(frame).hex(" "), frame.hex(" ")
                kinds.add(reply[7:9] if reply[7] & 0x80 else reply[7:8])
    assert len(kinds) == 10 + 10 + 8 + 1  # replies; exception 02; 03, which 06 and 16 lack; and 01
