"""Modbus TCP links."""
import contextlib
import resource
import select
import socket
import struct
import threading
import time

import pytest

from harness import PATIENCE_S, receive, refusal, vplant, wait_for, write_scenario
from probe import ADDRESS, ANY_UNIT, PROBE, SILENT_FUNCTION, TAG, VALUE, read, words, write
from wire import Libmodbus, cpu_share, descriptors, frozen, mbap, mbpoll, rtu, wait_for_log

LONG_REPLY = words(11, *[0] * 124)


def scenario(units="[1] = probe(11), [2] = probe(22)", options="port = 0"):
    return PROBE + f'plant.tcp{{ name = "lan", {options}, units = {{ {units} }} }}'


@pytest.fixture
def plant(start):
    return start(scenario())


def expect(connection, request, reply):
    connection.sendall(request)
    assert receive(connection, len(reply)) == reply


def test_three_masters_share_the_units(plant):
    mbpoll(plant.port(), 2, VALUE, write=[500])
    with Libmodbus(plant.port(), 2) as master:
        assert master.holding(TAG, 2) == [22, 500]
        assert master.write_and_read(VALUE, [501], TAG, 2) == [22, 501]
    assert plant.unit(2).holding(TAG, 2) == [22, 501]
    assert mbpoll(plant.port(), 1, TAG, count=2) == [11, 0]


def test_an_absent_unit_gets_the_gateways_exception(plant):
    assert [plant.pdu(unit, read(TAG)) for unit in (0, 3, 255)] == ["83 0B"] * 3
    assert "lan: unit 3: exception 0B" in plant.log()


def test_ids_0_and_255_reach_a_ports_only_device(start):
    plant = start(scenario("[5] = probe(11)"))
    assert [plant.unit(unit).holding(TAG) for unit in (0, 5, 255)] == [[11]] * 3
    assert refusal(plant.unit(1).holding, TAG) == 0x0B


def test_a_device_may_take_every_free_id(plant):
    plant.unit(2).write(ANY_UNIT, 1)
    assert [plant.unit(unit).holding(TAG) for unit in (1, 2, 77)] == [[11], [22], [22]]


def test_a_device_moves_to_the_address_it_is_given(plant):
    plant.unit(1).write(ADDRESS, 9)
    assert plant.unit(9).holding(TAG) == [11]
    assert refusal(plant.unit(1).holding, TAG) == 0x0B
    plant.unit(9).write(ADDRESS, 2)
    assert plant.unit(2).holding(TAG) == [22]


def test_a_frame_may_be_split_anywhere(plant):
    request = mbap(7, 1, read(TAG))
    with plant.connect() as connection:
        for cut in range(1, len(request)):
            # The reply to the whole frame shows that the piece after it has been read.
            expect(connection, mbap(6, 2, read(TAG)) + request[:cut], mbap(6, 2, words(22)))
            expect(connection, request[cut:], mbap(7, 1, words(11)))


def test_pipelined_frames_are_answered_in_order_before_a_half_close(plant):
    largest = bytes(range(252))
    pairs = [(read(TAG, 125), LONG_REPLY), ("41", "41"), ("41" + largest.hex(), "41" + largest[::-1].hex())]
    with plant.connect() as connection:
        connection.sendall(b"".join(mbap(n, 1, pairs[n % 3][0]) for n in range(150)))
        connection.shutdown(socket.SHUT_WR)
        assert connection.makefile("rb").read() == b"".join(mbap(n, 1, pairs[n % 3][1]) for n in range(150))


def test_many_clients_each_get_their_own_reply(plant):
    with contextlib.ExitStack() as stack:
        connections = [stack.enter_context(plant.connect()) for _ in range(200)]
        for n, connection in enumerate(connections):
            connection.sendall(mbap(n, 1, read(TAG)))
        for n, connection in enumerate(connections):
            assert receive(connection, 11) == mbap(n, 1, words(11))


@pytest.mark.parametrize("frame, reason", [
    (mbap(1, 1, SILENT_FUNCTION), "unit 1 (site.probe11), function 42: no reply: asleep"),
    (mbap(1, 1, read(TAG), protocol=5), "protocol id 5"),
], ids=["silent device", "foreign protocol"])
def test_an_unanswered_frame_leaves_the_connection_usable(plant, frame, reason):
    with plant.connect() as connection:
        expect(connection, frame + mbap(2, 2, read(TAG)), mbap(2, 2, words(22)))
    assert reason in plant.log()


def test_an_impossible_length_closes_the_connection_after_earlier_replies(plant):
    for length in 0, 1, 255, 65535:
        with plant.connect() as connection:
            connection.sendall(mbap(1, 1, read(TAG)) + struct.pack(">HHHB", 2, 0, length, 1))
            assert connection.makefile("rb").read() == mbap(1, 1, words(11))
        assert f"MBAP length {length} " in plant.log()


def test_the_log_recognises_rtu_frames(plant):
    with plant.connect() as connection:
        connection.sendall(rtu(1, read(TAG, 10)))
        wait_for_log(plant, "seems to send RTU frames")


def test_a_paced_port_delays_each_reply_and_keeps_their_order(start):
    plant = start(scenario("""[1] = probe(11, { reply_delay = "50ms" }), [2] = probe(22, { reply_delay = 0 }),
                              [3] = probe(33, { reply_delay = 0.5 })""", "port = 0, pace = true"))
    exchanges = [(1, words(11)), (2, words(22)), (9, "83 0B"), (1, words(11))]
    with plant.connect() as waiting, plant.connect() as connection:
        waiting.sendall(mbap(1, 3, read(TAG)))  # still held when the plant stops
        started = time.monotonic()
        expect(connection, b"".join(mbap(n, unit, read(TAG)) for n, (unit, _) in enumerate(exchanges)),
               b"".join(mbap(n, unit, reply) for n, (unit, reply) in enumerate(exchanges)))
        assert time.monotonic() - started >= 0.1


def test_an_unpaced_port_ignores_the_reply_delay(start):
    plant = start(scenario("[1] = probe(11, { reply_delay = 5 })"))
    started = time.monotonic()
    assert plant.unit(1).holding(TAG) == [11]
    assert time.monotonic() - started < 5


def test_a_client_that_does_not_read_stalls_only_itself_and_loses_nothing(plant):
    count = 20000  # their replies take 5 MB, far more than the sockets hold
    with plant.connect() as stalled:
        sender = threading.Thread(
            target=stalled.sendall, args=[b"".join(mbap(n, 1, read(TAG, 125)) for n in range(count))])
        sender.start()
        assert select.select([stalled], [], [], PATIENCE_S)[0]
        for _ in range(100):
            assert plant.unit(2).holding(TAG) == [22]
        assert cpu_share(plant) < 0.3
        reply = mbap(0, 1, LONG_REPLY)[2:]
        replies = b"".join(struct.pack(">H", n) + reply for n in range(count))
        assert stalled.makefile("rb").read(len(replies)) == replies
        sender.join()


def test_a_pipelining_client_takes_turns_with_others(plant):
    with plant.connect() as greedy, plant.connect() as modest:
        for connection in greedy, modest:
            expect(connection, mbap(1, 1, read(TAG)), mbap(1, 1, words(11)))
        with frozen(plant):
            greedy.sendall(b"".join(mbap(n, 1, write(VALUE, n)) for n in range(1, 1001)))
            modest.sendall(mbap(1, 1, read(VALUE)))
            greedy.sendall(mbap(0, 1, read(TAG)))
        assert int.from_bytes(receive(modest, 11)[-2:], "big") <= 32


def test_clients_that_reset_leave_no_descriptor_behind(plant):
    before = len(descriptors(plant))
    for size in range(1, 600, 7):
        with plant.connect() as connection:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            connection.sendall((mbap(1, 1, read(TAG, 125)) * 50)[:size])
    assert plant.pdu(1, read(TAG)) == "03 02 00 0B"
    wait_for(lambda: len(descriptors(plant)) == before, "the connections to be closed")


def test_without_descriptors_new_clients_wait_and_nothing_spins(plant):
    limits = resource.prlimit(plant.process.pid, resource.RLIMIT_NOFILE)
    with plant.connect() as first:
        expect(first, mbap(1, 1, read(TAG)), mbap(1, 1, words(11)))
        lowest_free = min(set(range(1000)) - descriptors(plant).keys())
        resource.prlimit(plant.process.pid, resource.RLIMIT_NOFILE, (lowest_free, limits[1]))
        with plant.connect() as second:
            wait_for_log(plant, "new clients must wait")
            assert cpu_share(plant) < 0.3
            expect(first, mbap(2, 1, read(TAG)), mbap(2, 1, words(11)))
            first.close()
            expect(second, mbap(3, 2, read(TAG)), mbap(3, 2, words(22)))
    resource.prlimit(plant.process.pid, resource.RLIMIT_NOFILE, limits)


def test_neither_a_polling_loop_nor_a_scan_floods_the_log(plant):
    for _ in range(100):
        assert refusal(plant.unit(1).holding, 1000) == 2
    assert plant.log().count("unit 1 (site.probe11), function 03: exception 02: ") == 1
    for unit in range(3, 248):
        assert refusal(plant.unit(unit).holding, TAG) == 0x0B
    assert plant.log().count("lan: unit") == 60
    assert plant.log().count("too many messages") == 1


def test_a_busy_port_is_one_line_and_a_released_one_is_free_at_once(start, plant, tmp_path):
    same_port = scenario(options=f"port = {plant.port()}")
    result = vplant("run", write_scenario(tmp_path, same_port))
    assert result.returncode == 1
    [line] = result.stderr.splitlines()
    assert f"link lan: cannot listen on 127.0.0.1 port {plant.port()}: Address already in use" in line

    with plant.connect() as connection:
        expect(connection, mbap(1, 1, read(TAG)), mbap(1, 1, words(11)))
        assert plant.stop() == 0
        assert start(same_port).unit(1).holding(TAG) == [11]


@pytest.mark.parametrize("host, address", [("localhost", "127.0.0.1"), ("::1", "::1")])
def test_the_host_may_be_localhost_or_ipv6(start, host, address):
    try:
        socket.create_server((address, 0), family=socket.getaddrinfo(address, 0)[0][0]).close()
    except OSError:
        pytest.skip(f"this machine has no address {address}")
    plant = start(scenario(options=f'port = 0, host = "{host}"'))
    with socket.create_connection((address, plant.port()), PATIENCE_S) as connection:
        expect(connection, mbap(1, 1, read(TAG)), mbap(1, 1, words(11)))


def test_a_host_that_is_no_address_is_refused(tmp_path):
    result = vplant("check", write_scenario(tmp_path, scenario(options='port = 0, host = "127.0.0.256"')))
    assert result.returncode == 2
    assert 'host "127.0.0.256" is not' in result.stderr
