"""The SolaX's function 06 table, row by row: ranges and read-back addresses as the vendor's protocol prints them."""
import pytest

from harness import refusal
from solax_rig import X1, X3, Rig

SWITCH, SOC, PERCENT, ANY = (0, 1), (10, 100), (0, 100), (0, 65535)
LEAD_ACID = (850, 4000), (1600, 8000)
TIME = "time"

# First write address, count, first read address, then the counts taken by both models, or by the X1 and by the X3.
# None is no read-back, or a row that the model lacks.
ROWS = [
    (0x01, 1, 0x17, (15, 600)), (0x02, 1, 0x18, (0, 1500), (0, 1000)), (0x03, 1, None, (0, 3900)),
    (0x04, 1, None, (-350, 350)), (0x05, 1, 0x19, (230, 3000), (250, 2300)),
    (0x06, 1, 0x1A, (1000, 3000), (1270, 3000)), (0x07, 1, 0x1B, (4000, 6500)),
    (0x08, 1, 0x1C, (4500, 7000), (4000, 7000)), (0x09, 1, 0x1D, (0, 36), (0, 48)), (0x0A, 1, 0x1E, SWITCH),
    (0x0B, 1, 0x1F, (1500, 3000)), (0x0C, 1, 0x20, (1500, 3000), (250, 2300)),
    (0x0D, 1, 0x21, (1000, 3120), (1270, 3000)), (0x0E, 1, 0x22, (4000, 6500)),
    (0x0F, 1, 0x23, (4500, 7000), (4000, 7000)), (0x10, 1, None, (20, 1000)), (0x11, 1, 0x25, PERCENT),
    (0x12, 2, None, (10, 3000)), (0x14, 2, None, (100, 10000)), (0x16, 1, None, (10, 300)),
    (0x17, 1, None, (1500, 3000), (500, 3000)), (0x1B, 1, 0xA9, SWITCH), (0x1C, 1, 0xDA, SWITCH),
    (0x1F, 1, 0x8B, (0, 5)), (0x20, 1, 0x8C, (0, 2)), (0x21, 1, 0x8D, SWITCH), (0x22, 2, 0x8E, *LEAD_ACID),
    (0x24, 2, 0x90, (0, 300)), (0x26, 1, 0xA8, *LEAD_ACID), (0x27, 1, 0x103, None, SWITCH),
    (0x28, 1, None, None, SWITCH), (0x29, 6, None, None, (500, 3000)), (0x30, 1, None, None, (10, 300)),
    (0x31, 1, None, None, (500, 3000)), (0x32, 1, None, None, (10, 300)), (0x33, 1, None, None, (500, 3000)),
    (0x35, 3, None, None, ANY), (0x38, 1, None, SWITCH), (0x39, 2, 0xE0, (0, 9999)),
    (0x41, 2, 0xB5, (0, 60000), (0, 30000)), (0x43, 1, 0xB7, SWITCH), (0x44, 1, 0xB8, (10, 25)),
    (0x45, 1, 0xB9, SWITCH), (0x46, 1, None, SWITCH), (0x47, 1, 0xBB, (0, 9)), (0x48, 1, 0xBC, SWITCH),
    (0x49, 4, 0xBD, (0, 10000)), (0x4D, 1, 0xC1, (0, 50000), (0, 10000)), (0x4E, 1, 0xC2, (0, 60000), (0, 10000)),
    (0x4F, 2, 0xC3, (0, 10000)), (0x51, 3, 0x11B, SWITCH), (0x57, 1, 0xE5, SWITCH), (0x58, 1, 0xE6, (0, 600)),
    (0x59, 1, 0xE7, (4955, 5200), (5000, 6200)), (0x5A, 1, 0xDB, (5010, 5200), (5000, 6200)),
    (0x5B, 1, 0xDC, (2, 12)), (0x5C, 1, 0xDD, (0, 2000), (0, 1000)), (0x5D, 1, 0xDE, (5050, 5200), (5050, 6200)),
    (0x5E, 1, 0xDF, (5100, 5300), (5100, 6300)), (0x60, 1, 0x92, *LEAD_ACID),
    (0x61, 1, 0x93, SOC), (0x62, 1, 0x93, SWITCH), (0x63, 1, 0x94, SOC), (0x64, 1, 0x95, SOC), (0x65, 1, 0x95, SOC),
    (0x66, 1, 0x96, (30, 100)), (0x67, 1, 0x96, (15, 100)), (0x68, 4, 0x97, TIME), (0x6C, 1, 0x9B, SWITCH),
    (0x6D, 4, 0x9C, TIME), (0x71, 1, 0xD7, (10, 100), (10, 250)), (0x72, 1, 0x26, (0, 5)),
    (0x73, 5, 0x27, (80, 100)), (0x78, 4, 0x2C, PERCENT), (0x7C, 1, 0x30, (105, 110)), (0x7D, 1, 0x31, (90, 98)),
    (0x7E, 1, 0x32, (6, 180)), (0x7F, 1, 0x33, (0, 60)), (0x80, 1, 0x34, (-60, -30), (-60, 0)),
    (0x81, 2, 0x35, (1800, 2530), (250, 2300)), (0x83, 2, 0x37, (2070, 2650), (1270, 3000)),
    (0x85, 1, 0x39, (-100, 100)), (0x86, 1, 0x3A, (6, 180)), (0x87, 1, 0x3B, (0, 30), (0, 200)),
    (0x88, 1, 0x3C, SWITCH), (0x89, 2, 0x3D, (0, 20)), (0x8C, 1, None, None, (1, 3)), (0x8D, 1, 0xB2, (0, 2)),
    (0x8E, 1, 0xA0, SOC), (0x8F, 1, 0x13E, (0, 6)), (0x90, 2, 0xEE, None, (1, 10000)),
    (0x92, 1, 0xE2, (4600, 4990), (4600, 6000)), (0x93, 1, 0xE3, (2, 12)), (0x94, 1, 0xE4, (0, 1000)),
    (0x95, 1, 0xE8, (4600, 5045), (4600, 5000)), (0x96, 1, 0x100, (4800, 4950), (4800, 5950)),
    (0x97, 1, 0x101, (4700, 4900), (4700, 5900)), (0x98, 1, 0x114, (0, 3)), (0x99, 2, 0xA1, SWITCH),
    (0x9C, 1, 0x104, (0, 3)), (0x9D, 1, None, ANY), (0x9E, 1, 0x106, None, SWITCH), (0x9F, 1, 0xF3, (500, 10000)),
    (0xA0, 1, 0x108, SWITCH), (0xA1, 2, 0x109, (1, 200)), (0xA4, 2, 0x10B, SWITCH), (0xA6, 1, 0x111, SWITCH),
    (0xA7, 1, 0x10D, SWITCH), (0xA9, 1, 0x102, SWITCH), (0xAA, 2, 0x115, SWITCH),
    (0xAC, 1, 0x117, (230, 288), (230, 276)), (0xAD, 1, 0x118, (46, 240), (30, 230)), (0xAE, 1, 0xF9, SWITCH),
    (0xAF, 1, 0xF7, (2070, 2760), (250, 2300)), (0xB0, 1, 0xF4, (2070, 2760), (250, 2300)),
    (0xB1, 2, 0xF5, (2070, 2760), (1270, 3000)), (0xB3, 1, 0xF8, (6, 180), (3, 180)), (0xB4, 3, 0x120, SWITCH),
    (0xB7, 1, 0x123, (0, 8000)), (0xB8, 1, 0x124, PERCENT), (0xB9, 1, 0x125, (0, 8000)), (0xBA, 1, 0x126, PERCENT),
    (0xBB, 1, 0x127, (5, 100)), (0xBC, 1, 0x128, (5, 1200)), (0xBD, 1, 0x129, SWITCH), (0xBE, 4, 0x12A, TIME),
    (0xC2, 1, 0x12E, (0, 2)), (0xC3, 1, 0x12F, SWITCH), (0xC4, 1, 0x11E, SWITCH), (0xC5, 1, 0x11F, SOC),
    (0xC6, 1, 0x130, SWITCH), (0xC7, 1, 0x131, (0, 2)), (0xC8, 1, 0x132, ANY), (0xCA, 1, 0xB0, (0, 6)),
    (0xCB, 1, 0xFA, (0, 20)), (0xCC, 2, 0xFB, PERCENT), (0xCE, 1, 0xFD, (0, 20)), (0xCF, 1, 0xA3, SWITCH),
    (0xD0, 4, 0xA4, TIME), (0xD4, 2, 0xE9, SWITCH), (0xD6, 1, 0xF0, (0, 15000)), (0xD7, 2, 0xEB, SWITCH),
    (0xD9, 1, 0xED, (0, 15000)), (0xDA, 1, 0xF1, (0, 15000)), (0xE0, 1, 0x10E, SOC), (0xE1, 1, 0x10F, SWITCH),
    (0xE3, 1, 0x140, SWITCH), (0xE4, 2, 0x141, PERCENT), (0xE6, 1, 0x143, (1, 60000)), (0xE7, 1, 0x145, (1, 60000)),
    (0xE8, 2, 0x146, TIME), (0xEA, 4, 0x14F, TIME), (0xEE, 2, 0x153, (0, 60000), (0, 3000)),
    (0xF0, 1, 0x155, SWITCH), (0xF1, 1, 0x156, (0, 7500), (0, 15000)), (0xF2, 2, 0x157, SOC), (0xF4, 1, 0xB4, SWITCH),
    (0xF5, 1, 0xB3, SWITCH), (0xF9, 1, 0x15C, (0, 255)), (0xFB, 1, 0x15E, (0, 255)), (0xFD, 2, 0x160, SWITCH),
    (0xFF, 1, None, (0, 2)), (0x100, 4, 0x162, TIME), (0x104, 1, 0x166, SWITCH), (0x105, 4, 0x167, TIME),
    (0x109, 1, 0x16B, SWITCH), (0x10A, 1, 0x16C, SOC), (0x10B, 1, 0x148, (0, 60000)), (0x10C, 1, 0x16D, SWITCH),
    (0x10D, 1, None, SWITCH), (0x10E, 1, None, (1, 255)), (0x111, 1, None, SWITCH), (0x112, 1, None, (0, 30000)),
    (0x113, 1, 0x174, SWITCH), (0x114, 2, 0x175, (0, 60)),
]
HIGH_BYTE, LOW_BYTE = (0x61, 0x64, 0x66), (0x62, 0x65, 0x67)
READ_FACTORS = {X1: {0xAC: 10, 0xAD: 10, 0xB3: 100},
                X3: {0xAC: 10, 0xAD: 10, 0xB3: 100, 0x41: 10, 0xEE: 10, 0xEF: 10}}


def rows_of(profile):
    for write, count, read, *limits in ROWS:
        for i in range(count):
            yield write + i, read and read + i, limits[0 if profile == X1 else -1]


def read_back(profile, write, word, before):
    if write in HIGH_BYTE:
        return word << 8 | before & 0xFF
    if write in LOW_BYTE:
        return before & 0xFF00 | word
    if write == 0xE1:
        return 1 - word
    return min(0xFFFF, word * READ_FACTORS[profile].get(write, 1)) & 0xFFFF


def check_time(rig, write, read):
    assert [refusal(rig.unit.write, write, word) for word in (0x1800, 0x003C)] == [3, 3], hex(write)
    rig.write((write, 0x161E))
    assert rig.holding(read) == 0x1E16, hex(write)


def check_number(rig, profile, write, read, limits):
    low, high = limits
    for word in (low - 1, high + 1) if limits != ANY else ():
        assert refusal(rig.unit.write, write, word) == 3, (hex(write), word)
    for word in high, low:
        before = read and rig.holding(read)
        assert refusal(rig.unit.write, write, word) is None, (hex(write), word)
        assert not read or rig.holding(read) == read_back(profile, write, word, before), (hex(write), word)


@pytest.mark.parametrize("profile", [X1, X3])
def test_every_row_takes_its_range_and_reads_back(start, profile):
    rig = Rig(start, profile=profile, pv=2000)
    for write, read, limits in rows_of(profile):
        if limits is None:
            assert refusal(rig.unit.write, write, 1) == 2, hex(write)
        elif limits == TIME:
            check_time(rig, write, read)
        else:
            check_number(rig, profile, write, read, limits)


@pytest.mark.parametrize("profile", [X1, X3])
def test_a_client_can_write_back_what_it_has_read(start, profile):
    rig = Rig(start, profile=profile, pv=2000)
    for write, read, limits in rows_of(profile):
        if read and limits not in (None, TIME) and write not in (*HIGH_BYTE, *LOW_BYTE):
            word = rig.holding(read) // READ_FACTORS[profile].get(write, 1)
            assert refusal(rig.unit.write, write, word) is None, (hex(write), word)
