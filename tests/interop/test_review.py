"""The review of the master and the write log, as a scenario sees them."""
import pytest

from harness import refusal

UNITS = """
      home:device("solax.x3_hybrid_g4", { name = "solax", pv = { available_w = 900 } }),
      home:device("eastron.sdm630", { name = "meter" }), home:device("sofar.hyd_3ph", { name = "sofar" }),
      home:device("pylontech.hv", { name = "bms" }), home:device("bytewatt.tph", { name = "bytewatt" })"""
SCENARIO = """plant.clock{ step = "1s" }
    local home = plant.site{ name = "home", load = 500 }
    plant.tcp{ name = "lan", port = 0, units = { %s } }
    plant.script(function()
      plant.wait_until(function() return home.load.power_w == 1 end)
      for _, it in ipairs(plant.findings()) do print(it.kind, it.device, it.count, it.text) end
      local writes = plant.writes()
      local last = writes[#writes] or { values = {} }
      print("log", #writes, last.number, last.outcome, next(last.values))
      io.flush()
    end)
"""


@pytest.fixture
def plant(start):
    return start(SCENARIO % UNITS)


def printed(plant, kind):
    """Takes the review, once, and gives its lines of that kind."""
    plant.set("home.load.power_w", 1)
    plant.advance(1)
    rows = [line.split("\t") for line in plant.output().splitlines()]
    return [" | ".join(row[1:]) for row in rows if row[0] == kind]


def test_a_careful_master_has_no_findings(plant):
    for _ in range(3):
        plant.unit(1).input(0, 0x54)
        plant.unit(2).input(0x34, 2)
        plant.advance(1)
        plant.unit(1).write_many(0x7C, [1, 1, 0, 0, 0, 0, 10])
        plant.advance(1)
    assert len(printed(plant, "log")) == len(plant.output().splitlines()) == 1


def test_eeprom_wear_is_projected_from_the_writes_that_change_it(plant):
    for minute in range(20):
        plant.unit(1).write(0x42, 100 + minute // 2)
        plant.unit(1).write(0x1F, 1)
        plant.advance(60)
    # Nine intervals in 1201 s; 100,000 of them take 154.4 days.
    assert printed(plant, "eeprom_wear") == [
        "home.solax | 20 | export_limit (0x0042) is kept in EEPROM, which lasts about 100000 changes; "
        "10 of 20 writes changed it. At one change in 133 s it wears out in 154 days"]
    assert printed(plant, "eeprom_write")[0].endswith("1 of 20 writes changed it")


def test_polling_too_fast_is_found_only_where_the_vendor_sets_a_limit(plant):
    with plant.connect() as connection:
        connection.sendall(bytes.fromhex("0001 0000 0006 01 04 0000 0002 0002 0000 0006 02 04 0000 0002") * 3)
        connection.recv(1)
    [finding] = printed(plant, "fast_polling")
    assert finding.startswith("home.solax | 2 |") and finding.endswith("the vendor asks for 1000 ms")


@pytest.mark.parametrize("unit, requests, kind, text", [
    (3, ["10 1023 0001 02 0001"], "no_effect", "was acknowledged, but had no effect: 0x1023 to 0x1024 must be"),
    (3, ["10 1023 0001 02 0001"], "partial_write", "0x1023 to 0x1024 must be written in one request"),
    (3, ["10 1004 0001 02 001E"], "no_effect", "an edit was dropped, as clock_control did not commit it"),
    (1, ["10 0010 0001 02 0001"], "no_effect", "the address is reserved"),
    (1, ["10 F000 0001 02 0001"], "not_simulated", "vplant stores hub_value1"),
    (3, ["10 1105 0001 02 0002"], "not_simulated", "vplant stores reactive_enabled"),
    (5, ["06 1000 0001"], "not_simulated", "grid_regulation vde4105: its limits and curves are from memory"),
    (5, ["06 0885 0002", "06 0885 0004"], "not_simulated", "dispatch_mode maximise_output: it is unconfirmed"),
    (1, ["10 007E 0001 02 0001"], "partial_write", "covers only part of remote_power (0x007E, 2 registers)"),
    (1, ["04 0046 0001"], "partial_read", "covers only part of feed_in_power"),
    (1, ["06 001F 0001", "03 001F 0001"], "read_back", "0x001F is the write address; it reads back at 0x008B"),
    (1, ["10 007C 000D 1A 0006 0001" + " 0000" * 10 + " 0005"], "watchdog", "no command came for 5 s"),
    (3, ["10 1184 0002 04 0005 0000", "10 1110 0001 02 0003"], "watchdog", "passive mode timed out"),
    (1, ["06 001F 0063"], "exception", "function 06 at 0x001F got exception 03: work_mode (0x001F): 99 is not"),
    (1, ["06 0131 0001"], "exception", "0x0131 is the read address; it is written at 0x00C7"),
    (2, ["04 0035 0002"], "exception", "off by one? power is at 0x0034"),
    (2, ["04 7565 0002"], "exception", "a register number, not an address? power is at 0x0034"),
    (3, ["04 0484 0001"], "exception", "wrong function? 03 reads"),
    (9, ["03 0000 0001"], "exception", "lan unit 9, function 03 at 0x0000 got exception 0B"),
])
def test_a_finding(plant, unit, requests, kind, text):
    for request in requests:
        plant.pdu(unit, request)
    plant.advance(10)
    [finding] = printed(plant, kind)
    assert text in finding


def test_the_review_and_the_log_are_bounded(plant):
    for address in range(100):
        assert refusal(plant.unit(4).holding, address) == 2
    for count in range(1100):
        plant.unit(1).write(0x42, count)
    assert len(printed(plant, "exception")) == 64
    assert printed(plant, "log") == ["1000 | 1100 | applied | export_limit | 10990"]


@pytest.mark.parametrize("profile, quirks, request_pdu, kind, text", [
    ("sunspec.hybrid", "", "10 9D29 0005 0A 0BB8 0000 0005 0000 0001", "watchdog", "controls_WMaxLimPct reverted"),
    ("sunspec.hybrid", "", "10 9D4A 0004 08 0000 0000 0000 0005", "watchdog", "storage_InOutWRte reverted"),
    ("jda.hbi", "ems_timeout_s = 5", "06 0020 0001", "watchdog", "no request came for 5 s in EMS mode"),
    ("bytewatt.tph", "dispatch_whole_block = true", "06 0880 0001", "partial_write", "must be written whole"),
])
def test_a_finding_of_one_vendor(start, profile, quirks, request_pdu, kind, text):
    plant = start(SCENARIO % f'home:device("{profile}", {{ name = "it", quirks = {{ {quirks} }} }})')
    plant.pdu(1, request_pdu)
    plant.advance(10)
    [finding] = printed(plant, kind)
    assert finding.startswith("home.it | 1 |") and text in finding
