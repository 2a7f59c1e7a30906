"""JD Auspice: models, ranges, measurements, frames and records."""
import pytest
from pymodbus.client import ModbusSerialClient
from pymodbus.file_message import FileRecord, ReadFileRecordRequest
from pymodbus.mei_message import ReadDeviceInformationRequest

from harness import PATIENCE_S, refusal, s16, text, vplant, write_scenario
from jda_site import ON_GRID, Jda, Site, near, pair
from walk import Walk
from wire import Libmodbus, Line, rtu

FAMILIES = ["hbi", "hbitl", "pcs", "pbd"]

# Figures 4.1.1 and 4.1.2: family, options, type, DTC.
MODELS = [
    *[("hbi", f"rated_w = {kw}e3", i, 22001 + i) for i, kw in enumerate([30, 50, 100, 120, 150, 250])],
    ("hbi", 'model = "HBI30_V2"', 6, 22001), ("hbi", 'model = "HBI50_V2"', 7, 22002),
    ("hbitl", "rated_w = 7500", 2, 22007), ("hbitl", "rated_w = 20e3", 0, 22008), ("hbitl", "rated_w = 10e3", 1, 22009),
    ("hbitl", 'model = "HBI10KTLS"', 0, 22010), ("hbitl", 'model = "HBI7500TLS"', 1, 22011),
    ("hbitl", "rated_w = 5000", 2, 22012), ("hbitl", "rated_w = 3500", 3, 22013),
    ("hbitl", 'model = "HBI20KTLS"', 4, 22014), ("hbitl", "rated_w = 15e3", 5, 22015),
    ("hbitl", "rated_w = 30e3", 6, 22016), ("hbitl", "rated_w = 40e3", 7, 22017),
    *[("pcs", f'model = "PCS{name}", generation = "{generation}"', i, first + i)
      for generation, first in [("old", 21016), ("new", 21028)]
      for i, name in enumerate("50 50TL 50U 100 100TL 100U 250 250TL 250U 500 500TL 500U".split())],
    ("pcs", "rated_w = 500e3", 9, 21037), ("pcs", "rated_w = 630e3", 12, 21040),
    ("pbd", 'rated_w = 350e3, generation = "old"', 0, 23001), ("pbd", "rated_w = 350e3", 0, 23002),
    ("pbd", "rated_w = 250e3", 1, 23003),
]


def test_every_model_shows_its_codes_and_runs_at_its_rating_on_a_default_site(start):
    devices = ", ".join(f'plant.site{{ name = "s{n}" }}:device("jda.{family}", {{ name = "jda", {options} }})'
                        for n, (family, options, _, _) in enumerate(MODELS, 1))
    plant = start(f'plant.clock{{ step = "1s" }} plant.tcp{{ name = "lan", port = 0, units = {{ {devices} }} }}')
    units = [Jda(plant.unit(n), model[0]) for n, model in enumerate(MODELS, 1)]
    for unit in units:
        unit.configure({26: 8, 59: 500})
    plant.advance(660)
    for n, (unit, (family, _, type_code, dtc)) in enumerate(zip(units, MODELS), 1):
        assert (unit.setting(21), unit.setting(43), unit.state(), unit.faults()) == (type_code, dtc, ON_GRID, set())
        if family != "pbd":
            assert unit.tenths(158) == min(500, plant.get(f"s{n}.jda.rated_w") / 1000)
    assert len({text(unit.unit.holding(180, 5)) for unit in units}) == len(units)


@pytest.mark.parametrize("family, options, message", [
    ("pcs", "pv = { peak_w = 1000 }", "a PCS has no PV input"),
    ("pcs", 'rated_w = 630e3, generation = "old"', "PCS630 has no old generation"),
    ("pcs", 'rated_w = 50e3, model = "PCS100"', "the rated_w of a PCS100 is not 50000"),
    ("hbi", "rated_w = 60e3", "rated_w"),
    ("hbi", 'serial = "short"', "serial must be 10 digits"),
    ("hbi", "pv = { strings = 2 }", "pv.strings must be at most 1"),
    ("hbitl", "phases = 1", "phases must be 3"),
    ("pbd", "battery = false", "a charger needs a battery"),
    ("pbd", 'battery = site:device("east.ea660", { name = "ups" }).battery', "of an inverter or of another charger"),
    ("pbd", 'battery = site:device("jda.pcs", { name = "pcs" })', "must be a device's battery"),
])
def test_bad_options_are_named(tmp_path, family, options, message):
    result = vplant("check", write_scenario(
        tmp_path, f'local site = plant.site{{ name = "s" }} site:device("jda.{family}", {{ name = "d", {options} }})'))
    assert result.returncode == 2 and message in result.stderr, result.stderr


def span(first, last):
    return list(range(first, last + 1))


ALL, AC, CENTRAL = "hbi hbitl pcs pbd", "hbi hbitl pcs", "hbi pcs"
ANY = (0, 65535)

# Section 3: addresses, families, lowest and highest count. Left out: H6, H23, H33, the packed and the text rows.
RANGES = [
    ([0, 5, 14, 24, 32, 37, 110, 112, 127], ALL, 0, 1), ([1], AC, 0, 9),
    ([2, 3, 4, *span(7, 13), 15, 16, 17, 203, 223, 228, 229, 251, 263], AC, 0, 1),
    ([18, 19, 30, 31, 36, 41, 129, 144, 146, 148, 149, 173], "pcs", 0, 1),
    ([27, 28, 34, 265, 266, 267, 273], "hbi", 0, 1), ([305, 306], "hbitl", 0, 1),
    ([29, 38, 39, 40, 170, 171, 176, 226, 236, 238, 284, 285], CENTRAL, 0, 1), ([234], ALL, 0, 1),
    ([20], ALL, 100, 20000), ([21], "hbi hbitl pbd", 0, 8), ([21], "pcs", 0, 12), ([22], ALL, 0, 6),
    ([25, 42, 66, 67, 151, 163], ALL, 0, 100), ([26], ALL, 0, 10), ([35], "hbi", 0, 500),
    ([43], "hbi", 22001, 22006), ([43], "hbitl", 22007, 22017), ([43], "pcs", 21016, 21040),
    ([43], "pbd", 23001, 23003), ([44, 47, *span(101, 104), 177, 178, 241, 242], CENTRAL, 0, 100),
    ([45, 126], "pcs", 0, 100), ([46, 65, 169], AC, 0, 500), ([48], AC, 380, 400), ([49], AC, 50, 60),
    ([50, 80, 81], ALL, 2000, 10000), ([51, 52, 207, 208, 209], AC, 1600, 5500), ([53, 54], AC, 4500, 6500),
    ([55], AC, 10, 20000), ([56, 118], ALL, 0, 1000), ([57], ALL, 1, 150), ([58], ALL, 0, 120), ([59, 63], ALL, 0, 500),
    ([60], ALL, 3000, 8500), ([61, 62], ALL, 3000, 15000), ([64], ALL, 0, 800),
    ([68, 69, *span(133, 137), 143], "pbd", 2000, 10000), (span(70, 73), "pbd", 0, 500), ([74], "pcs hbitl", 0, 800),
    ([75, 76, 303], "hbitl", 0, 100), ([77], CENTRAL, 0, 255), ([78], "pcs", 0, 800), ([79], "pcs", 0, 2),
    ([82, 83, 87, 88, 89, 93, 94, 95], ALL, 10, 20000), ([84, 85, 86, 90, 91, 92], ALL, 1600, 5500),
    ([99, 100, 175, 179, 235, 237], CENTRAL, *ANY), ([107, 108], CENTRAL, 0, 500), ([109], CENTRAL, 0, 1000),
    ([111, 113], ALL, 0, 200), ([*span(114, 117), *span(122, 125)], ALL, 0, 8000), ([119], ALL, 0, 255),
    ([128], "pbd", 0, 200), (span(138, 142), "pbd", 10, 20000), ([145, 147], "pcs", 0, 200), ([150], ALL, 0, 10),
    ([152, 153, *span(156, 162)], ALL, 0, 50000), ([154, 155], ALL, 0, 10000),
    ([*span(164, 168), *span(190, 202), 206, 221, 224, 225, 227, 232, 233, 500, 501, 502, 620, 621, *span(750, 765)],
     AC, *ANY),
    ([172], "hbi", *ANY), ([174], CENTRAL, 0, 150), ([230, 231], ALL, *ANY), ([239, 240], CENTRAL, 0, 10000),
    ([243], "hbi", 0, 100), ([250], AC, 1, 3), ([252, *span(258, 262)], AC, 0, 1000),
    ([*span(253, 257), *span(380, 383)], AC, 0, 100), ([264], AC, 0, 300), ([268, 269], "hbi", 0, 2),
    ([270, 271, 272, 274, 275], "hbi", 0, 1000), ([*span(276, 279), 282], CENTRAL, 0, 1000),
    ([280, 281, 286, 287], CENTRAL, 0, 10000), ([304, 308], "hbitl", 0, 1000), ([307], "hbitl", 1, 5000),
    (span(384, 387), AC, 0, 5000), (span(766, 780), ALL, 1, 500),
    (span(800, 829), ALL, 0, pair(23, 59)), (span(830, 845), ALL, 0, pair(12, 31)),
    (span(846, 1025), "hbi", 0, pair(23, 59)),
]
TESTED_ELSEWHERE = {6, 23, 33, 120, 121, 130, 131, 132, *span(180, 185), 222}


@pytest.mark.parametrize("family", FAMILIES)
def test_holding_registers_take_the_documents_ranges_and_no_other_address_is_written(start, family):
    site = Site(start, family)
    ranges = {address: (low, high) for addresses, families, low, high in RANGES if family in families.split()
              for address in addresses}
    for address in sorted(set(range(1030)) - TESTED_ELSEWHERE):
        if address not in ranges:
            assert refusal(site.write, address, 1) == 2, address
            continue
        low, high = ranges[address]
        for word in (low, high):
            site.write(address, word)
            assert site.setting(address) == word, address
        for word in {low - 1, high + 1} - {-1, 65536}:
            assert refusal(site.write, address, word) == 3, address


@pytest.mark.parametrize("family", FAMILIES)
def test_the_whole_map(start, family):
    site = Site(start, family, "quirks = { keeps_reactive_reference = true }" if family != "pbd" else "")
    walk = Walk(site.plant, "site.jda", site.unit, f"jda.{family}")
    walk.every_row_reads()
    # The six seasonal tables repeat H800-829, and the test above has written them.
    seasonal = [it["name"] for it in walk.map["registers"] if it["space"] == "holding" and it["addr"] >= 846]
    walk.every_setting_keeps_its_limits(skip=["station", "clock_day", *seasonal],
                                        no_read_back=["factory_reset", "weekday"])


def test_reads_cross_gaps_and_end_with_the_tables(start):
    site = Site(start, "pcs")
    for first in range(0, 1000, 125):
        assert len(site.unit.holding(first, 125)) == len(site.unit.input(first, 125)) == 125
    assert site.unit.holding(340) == site.unit.input(0) == site.unit.holding(1026) == site.unit.input(1019) == [0]
    assert refusal(site.unit.holding, 1026, 2) == refusal(site.unit.input, 1019, 2) == 2
    assert text(site.unit.input(270, 30)) == text(site.unit.input(630, 30)) == f"{'PCS250_V1.0':20}{'PCS250_V3.12':40}"


def test_the_documents_example_frames_on_an_8n2_line(start):
    site = Site(start, load_kw=0.69, options='settings = { mode = "battery_first" }')
    site.configure({107: 300, 108: 0, 109: 100})
    with Line(site.plant.path(), stopbits=2) as line:
        for request, reply in [
            ("04 00 08 00 01", "04 02 00 0A"),
            ("06 00 01 00 03", "06 00 01 00 03"),
            ("03 00 6B 00 03", "03 06 01 2C 00 00 00 64"),  # its 02 2B is beyond H107's range
            ("10 00 01 00 02 04 00 09 00 01", "10 00 01 00 02"),
            ("10 00 01 00 02 04 00 0A 01 02", "90 03"),  # and so are these
            ("14 0E 06 00 04 00 01 00 02 06 00 03 00 09 00 02", "14 0C 05 06 00 00 00 00 05 06 00 00 00 00"),
            ("2B 0E 01 00", "2B 0E 01 83 00 00 03 00 0A" + b"JD Auspice\x01\x0522003\x02\x05V3.12".hex()),
            ("01 00 13 00 13", "81 02"), ("02 00 C4 00 16", "82 02"), ("05 00 AC FF 00", "85 02"),
            ("0F 00 13 00 0A 02 CD 01", "8F 02"), ("08 00 00 12 34", "88 01"),
        ]:
            line.expect(rtu(1, request), rtu(1, reply))


def test_pymodbus_reads_the_identity_and_the_log_as_files(start):
    site = Site(start, "pcs", 'serial = "AB12345678"')
    site.set("jda.fault.fire_fault", True)
    client = ModbusSerialClient(site.plant.path(), baudrate=9600, stopbits=2, timeout=PATIENCE_S)
    try:
        identity = client.execute(ReadDeviceInformationRequest(3, 0, unit=1)).information
        single = client.execute(ReadDeviceInformationRequest(4, 5, unit=1)).information
    finally:
        client.close()
    assert (identity[3], identity[0x80], single) == (b"www.jdauspice.com", b"AB12345678", {5: b"PCS250"})
    reply = site.unit.client.execute(ReadFileRecordRequest([FileRecord(file_number=1, record_length=18)], unit=1))
    assert reply.records[0].record_data.hex() == "".join(f"{word:04x}" for word in site.unit.input(660, 18))
    assert site.plant.pdu(1, "14 07 06 00 15 00 00 00 01") == "94 02"


def test_station_serial_and_factory_reset(start):
    site = Site(start, options='serial = "AB12345678"')
    assert (site.setting(23), text(site.unit.holding(180, 6))) == (1, "AB12345678\0\0")
    site.write(180, 0x5859)
    assert [refusal(site.write, *it) for it in [(181, 0x6162), (23, 0), (23, 33), (120, pair(22, 13))]] == [3] * 4
    factory = site.unit.holding(24, 100) + site.unit.holding(150, 30) + site.unit.holding(750, 100)
    site.configure({26: 3, 51: 4000, 152: 150, 800: pair(8, 0), 23: 7})
    with Libmodbus(site.plant.path(), 7, stop_bits=2) as unit:
        unit.write(6, 1)
        assert unit.holding(24, 100) + unit.holding(150, 30) + unit.holding(750, 100) == factory
        assert (unit.holding(6), unit.holding(23), text(unit.holding(180, 5))) == ([0], [7], "XY12345678")


def test_the_clock(start):
    site = Site(start)
    assert site.unit.holding(130, 3) + [site.setting(222)] == [pair(26, 6), pair(17, 12), 0, 3]
    site.write(130, pair(27, 1), pair(31, 23), pair(59, 50))
    assert site.setting(222) == 7
    site.write(130, pair(27, 2))
    assert refusal(site.write, 131, pair(30, 0)) == 3
    site.write(222, 2)
    site.advance(15)
    assert site.unit.holding(130, 3) + [site.setting(222)] == [pair(27, 3), pair(1, 0), 5, 3]


def test_an_hbis_measurements(start):
    site = Site(start, site="load = 10000", step="1s", battery="soc_pct = 40")
    site.set("jda.load.power_factor", 0.8)
    site.sun(70)
    site.configure({26: 8, 59: 25})
    assert site.grid_kw(30) == near(25)
    battery_v, battery_kw = site.get("jda.battery.voltage_v"), site.get("jda.battery.power_w") / 1000
    assert 43 < battery_kw < 45
    expected = {1: battery_v, 2: -battery_kw * 1000 / battery_v, 4: 398.4, 7: 48.6, 10: 36.2, 13: 398.4,
                17: -battery_kw, 18: 33.5, 19: 15, 20: 30, 48: 50, 49: 40, 50: 30, 51: 70, 53: 72.5, 56: 230, 158: 25,
                159: 0, 160: 25, 164: battery_v, 165: -battery_kw * 1000 / battery_v, 249: 25, 252: 15}
    assert {address: site.tenths(address) for address in expected} == near(expected)
    assert site.tenths(0) * site.tenths(3) == near(70e3, 100)
    assert [site.word(it) for it in (16, 21, 81, 23, 52, 47, 166, 169, 149, 251, 190, 191)] == [
        5000, 5000, 5000, 1000, 800, 40, 100, 1, 1, 1, 0b100, 4]
    assert site.word(175) <= site.word(46) == near(battery_v / 160 * 1000, 1) and site.word(175) < site.word(174)
    assert site.word(176) == pair(4, 1) and site.word(171) >> 8 >= site.word(171) & 0xFF == near(22, 1)
    assert site.tenths(100) == near(site.get("jda.battery.charge_limit_a"))

    site.advance(3600 - 30)
    energies = {26: 44, 27: 60, 24: 0, 62: 70, 63: 60, 82: 40, 83: 60, 88: 15, 89: 60, 94: 0, 243: 25}
    assert {address: site.tenths(address) for address in energies} == near(energies, 0.7)
    assert [site.long(it) for it in (64, 72, 84, 90, 244)] == [site.word(it) for it in (62, 26, 82, 88, 243)]
    assert site.long(86) == 10


def test_an_hbitls_measurements(start):
    site = Site(start, "hbitl", load_kw=2)
    site.sun(6)
    assert site.grid_kw() == near(0)
    assert [site.tenths(it) for it in (51, 107, 108, 102, 49)] == [3, 3, 6, 230, 2]
    assert site.tenths(138) == site.tenths(2) < -7 and site.word(139) == 4 and site.word(142) == 15
    assert 95 < site.tenths(44) < 98 and site.tenths(60) == site.tenths(61) == near(site.tenths(59) / 2)
    assert (site.word(193), site.word(203), site.word(205), site.word(180)) == (2, 0b100, 5, 0)


@pytest.mark.parametrize("family, quirks, battery, grid", [
    ("hbi", "", 1, 1), ("pcs", "", 1, -1),
    ("hbi", 'battery_positive = "charge", grid_positive = "export"', -1, -1), ("pcs", 'grid_positive = "import"', 1, 1),
])
def test_signs(start, family, quirks, battery, grid):
    site = Site(start, family, f"quirks = {{ {quirks} }}")
    site.configure({26: 8, 59: 10})
    assert site.grid_kw() == near(30)
    assert site.tenths(19) == site.tenths(249) == 30 * grid
    assert all(site.tenths(address) * battery > 10 for address in (2, 17, 165))


def test_pv_reads_low(start):
    assert s16(Site(start, options="quirks = { pv_reads_low = true }").word(51)) == -1


@pytest.mark.parametrize("daily", ["slots", "days"])
def test_energy_history(start, daily):
    site = Site(start, "pcs", f'quirks = {{ daily_history = "{daily}" }}', battery="capacity_wh = 2e6", step="1m")
    site.configure({32: 1, 30: 1, 78: 200})
    site.advance(48 * 60)
    site.configure({30: 0, 59: 100})
    site.advance(24 * 60)
    site.write(59, 0)
    charged, discharged = site.tenths(26), site.tenths(24)
    assert (charged, discharged) == near((155, 41), 3)
    today = site.unit.input(300, 120)
    if daily == "slots":
        assert today[29:34] + today[91:94] == near([0, 77, 77, 0, 0, 0, 41, 0], 3)
    else:
        assert (today[0], today[60], sum(today)) == near((charged, discharged, charged + discharged), 2)
    site.advance(12 * 3600)
    yesterday = site.unit.input(300, 120)
    assert sum(yesterday) == 0 if daily == "slots" else yesterday[:2] == near([0, charged], 1)
    assert site.unit.input(470, 62) == near([0] * 16 + [charged] + [0] * 30 + [discharged] + [0] * 14, 2)
    assert site.unit.input(550, 24) == near([0] * 5 + [charged / 10] + [0] * 11 + [discharged / 10] + [0] * 6, 0.6)
    assert site.unit.input(580, 2) == [2, 0]


def test_settings_and_the_log_outlast_a_restart(start, tmp_path):
    def restartable(scenario):
        return start(scenario, "--state", tmp_path / "state")

    first = Site(restartable)
    first.set("jda.fault.fire_fault", True)
    first.configure({26: 3, 65: 10, 51: 4100})
    first.plant.stop()
    site = Site(restartable)
    assert (site.grid_kw(), site.word(663)) == (near(10), pair(1, 7))
    site.set("grid.voltage_v", 240)
    assert site.grid_kw() == 0
