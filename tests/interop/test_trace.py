"""--trace: traffic in words."""
import re

import pytest

from harness import refusal
from probe import ASK_1, TAG_1, VALUE, serial_plant, write
from wire import Line, rtu, wait_for_log

METER = """
local site = plant.site{ name = "site", load = { power_w = 1500 } }
local meter = site:device({ kind = "meter", faults = { { name = "hot" }, { name = "wet" } }, spaces = {
  { name = "holding", read = { 0x03 }, write = { 0x06, 0x10, 0x16, 0x17 }, spans = { { 0, 20 } }, rows = {
    { addr = 0, name = "power", type = "s32", scale = -0.1, word_order = "low_first", value = "reading.power_w" },
    { addr = 2, name = "frequency", type = "f32", value = "site.grid.frequency_hz" },
    { addr = 4, name = "mode", access = "rw", enum = { off = 0, boost = 7 } },
    { addr = 5, name = "limit", access = "rw", scale = 0.1, unit = "A", range = { 0, 32 } },
    { addr = 6, name = "alarms", bits = { [0] = "hot", [3] = "wet" } },
    { addr = 7, name = "label", type = "text", words = 3, access = "rw" },
    { addr = 14, name = "spare", const = 0xFFFF, missing = 0xFFFF },
  } },
  { name = "coils", read = { 0x01 }, write = { 0x05, 0x0F }, rows = {
    { addr = 0, name = "relay#", count = 2, access = "rw" },
  } },
} }, { name = "meter" })
meter:fault "wet"
plant.tcp{ name = "lan", port = 0, units = { meter } }
"""


def traced(plant):
    return re.findall(r"^\d\d:\d\d:\d\d\.\d{3} \(plant \d\d:\d\d:\d\d\) (.*)", plant.log(), re.MULTILINE)


@pytest.mark.parametrize("request_pdu, words", [
    ("03 0000 000C", '03 read holding 0x0000+12 -> power=1500 W, frequency=50 Hz, mode=0 (off), limit=0 A, wet=1, '
                     'label=""'),
    ("03 0003 0001", "03 read holding 0x0003+1 -> frequency[1]=0x0000"),
    ("03 000E 0001", "03 read holding 0x000E+1 -> spare=n/a"),
    ("03 0010 0002", "03 read holding 0x0010+2 -> all 0"),
    ("10 0004 0002 04 0007 00A5", "10 write holding 0x0004+2 mode=7 (boost), limit=16.5 A -> ok"),
    ("10 0007 0003 06 411B 5B0A 2200", r'10 write holding 0x0007+3 label="A\x1B[\x0A\x22" -> ok'),
    ("17 0005 0001 0005 0001 02 0064",
     "17 write holding 0x0005+1 limit=10 A and read holding 0x0005+1 -> limit=10 A"),
    ("16 0005 00F0 0001", "16 write holding 0x0005+1 (limit) and 0x00F0 or 0x0001 -> ok"),
    ("0F 0000 0002 01 02", "0F write coils 0x0000+2 relay1=0, relay2=1 -> ok"),
    ("01 0001 0001", "01 read coils 0x0001+1 -> relay2=0"),
    ("06 0005 0200", "06 write holding 0x0005+1 limit=51.2 A -> exception 03 (illegal data value): "
                     "limit (0x0005): 51.2 is out of range (0 to 32)"),
    ("03 0004 0020", "03 read holding 0x0004+32 (mode) -> exception 02 (illegal data address): "
                     "the holding map has nothing at 0x0015"),
    ("2B 0E 01 00", "2B read device identification 0E 01 00 -> exception 01 (illegal function): "
                    "the device has no function 2B"),
])
def test_an_exchange_is_shown_with_names_and_values(start, request_pdu, words):
    plant = start(METER, "--trace")
    plant.pdu(1, request_pdu)
    wait_for_log(plant, "disconnected")
    assert traced(plant) == ["lan#1 connected from 127.0.0.1", f"lan#1 unit 1 (site.meter) {words}",
                             "lan#1 disconnected"]


def test_a_line_carries_the_plants_time(start):
    plant = start(METER, "--trace")
    plant.advance(90)
    assert refusal(plant.unit(9).holding, 4) == 0x0B
    assert "(plant 12:01:30) lan#1 unit 9 03 read 0x0004+1 -> exception 0B" in plant.log()


def test_a_serial_line_shows_broadcasts_garbage_and_silence(start):
    plant = start(serial_plant("pace = false"), "--trace")
    with Line(plant.path()) as line:
        line.expect(b"\xFF\xFE" + rtu(0, write(VALUE, 7)) + rtu(5, write(VALUE, 7)) + ASK_1, TAG_1)
    wait_for_log(plant, "disconnected")
    assert traced(plant) == [
        "bus#1 connected",
        "bus#1 ignored input with a bad CRC: noise, or a damaged or broken-off frame: FF FE",
        "bus#1 unit 0 (site.probe11) 06 write holding 0x0001+1 value=7 -> ok",
        "bus#1 unit 0 (site.probe22) 06 write holding 0x0001+1 value=7 -> ok",
        "bus#1 unit 5 06 write 0x0001+1 0x0001=7 -> no reply: no device has this id",
        "bus#1 unit 1 (site.probe11) 03 read holding 0x0000+1 -> tag=11",
        "bus#1 disconnected",
    ]
