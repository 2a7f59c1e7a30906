"""Masters for tests (raw bytes, mbpoll and libmodbus), and ways to see what they did to a plant."""
import contextlib
import ctypes
import ctypes.util
import os
import pathlib
import re
import select
import signal
import struct
import subprocess
import time

import serial
from pymodbus.utilities import computeCRC

from harness import PATIENCE_S, Refused, wait_for


def rtu(unit, pdu):
    """The RTU frame for a PDU given in hex. The CRC is pymodbus's."""
    body = bytes([unit]) + bytes.fromhex(pdu)
    return body + struct.pack(">H", computeCRC(body))


def mbap(transaction, unit, pdu, protocol=0):
    """The Modbus TCP frame for a PDU given in hex."""
    data = bytes.fromhex(pdu)
    return struct.pack(">HHHB", transaction, protocol, len(data) + 1, unit) + data


def read_exactly(fd, count):
    data = b""
    while len(data) < count:
        assert select.select([fd], [], [], PATIENCE_S)[0], f"only {data.hex(' ')!r} came"
        data += os.read(fd, count - len(data))
    return data


def read_some(fd):
    """What one read gives, which on UDP is one datagram."""
    assert select.select([fd], [], [], PATIENCE_S)[0], "nothing came"
    data = os.read(fd, 4096)
    assert data, "the connection was closed"
    return data


@contextlib.contextmanager
def bare_port(path):
    """A descriptor for a serial port, opened as a shell does: nothing is set and nothing flushed."""
    fd = os.open(path, os.O_RDWR | os.O_NOCTTY)
    try:
        yield fd
    finally:
        os.close(fd)


class Line(serial.Serial):
    """A serial port for raw exchanges; options are pyserial's. To prove silence, send a request
    that is answered after the one that is not: its reply must be the first thing to come."""

    def __init__(self, path, baud=9600, **options):
        super().__init__(str(path), baud, timeout=PATIENCE_S, **options)

    def exchange(self, request, reply_size):
        self.write(request)
        return read_exactly(self.fileno(), reply_size)

    def expect(self, request, reply):
        """Sends bytes and checks the reply byte for byte. Returns the seconds that it took."""
        started = time.monotonic()
        received = self.exchange(request, len(reply))
        seconds = time.monotonic() - started
        assert received == reply, f"{received.hex(' ')} came in place of {reply.hex(' ')}"
        return seconds


def mbpoll(target, unit, address, *flags, count=1, table="4", write=()):
    """Runs mbpoll once against a TCP port or a serial path (at 9600 baud unless flags say
    otherwise), and returns the numbers it shows. table is its -t, such as "3" or "3:float"."""
    if isinstance(target, int):
        link = ["-m", "tcp", "-p", target, "127.0.0.1"]
    else:
        link = ["-m", "rtu", *([] if "-b" in flags else ["-b", 9600]), target]
    args = ["mbpoll", "-1", "-0", "-q", "-o", 10, "-a", unit, "-r", address, "-t", table,
            *([] if write else ["-c", count]), *flags, *link, *write]
    result = subprocess.run([*map(str, args)], capture_output=True, text=True, timeout=PATIENCE_S)
    assert result.returncode == 0, result.stderr
    shown = re.findall(r"^\[\d+\]:\s+(\S+)", result.stdout, re.MULTILINE)
    return [float(value) if "float" in table else int(value, 0) for value in shown]


class Libmodbus:
    """libmodbus as master of one unit on a TCP port or a serial path, with the methods of
    harness.Unit. Use it in a with statement. An exception reply raises Refused."""

    FIRST_ERRNO = 112345678  # MODBUS_ENOBASE, to which an exception's code is added

    def __init__(self, target, unit, baud=9600, parity="N", stop_bits=1):
        self.library = library = ctypes.CDLL(ctypes.util.find_library("modbus"), use_errno=True)
        library.modbus_new_tcp.restype = library.modbus_new_rtu.restype = ctypes.c_void_p
        library.modbus_strerror.restype = ctypes.c_char_p
        if isinstance(target, int):
            context = library.modbus_new_tcp(b"127.0.0.1", target)
        else:
            context = library.modbus_new_rtu(os.fsencode(target), baud, ord(parity), 8, stop_bits)
        self.context = ctypes.c_void_p(context)
        self.call("set_slave", unit)
        self.call("set_response_timeout", PATIENCE_S, 0)
        self.call("set_byte_timeout", PATIENCE_S, 0)
        self.call("connect")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.library.modbus_close(self.context)
        self.library.modbus_free(self.context)

    def call(self, name, *args):
        """Calls modbus_NAME(context, *args)."""
        if getattr(self.library, f"modbus_{name}")(self.context, *args) >= 0:
            return
        error = ctypes.get_errno()
        if 1 <= error - self.FIRST_ERRNO <= 0x0B:
            raise Refused(error - self.FIRST_ERRNO)
        raise OSError(error, self.library.modbus_strerror(error).decode())

    def _read(self, name, item, count, *args):
        values = (item * count)()
        self.call(name, *args, count, values)
        return list(values)

    def holding(self, address, count=1):
        return self._read("read_registers", ctypes.c_uint16, count, address)

    def input(self, address, count=1):
        return self._read("read_input_registers", ctypes.c_uint16, count, address)

    def coils(self, address, count=1):
        return [bool(bit) for bit in self._read("read_bits", ctypes.c_uint8, count, address)]

    def discrete(self, address, count=1):
        return [bool(bit) for bit in self._read("read_input_bits", ctypes.c_uint8, count, address)]

    def write(self, address, word):
        """Function 06."""
        self.call("write_register", address, word & 0xFFFF)

    def write_many(self, address, words):
        """Function 10 (hex)."""
        self.call("write_registers", address, len(words), (ctypes.c_uint16 * len(words))(*words))

    def write_and_read(self, write_address, words, read_address, count):
        """Function 17 (hex)."""
        return self._read("write_and_read_registers", ctypes.c_uint16, count, write_address,
                          len(words), (ctypes.c_uint16 * len(words))(*words), read_address)


def _status(plant):
    """The fields of /proc/PID/stat from the third on."""
    return pathlib.Path(f"/proc/{plant.process.pid}/stat").read_text().rpartition(")")[2].split()


def cpu_share(plant):
    """The share of a core that the plant takes over 0.3 s."""
    def used_s():
        return sum(map(int, _status(plant)[11:13])) / os.sysconf("SC_CLK_TCK")

    before = used_s()
    time.sleep(0.3)
    return (used_s() - before) / 0.3


def heap_kb(plant):
    """The plant's own memory in use. ASan keeps what is freed, so under it this is 0."""
    process = pathlib.Path(f"/proc/{plant.process.pid}")
    if "libasan" in (process / "maps").read_text():
        return 0
    return int(re.search(r"RssAnon:\s*(\d+)", (process / "status").read_text())[1])


def descriptors(plant):
    """What each of the plant's open descriptors leads to."""
    targets = {}
    for entry in pathlib.Path(f"/proc/{plant.process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            targets[int(entry.name)] = os.readlink(entry)
    return targets


@contextlib.contextmanager
def frozen(plant):
    """Stops the idle process, so that it finds everything that happens meanwhile at once."""
    wait_for(lambda: _status(plant)[0] == "S", "the plant to be idle")
    plant.process.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: _status(plant)[0] == "T", "the plant to stop")
        yield
    finally:
        plant.process.send_signal(signal.SIGCONT)


def wait_for_log(plant, message):
    wait_for(lambda: message in plant.log(), f"the log to say {message!r}")
