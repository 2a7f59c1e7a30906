"""Crowds, bad clients and a troubled host: healthy clients are served, and memory stays bounded.

test_tcp.py, test_serial.py and test_pty.py have clients that never read or that reset, Modbus without
descriptors, and 1,000 reopenings."""
import contextlib
import glob
import os
import random
import re
import resource
import select
import signal
import socket
import subprocess
import threading
import time

import pytest

from harness import PATIENCE_S, VPLANT, Plant, receive, wait_for, write_scenario
from probe import ASK_1, TAG, TAG_1, read, serial_plant, words
from wire import Line, bare_port, cpu_share, descriptors, frozen, heap_kb, mbap

PLANT = serial_plant("baud = 115200, pace = false")
ASK, ANSWER = mbap(1, 1, read(TAG)), mbap(1, 1, words(11))


def assert_served(plant, times=1):
    with plant.connect() as connection:
        for _ in range(times):
            connection.sendall(ASK)
            assert receive(connection, len(ANSWER)) == ANSWER


def warm_up(plant):
    """Fills the logs of the control API, which have a fixed size."""
    with plant.connect() as connection:
        connection.sendall(mbap(1, 1, read(TAG, 125)) * 2000)
        receive(connection, 259 * 2000)


@pytest.fixture
def many_descriptors():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limits[1] < 10200:
        pytest.skip(f"the hard limit allows only {limits[1]} descriptors")
    resource.setrlimit(resource.RLIMIT_NOFILE, (10200, limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_ten_thousand_clients_that_drip_are_all_served_in_2_kb_each(many_descriptors, start):
    plant = start(PLANT)
    warm_up(plant)
    idle, before_kb = len(descriptors(plant)), heap_kb(plant)
    with contextlib.ExitStack() as stack:
        clients = []
        for _ in range(10):  # the kernel's queue of new clients is shorter than the crowd
            clients += [stack.enter_context(plant.connect()) for _ in range(1000)]
            assert_served(plant)
        for piece in ASK[:5], ASK[5:]:
            for client in clients:
                client.sendall(piece)
            assert_served(plant)
        assert all(receive(client, len(ANSWER)) == ANSWER for client in clients)
        assert heap_kb(plant) - before_kb < 2 * len(clients)
        for client in clients:  # a reset leaves no 10,000 ports in TIME_WAIT for other tests
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, b"\1\0\0\0\0\0\0\0")
    wait_for(lambda: len(os.listdir(f"/proc/{plant.process.pid}/fd")) <= idle, "the connections to be closed")


def test_clients_that_never_read_take_at_most_32_kb_each(start):
    plant = start(PLANT)
    warm_up(plant)
    before_kb = heap_kb(plant)
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(plant.connect()) for _ in range(4)]
        for client in clients:
            client.setblocking(False)
            client.send(mbap(1, 1, read(TAG, 125)) * 40000)  # for 10 MB of replies
        wait_for(lambda: cpu_share(plant) < 0.02, "the sockets to be full")
        assert_served(plant)
        assert heap_kb(plant) - before_kb < 32 * len(clients) + 512


def test_the_api_without_descriptors_does_not_spin_and_recovers(start):
    plant = start(PLANT)
    limits = resource.prlimit(plant.process.pid, resource.RLIMIT_NOFILE)
    lowest_free = min(set(range(1000)) - descriptors(plant).keys())
    resource.prlimit(plant.process.pid, resource.RLIMIT_NOFILE, (lowest_free, limits[1]))
    with socket.create_connection(("127.0.0.1", plant.ready["http"]["port"]), PATIENCE_S) as client:
        client.sendall(b"GET /api/v1/clock HTTP/1.0\r\n\r\n")
        with Line(plant.path(), 115200) as line:
            line.expect(ASK_1, TAG_1)
        assert cpu_share(plant) < 0.05
        resource.prlimit(plant.process.pid, resource.RLIMIT_NOFILE, limits)
        assert receive(client, 12).endswith(b" 200")


@pytest.mark.parametrize("options", ["pace = false", "pace = true", 'framing = "ascii"'])
def test_a_line_flooded_with_noise_holds_up_no_other_link(start, options):
    plant = start(serial_plant(f"baud = 115200, {options}"))
    warm_up(plant)
    before_kb, noise, done = heap_kb(plant), random.Random(1), threading.Event()

    def flood(fd):
        os.set_blocking(fd, False)
        for _ in range(2000):
            if not done.is_set() and select.select([], [fd], [], 0.05)[1]:
                with contextlib.suppress(BlockingIOError):
                    os.write(fd, noise.randbytes(4096))

    with bare_port(plant.path()) as fd:
        flooder = threading.Thread(target=flood, args=[fd])
        flooder.start()
        try:
            wait_for(lambda: "bus:" in plant.log().split("control API")[1], "the noise to be noticed")
            assert_served(plant, 100)
        finally:
            done.set()
            flooder.join()
    assert heap_kb(plant) - before_kb < 512
    assert len(plant.log().splitlines()) < 100


@pytest.fixture
def start_with(tmp_path):
    """As start, with options for subprocess.Popen."""
    plants = []

    def start_plant(scenario, *flags, paused=True, **options):
        plants.append(Plant(tmp_path, scenario, flags, paused, popen=options))
        plants[-1].wait_until_ready()
        return plants[-1]

    yield start_plant
    for plant in plants:
        with plant.process:
            plant.process.kill()


CHATTY = PLANT + 'local n = 0; plant.every("100ms", function() n = n + 1; print(n, ("x"):rep(1000)) end)'


@pytest.mark.parametrize("closed", [[1], [2], [0, 1, 2]])
def test_closed_descriptors_are_given_to_no_socket(start_with, closed):
    plant = start_with(CHATTY, "--trace", preexec_fn=lambda: [os.close(fd) for fd in closed])
    plant.advance(1)
    assert_served(plant)
    assert {descriptors(plant)[fd] for fd in closed} == {"/dev/null"}
    assert plant.stop() == 0


def test_readers_that_have_gone_stop_nothing(start_with):
    plant = start_with(CHATTY, "--trace", stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    plant.process.stdout.close()
    plant.process.stderr.close()
    plant.advance(300)
    assert_served(plant)
    assert plant.stop() == 0


def held_at_s(plant):
    """Where the clock of a plant at full speed comes to rest."""
    seen = [None]

    def rests():
        seen.append(plant.http("GET", "clock")["elapsed_s"])
        return seen[-1] == seen[-2] and seen[-1]
    return wait_for(rests, "the clock to be held")


def test_unread_results_hold_the_clock_but_not_the_links_and_none_is_lost(start_with):
    plant = start_with(CHATTY, "--speed", "max", "--until", "500s", paused=False, stdout=subprocess.PIPE)
    assert held_at_s(plant) < 150  # 1 MiB and a pipe's worth
    assert_served(plant)
    assert [int(line.split()[0]) for line in plant.process.stdout] == list(range(1, 5001))
    assert plant.process.wait(PATIENCE_S) == 0


def test_an_unread_recording_does_not_keep_a_signal_from_ending_the_run(start_with):
    plant = start_with(PLANT, "--speed", "max", "--record", "-", "--record-every", "100ms", paused=False,
                       stdout=subprocess.PIPE)
    held_at_s(plant)
    assert_served(plant)
    assert plant.stop(signal.SIGTERM) == 0


def test_a_recording_waits_for_its_pipes_reader_and_loses_nothing(start_with, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    plant = start_with(PLANT, "--speed", "max", "--until", "3000s", "--record", "pipe", "--record-every", "100ms",
                       paused=False)
    assert held_at_s(plant) < 3000 and "nobody reads the pipe" in plant.log()
    assert_served(plant)
    assert len((tmp_path / "pipe").read_text().splitlines()) == 1 + 30001
    assert plant.process.wait(PATIENCE_S) == 0


def test_a_hangup_ends_the_last_wait_for_a_reader(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    path = write_scenario(tmp_path, 'plant.site{ name = "home" }')
    with subprocess.Popen([VPLANT, "run", path, "--until", "0", "--record", "pipe", "--summary-file", "summary"],
                          cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as process:
        try:
            wait_for(lambda: (tmp_path / "summary").exists() and (tmp_path / "summary").read_text(), "the run's end")
            process.send_signal(signal.SIGHUP)
            assert process.wait(PATIENCE_S) == 0
        finally:
            process.kill()


def test_a_capture_into_a_pipe_is_live_and_its_reader_may_come_late_and_leave(start_with, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    plant = start_with(PLANT, "--pcap", "pipe")
    warm_up(plant)  # far more than the pipe holds
    assert_served(plant)
    with open(tmp_path / "pipe", "rb") as pipe:
        captured = pipe.read(4)
        assert captured == b"\n\r\r\n"
        while ANSWER not in captured:
            captured += pipe.read1()
    assert_served(plant, 2)
    assert plant.stop() == 0 and "nothing more is captured" in plant.log()


def test_a_capture_that_is_not_read_is_given_up_past_16_mib(start_with, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    plant = start_with(PLANT, "--pcap", "pipe")
    for _ in range(35):  # of over 500 kB each
        warm_up(plant)
    assert plant.stop() == 1 and "pipe is incomplete: its reader is too far behind" in plant.log()


def test_an_unread_log_loses_lines_and_counts_them(start_with):
    plant, count = start_with(PLANT, "--trace", stderr=subprocess.PIPE), 20000
    with plant.connect() as connection:
        for _ in range(count // 1000):
            connection.sendall(ASK * 1000)
            assert receive(connection, 1000 * len(ANSWER)) == 1000 * ANSWER
        shown = 0
        while not (lost := re.search(rb"(\d+) lines were lost", line := plant.process.stderr.readline())):
            assert line
            shown += b"tag=11" in line
    assert shown + int(lost[1]) == count
    assert plant.stop() == 0


def test_a_stopped_process_resumes_where_it_was_and_does_not_race(start):
    plant = start(PLANT, "--speed", "10", paused=False)
    with plant.connect() as connection, Line(plant.path(), 115200) as line:
        began, before_s = time.monotonic(), plant.http("GET", "clock")["elapsed_s"]
        with frozen(plant):
            connection.sendall(ASK)
            line.write(ASK_1)
            time.sleep(2.7)
        assert receive(connection, len(ANSWER)) == ANSWER
        assert line.read(len(TAG_1)) == TAG_1
    assert "the plant stood still" in plant.log()
    wait_for(lambda: plant.http("GET", "clock")["elapsed_s"] > before_s + 1, "the plant to go on")
    assert plant.http("GET", "clock")["elapsed_s"] - before_s < 10 * (time.monotonic() - began - 2)


@pytest.mark.parametrize("jump", ["+400d", "-400d"])
def test_a_wall_clock_that_jumps_moves_neither_the_plant_nor_a_timeout(start_with, tmp_path, jump):
    libraries = glob.glob("/usr/lib/*/faketime/libfaketime.so.1")
    if not libraries:
        pytest.skip("libfaketime is not installed")
    offset = tmp_path / "offset"
    offset.write_text("+0")
    environment = {**os.environ, "TMPDIR": str(tmp_path), "LD_PRELOAD": libraries[0], "FAKETIME_NO_CACHE": "1",
                   "FAKETIME_TIMESTAMP_FILE": str(offset), "FAKETIME_DONT_FAKE_MONOTONIC": "1",
                   "ASAN_OPTIONS": "verify_asan_link_order=0"}
    # The line is not paced, because libfaketime shifts a timerfd's deadline even on the monotonic clock.
    scenario = PLANT.replace("port = 0", 'port = 0, pace = true, idle_timeout = "1h"')
    began = time.monotonic()
    plant = start_with(scenario + 'plant.every("100ms", function() print(os.time()) end)', "--speed", "5",
                       paused=False, env=environment)
    with plant.connect() as connection, Line(plant.path(), 115200) as line:
        connection.sendall(ASK)
        (tmp_path / "next").write_text(jump)
        (tmp_path / "next").rename(offset)
        wait_for(lambda: abs(int([time.time(), *plant.output().split()][-1]) - time.time()) > 399 * 86400, "the jump")
        at_jump_s = plant.http("GET", "clock")["elapsed_s"]
        wait_for(lambda: plant.http("GET", "clock")["elapsed_s"] > at_jump_s + 3, "the plant to go on")
        connection.sendall(ASK)
        assert receive(connection, 2 * len(ANSWER)) == 2 * ANSWER
        line.expect(ASK_1, TAG_1)
    assert plant.http("GET", "clock")["elapsed_s"] <= 5 * (time.monotonic() - began)
    assert plant.stop() == 0
