"""The ready-made handlers of functions 08, 11, 14 and 2B (hex). Examples are the specification's."""
import pytest
from pymodbus.client import ModbusTcpClient
from pymodbus.diag_message import ReturnQueryDataRequest
from pymodbus.file_message import FileRecord, ReadFileRecordRequest
from pymodbus.mei_message import ReadDeviceInformationRequest
from pymodbus.other_message import ReportSlaveIdRequest

from harness import vplant, write_scenario

RECORDER = """
local functions = require "lib.functions"
local site = plant.site{ name = "site" }
local function recorder(name, handlers)
  return site:device({ kind = "meter", functions = handlers,
    spaces = { { name = "holding", read = { 0x03 }, rows = { { addr = 0, name = "tag", const = 11 } } } },
  }, { name = name })
end
local units = { recorder("full", {
  [0x08] = functions.diagnostics(),
  [0x11] = functions.server_id(function(device) return { id = "R1", running = device.site.grid.online } end),
  [0x14] = functions.file_records{
    [3] = { 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x33CD, 0x0040 },
    [4] = function() return { -1, 0x0DFE, 0x0020 } end,
  },
  [0x2B] = functions.identification{
    vendor_name = "Acme", product_code = "R1", revision = "V2.11", model_name = "Recorder",
    [0x80] = ("a"):rep(244), [0x90] = "b",
  },
}), recorder("plain", {
  [0x11] = functions.server_id{ id = "\\7", data = "abc" },
  [0x14] = functions.file_records(function(_, number)
    return number < 100 and { (string.char(number)):rep(200):byte(1, -1) } or nil
  end),
  [0x2B] = functions.identification(function(device)
    return { vendor_name = "A", product_code = device.name, revision = "1" }
  end),
}) }
"""
BASIC = {0: b"Acme", 1: b"R1", 2: b"V2.11"}


@pytest.fixture
def plant(start):
    return start(RECORDER + 'plant.tcp{ name = "lan", port = 0, units = units }')


def assert_pymodbus_reads_files_and_identity(client):
    def execute(request, reply_size):
        request.get_response_pdu_size = lambda: reply_size  # or on a stream pymodbus reads until its timeout
        return client.execute(request)

    groups = [FileRecord(file_number=4, record_number=1, record_length=2),
              FileRecord(file_number=3, record_number=9, record_length=2)]
    records = execute(ReadFileRecordRequest(groups, unit=1), 14).records
    assert [record.record_data.hex() for record in records] == ["0dfe0020", "33cd0040"]
    assert execute(ReadDeviceInformationRequest(1, 0, unit=1), 24).information == BASIC
    assert execute(ReadDeviceInformationRequest(4, 5, unit=1), 17).information == {5: b"Recorder"}


def test_pymodbus_is_the_master(plant):
    with ModbusTcpClient("127.0.0.1", plant.port(), timeout=10) as client:
        assert_pymodbus_reads_files_and_identity(client)
        assert list(client.execute(ReturnQueryDataRequest(0xA537, unit=1)).message) == [0xA537]
        assert client.execute(ReportSlaveIdRequest(unit=1)).status
        plant.set("site.grid.online", False)
        assert not client.execute(ReportSlaveIdRequest(unit=1)).status

        parts = [client.execute(ReadDeviceInformationRequest(3, 0, unit=1))]
        while parts[-1].more_follows:
            parts.append(client.execute(ReadDeviceInformationRequest(3, parts[-1].next_object_id, unit=1)))
    assert [part.information for part in parts] == [{**BASIC, 5: b"Recorder"}, {0x80: b"a" * 244}, {0x90: b"b"}]
    assert {part.conformity for part in parts} == {0x83}


def test_replies_and_refusals_byte_for_byte(plant):
    plain = "00 01 41 01 05 70 6C 61 69 6E 02 01 31"
    for unit, request, reply in [
        (1, "08 0000 A537 0001", "08 0000 A537 0001"), (1, "08 0001 0000", "88 01"), (1, "08 00", "88 03"),
        (1, "08", "88 03"), (2, "08 0000 A537", "88 01"),
        (1, "11", "11 03 52 31 FF"), (2, "11", "11 05 07 FF 61 62 63"), (1, "11 00", "91 03"),
        (1, "14 0E 06 0004 0001 0002 06 0003 0009 0002", "14 0C 05 06 0DFE 0020 05 06 33CD 0040"),
        (1, "14 07 06 0004 0000 0001", "14 04 03 06 FFFF"),
        (2, "14 07 06 0009 0000 007C", "14 FA F9 06" + "0009" * 124), (2, "14 07 06 0009 0000 007D", "94 03"),
        (1, "14 07 06 0004 0002 0002", "94 02"), (1, "14 07 06 0005 0000 0001", "94 02"),
        (2, "14 07 06 0000 0000 0001", "94 02"), (2, "14 07 06 0064 0000 0001", "94 02"),
        (1, "14 07 05 0004 0000 0001", "94 02"), (1, "14 07 06 0004 0000 0000", "94 03"),
        (1, "14", "94 03"), (1, "14 00", "94 03"), (1, "14 08 06 0004 0000 0001", "94 03"),
        (2, "2B 0E 01 00", "2B 0E 01 81 00 00 03" + plain), (2, "2B 0E 03 77", "2B 0E 03 81 00 00 03" + plain),
        (1, "2B 0E 01 02", "2B 0E 01 83 00 00 01 02 05 56 32 2E 31 31"),
        (1, "2B 0E 04 90", "2B 0E 04 83 00 00 01 90 01 62"), (1, "2B 0E 04 03", "AB 02"),
        (1, "2B 0E 00 00", "AB 03"), (1, "2B 0E 05 00", "AB 03"), (1, "2B 0E 01", "AB 03"), (1, "2B", "AB 03"),
        (1, "2B 0D 01 00", "AB 01"),
    ]:
        assert bytes.fromhex(plant.pdu(unit, request)) == bytes.fromhex(reply), request


@pytest.mark.parametrize("objects, cause", [
    ('vendor = "A"', "'vendor' is neither"), ('vendor_name = "A"', "needs vendor_name, product_code and revision"),
    ('revision = ("x"):rep(245)', "at most 244 bytes"),
])
def test_a_bad_identity_is_refused_when_the_profile_loads(tmp_path, objects, cause):
    result = vplant("check", write_scenario(tmp_path, f'require "lib.functions".identification{{ {objects} }}'))
    assert result.returncode == 2 and cause in result.stderr
