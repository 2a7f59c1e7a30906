"""--pcap, as tshark reads it with its default settings."""
import resource
import signal
import subprocess
import time

from harness import PATIENCE_S, vplant, wait_for, write_scenario
from probe import PROBE, TAG, VALUE, read, words, write
from transports import LINKS, MBAP, QUICK_PROBES, ascii_frame, link, probes_on, raw
from wire import mbap, rtu, wait_for_log


def tshark(path, *fields, only="modbus"):
    args = ["tshark", "-n", "-r", path, "-Y", only, "-T", "fields", *(f"-e{field}" for field in fields)]
    result = subprocess.run(args, capture_output=True, text=True, timeout=PATIENCE_S, check=True)
    return [line.split("\t") for line in result.stdout.splitlines()]


def test_tshark_decodes_every_kind_of_link(start):
    started = time.time()
    plant = start(PROBE + f"local units = {{ {QUICK_PROBES} }}\n" + "\n".join(link(it, it) for it in LINKS),
                  "--pcap", "wire.pcap")
    for transport in LINKS:
        with raw(plant, transport, transport) as client:
            client.ask(2, write(VALUE, 500), write(VALUE, 500))
            client.ask(2, read(TAG, 2), words(22, 500))
            client.ask(1, read(1000), "83 02")
    assert plant.stop() == 0
    rows = tshark(plant.folder / "wire.pcap", "frame.interface_name", "modbus.func_code", "modbus.reference_num",
                  "modbus.regval_uint16", "modbus.exception_code", "_ws.col.Info", "_ws.malformed", "frame.comment",
                  "frame.time_epoch")
    for transport in LINKS:
        own = [row[1:] for row in rows if row[0] == transport]
        assert [row[:4] for row in own] == [
            ["6", "1", "", ""], ["6", "1", "", ""], ["3", "0", "", ""], ["3", "", "22,500", ""],
            ["3", "1000", "", ""], ["3", "", "", "2"]], transport
        assert [row[4].split(":")[0].strip() for row in own] == ["Query", "Response"] * 3, transport
        assert not any(row[5] for row in own)
        comment = ("" if transport in MBAP else "RTU " + rtu(2, read(TAG, 2)).hex(" ").upper() if "rtu" in transport
                   else "ASCII " + ascii_frame(2, read(TAG, 2)).decode().strip())
        assert own[2][6] == comment
    times = [float(row[-1]) for row in rows]
    assert times == sorted(times) and started < times[0] and times[-1] < time.time()


def test_a_capture_shows_faults_as_they_passed_and_survives_a_kill(start):
    plant = start(probes_on("tcp") + 'link:fault{ kind = "split", by = "60ms" }', "--pcap", "wire.pcap", "--trace")
    with raw(plant, "tcp") as client:
        client.ask(1, read(TAG), words(11))
    wait_for_log(plant, "disconnected")
    plant.advance(0.1)  # the loop has waited since
    plant.stop(signal.SIGKILL)
    rows = tshark(plant.folder / "wire.pcap", "tcp.flags.syn", "tcp.flags.fin", "tcp.payload", "modbus.regval_uint16",
                  "tcp.analysis.flags", "frame.time_relative", only="tcp")
    reply = mbap(7, 1, words(11))
    assert [row[:5] for row in rows] == [
        ["1", "0", "", "", ""], ["0", "0", mbap(7, 1, read(TAG)).hex(), "", ""], ["0", "0", reply[:-1].hex(), "", ""],
        ["0", "0", reply[-1:].hex(), "11", ""], ["0", "1", "", "", ""]]
    assert float(rows[3][5]) - float(rows[2][5]) >= 0.06


def test_a_damaged_serial_frame_is_captured_as_it_was(start):
    plant = start(probes_on("rtu_tcp") + 'link:fault{ kind = "truncate", unit = 2 }', "--pcap", "wire.pcap")
    with raw(plant, "rtu_tcp") as client:
        client.expect(rtu(1, read(TAG)) * 2 + rtu(2, read(TAG)), rtu(1, words(11)) * 2 + rtu(2, words(22))[:-1])
    assert plant.stop() == 0
    assert tshark(plant.folder / "wire.pcap", "modbus.func_code", "data.data", only="udp") == [
        *[["3", ""]] * 5, ["", rtu(2, words(22))[:-1].hex()]]


def test_a_capture_replaces_only_an_earlier_one(tmp_path):
    scenario = write_scenario(tmp_path, probes_on("tcp") + "plant.script(plant.stop)")
    text = "\n" + scenario.read_text()  # as a pcapng file starts
    scenario.write_text(text)
    for target, cause in (scenario, "is not a pcapng file"), (tmp_path / "no" / "file", "No such file"):
        result = vplant("run", scenario, "--pcap", target)
        assert result.returncode == 1 and cause in result.stderr
    assert scenario.read_text() == text
    assert [vplant("run", scenario, "--pcap", tmp_path / "wire.pcap").returncode for _ in range(2)] == [0, 0]


def test_a_file_that_cannot_grow_fails_the_run_but_not_the_link(start):
    plant = start(probes_on("tcp"), "--pcap", "wire.pcap")
    resource.prlimit(plant.process.pid, resource.RLIMIT_FSIZE, (4096, 4096))
    wait_for(lambda: plant.unit(1, "link").holding(TAG, 125) and "nothing more is captured" in plant.log(), "the limit")
    assert plant.unit(1, "link").holding(TAG) == [11]
    assert plant.stop() == 1 and "wire.pcap is incomplete" in plant.log()
