"""Link faults, byte for byte on every transport, and link habits."""
import random
import select
import time

import pytest

from harness import receive, vplant, wait_for, write_scenario
from probe import PROBE, TAG, VALUE, WRITES, read, words, write
from transports import LINKS, MBAP, QUICK_PROBES, TCP, UDP, Raw, link, probes_on, raw
from wire import mbap, read_some, wait_for_log

EVERY = set(LINKS)
MAKES_SENSE = {"split": EVERY - UDP, "echo": EVERY - MBAP, "wrong_id": MBAP, "close": TCP, "refuse": TCP}


def flipped(frame, at, mask):
    changed = bytearray(frame)
    changed[at] ^= mask
    return bytes(changed)


def shapes(client):
    """For each fault, what a read of unit 1's tag draws after one of unit 2's."""
    request, reply = client.frame(1, read(TAG)), client.frame(1, words(11))
    last_of_pdu = -1 if client.transport in MBAP else -5 if "ascii" in client.transport else -3
    return {
        '"drop"': b"",
        '"corrupt"': flipped(reply, last_of_pdu, 0x01),
        '"corrupt", at = 1, mask = 0x80': flipped(reply, 1, 0x80),
        '"corrupt", at = 500': flipped(reply, -1, 0x01),
        '"truncate"': reply[:-1],
        '"truncate", at = 3': reply[:3],
        '"truncate", at = -500': reply[:1],
        '"noise", hex = "00 ff3A"': b"\x00\xFF:" + reply,
        '"exception"': client.frame(1, "83 04"),
        '"exception", code = 6': client.frame(1, "83 06"),
        '"wrong_unit"': client.frame(2, words(11)),
        '"wrong_unit", reply_unit = 0': client.frame(0, words(11)),
        '"stale"': client.frame(1, words(22)),
        **({'"wrong_id"': mbap(8, 1, words(11)), '"wrong_id", reply_id = 0': mbap(0, 1, words(11))}
           if client.transport in MBAP else {'"echo"': request + reply}),
    }


def faults(*specs):
    return "".join(f"link:fault{{ kind = {spec} }}\n" for spec in specs)


def in_turn(specs):
    """Each second of the plant's time brings the next fault."""
    return "".join(f"plant.after({n + 1}, function() {faults(spec)} end)\n" for n, spec in enumerate(specs))


@pytest.mark.parametrize("transport", LINKS)
def test_each_fault_shapes_one_reply_and_leaves_the_next_alone(start, transport):
    expected = shapes(Raw(transport, None))
    plant = start(probes_on(transport) + in_turn(f"{spec}, unit = 1, count = 1" for spec in expected))
    with raw(plant, transport) as client:
        for reply in expected.values():
            plant.advance(1)
            client.ask(2, read(TAG), words(22))
            client.expect(client.frame(1, read(TAG)), reply)
            client.ask(1, read(TAG, 2), words(11, 0))


@pytest.mark.parametrize("transport", LINKS)
def test_a_delayed_reply_is_late_but_whole(start, transport):
    plant = start(probes_on(transport) + faults('"delay", by = "80ms", unit = 1, count = 1',
                                                '"delay", by = "next_request", unit = 2, count = 1'))
    with raw(plant, transport) as client:
        started = time.monotonic()
        client.ask(1, read(TAG), words(11))
        assert time.monotonic() - started >= 0.08
        client.send(client.frame(2, read(TAG), 1))
        wait_for_log(plant, "delay until the next request")
        assert not select.select([client.fd], [], [], 0.02)[0]
        client.expect(client.frame(1, read(TAG), 2), client.frame(2, words(22), 1) + client.frame(1, words(11), 2))


@pytest.mark.parametrize("transport", ["tcp", "udp", "rtu"])
def test_a_reply_kept_for_the_next_request_does_not_reach_another_client(start, transport):
    plant = start(probes_on(transport) + faults('"delay", by = "next_request", unit = 2'))
    with raw(plant, transport) as client:
        client.send(client.frame(2, read(TAG)))
        wait_for_log(plant, "delay until the next request")
    with raw(plant, transport) as client:
        client.ask(1, read(TAG), words(11))


@pytest.mark.parametrize("transport", sorted(MAKES_SENSE["split"]))
def test_a_split_reply_comes_in_two_parts(start, transport):
    plant = start(probes_on(transport) + faults('"split", unit = 1', '"split", unit = 2, at = 2, by = "1h"'))
    with raw(plant, transport) as client:
        started = time.monotonic()
        client.ask(1, read(TAG), words(11))
        assert time.monotonic() - started >= 0.05
        client.expect(client.frame(2, read(TAG)), client.frame(2, words(22))[:2])
        assert not client.unread and not select.select([client.fd], [], [], 0.02)[0]
    with raw(plant, transport) as client:
        client.ask(1, read(TAG), words(11))


@pytest.mark.parametrize("transport", sorted(TCP))
def test_close_ends_the_connection_after_earlier_replies_and_refuse_resets_new_ones(start, transport):
    plant = start(probes_on(transport) + faults('"close", fn = 6') + in_turn(['"refuse", count = 1']))
    frame = Raw(transport, None).frame
    with plant.connect("link") as connection:
        connection.sendall(frame(1, read(TAG)) + frame(1, write(VALUE, 7)) + frame(1, write(VALUE, 8)))
        assert connection.makefile("rb").read() == frame(1, words(11))
    with raw(plant, transport) as earlier:
        earlier.ask(1, read(VALUE), words(7))
        plant.advance(1)
        assert_refused(plant)
        earlier.ask(1, read(TAG), words(11))
    with raw(plant, transport) as later:
        later.ask(1, read(TAG), words(11))


def assert_refused(plant):
    with pytest.raises(ConnectionResetError), plant.connect("link") as connection:
        connection.recv(1)


@pytest.mark.parametrize("kind", MAKES_SENSE)
def test_a_kind_is_refused_where_it_makes_no_sense(tmp_path, kind):
    for transport in EVERY - MAKES_SENSE[kind]:
        result = vplant("check", write_scenario(tmp_path, probes_on(transport) + faults(f'"{kind}"')))
        assert result.returncode == 2 and f"link link: fault: {kind} needs " in result.stderr, transport


@pytest.mark.parametrize("spec, writes", [
    ('"drop"', 1), ('"drop", lose = "request"', 0), ('"close", lose = "request"', 0), ('"exception"', 0),
    ('"stale"', 1), ('"corrupt"', 1),
])
def test_whether_a_struck_write_takes_effect(start, spec, writes):
    plant = start(probes_on("tcp") + faults(f"{spec}, fn = 6"))
    with raw(plant, "tcp") as client:
        client.ask(1, read(TAG), words(11))
        client.send(client.frame(1, write(VALUE, 7)))
        wait_for_log(plant, "function 06: fault: ")
    assert plant.unit(1, "link").holding(WRITES) == [writes]


def test_an_adapter_echoes_what_nobody_answers_but_nobody_refuses_it(start):
    with raw(start(probes_on("rtu") + faults('"echo"', '"exception"')), "rtu") as client:
        for unit in 9, 0:
            client.expect(client.frame(unit, write(VALUE, 7)), client.frame(unit, write(VALUE, 7)))
        client.expect(client.frame(1, read(TAG)), client.frame(1, read(TAG)) + client.frame(1, "83 04"))


def test_faults_of_several_kinds_add_up_and_show_in_the_trace(start):
    plant = start(probes_on("tcp") + faults('"wrong_id"', '"truncate"', '"noise", hex = "AA"', '"exception"'),
                  "--trace")
    with raw(plant, "tcp") as client:
        client.expect(mbap(0xFFFF, 1, read(TAG)), b"\xAA" + mbap(0, 1, "83 04")[:-1])
    assert "an exception fault [exception; wrong_id; noise of 1 bytes; truncate to 8 bytes]" in plant.log()


@pytest.mark.parametrize("transport", ["tcp", "rtu_tcp", "ascii_tcp", "rtu_udp", "rtu_gateway", "ascii"])
def test_all_faults_at_once_on_random_requests_leave_the_link_working(start, transport):
    specs = ['"corrupt"', '"truncate"', '"noise", size = 32', '"stale"', '"wrong_unit"', '"exception"', '"drop"',
             '"delay", by = "next_request"', '"wrong_id"' if transport in MBAP else '"echo"',
             *([] if transport in UDP else ['"split", by = "1ms"'])]
    units = QUICK_PROBES if transport in MBAP else f"{{ {QUICK_PROBES} }}, probe(33)"
    plant = start(probes_on(transport, "", units).replace("115200", "4000000")
                  + faults(*(f"{spec}, unit = 1, chance = 0.3" for spec in specs)), "--trace", "--pcap", "wire.pcap")
    noise = random.Random(1)
    with raw(plant, transport) as client:
        for _ in range(150):
            pdu = noise.choice([read(noise.randrange(9), noise.randrange(130)), "41" + noise.randbytes(252).hex(),
                                noise.randbytes(noise.randint(1, 12)).hex(), f"10 0001 007B F6 {'0000' * 123}"])
            client.send(client.frame(1, pdu))
            if transport not in MBAP and noise.random() < 0.2:
                client.send(noise.randbytes(noise.randint(1, 600)))
            while select.select([client.fd], [], [], 0.001)[0]:
                read_some(client.fd)
        request, reply = client.frame(2, read(100, 3)), client.frame(2, words(0, 0, 0))
        wait_for(lambda: client.send(request) or select.select([client.fd], [], [], 0.1)[0]
                 and reply in read_some(client.fd), "a good reply")


def struck(plant, requests):
    return [plant.pdu(unit, pdu, "link").endswith(" 2A") for unit, pdu in requests]


@pytest.mark.parametrize("selector, expected", [
    ("unit = 2", [0, 1, 0, 0, 0]), ("fn = 6", [0, 0, 1, 0, 0]), ('["function"] = 3', [1, 1, 0, 1, 0]),
    ("address = 1", [0, 0, 1, 1, 1]), ("address = 2", [0] * 5), ("address = 9", [0, 0, 0, 0, 1]),
    ("count = 2", [1, 1, 0, 0, 0]), ('unit = "1", skip = 1, count = 2', [0, 0, 1, 1, 0]),
    ("every = 2", [0, 1, 0, 1, 0]), ("skip = 1, every = 2", [0, 0, 1, 0, 1]),
    ("chance = 0", [0] * 5), ("chance = 1", [1] * 5),
])
def test_selectors(start, selector, expected):
    plant = start(probes_on("tcp") + faults(f'"exception", code = 0x2A, {selector}'))
    assert struck(plant, [(1, read(TAG)), (2, read(TAG)), (1, write(VALUE, 1)), (1, read(TAG, 2)),
                          (1, "17 0009 0001 0001 0001 02 0001")]) == expected


def test_a_duration_runs_on_the_plants_clock(start):
    plant = start(probes_on("tcp") + in_turn(['"exception", code = 0x2A, duration = "10m"']))
    for seconds, expected in (0.9, False), (0.1, True), (599.9, True), (0.1, False):
        plant.advance(seconds)
        assert struck(plant, [(1, read(TAG))]) == [expected]


def test_chance_and_noise_follow_the_seed_and_not_other_links(start):
    def replies(seed, others=""):
        plant = start(PROBE + f"""local units = {{ {QUICK_PROBES} }} {others} local link = {link("udp")}
                      """ + faults('"noise", size = 4, chance = 0.25'), "--seed", seed)
        with raw(plant, "udp") as client:
            return [client.send(mbap(1, 1, read(TAG))) or read_some(client.fd) for _ in range(400)]

    first = replies(1)
    noisy = [reply for reply in first if reply != mbap(1, 1, words(11))]
    assert 70 < len(noisy) < 130 and len(set(noisy)) == len(noisy)
    assert {reply[4:] for reply in noisy} == {mbap(1, 1, words(11))}
    assert replies(1, link("tcp", "other") + ':fault{ kind = "drop", chance = 0.5 }') == first != replies(2)


def test_faults_are_listed_and_cleared(start):
    plant = start(probes_on("tcp") + """
        local function show()
          local parts = {}
          for _, it in ipairs(link:faults()) do
            parts[#parts + 1] = ("%d %s %s %s %d"):format(it.id, it.kind, it.by, it.count, it.hits)
          end
          print(table.concat(parts, ", "))
          io.stdout:flush()
        end
        link:fault{ kind = "exception", code = 0x2A, count = 3 }
        link:fault{ kind = "wrong_unit", count = 1 }
        local delay = link:fault{ kind = "delay", by = "1500ms", unit = 9 }
        link:fault{ kind = "delay", by = "next_request", unit = 9 }
        link:fault{ kind = "delay", by = 2, unit = 9 }
        plant.after(1, function()
          show() link:clear(delay) link:clear(delay)
          show() link:clear "delay"
          show() link:fault "drop" link:clear()
          show()
        end)""")
    assert struck(plant, [(1, read(TAG))] * 2) == [True, True]
    plant.advance(1)
    first, rest = "1 exception nil 3 2", "4 delay next_request nil 0, 5 delay 2 nil 0"
    assert plant.output().splitlines() == [f"{first}, 3 delay 1.5 nil 0, {rest}", f"{first}, {rest}", first, ""]
    assert struck(plant, [(1, read(TAG))]) == [False]


@pytest.mark.parametrize("call, cause", [
    ('link:fault{ kind = "dealy" }', "unknown kind 'dealy'; did you mean 'delay'?"),
    ("link:fault{ unit = 1 }", "'kind' must name the fault"),
    ('link:fault{ kind = "delay" }', "delay needs 'by'"),
    ('link:fault{ kind = "delay", by = "soon" }', "by: 'soon' is not a duration"),
    ('link:fault{ kind = "split", by = "next_request" }', "is not a duration"),
    ('link:fault{ kind = "drop", cuont = 1 }', "unknown option 'cuont'; did you mean 'count'?"),
    ('link:fault{ kind = "drop", code = 1 }', "drop takes no 'code'"),
    ('link:fault{ kind = "refuse", unit = 1 }', "refuse takes no 'unit'"),
    ('link:fault{ kind = "drop", chance = 50 }', "chance: 50 is out of range (0 to 1)"),
    ('link:fault{ kind = "drop", count = 0/0 }', "is out of range"),
    ('link:fault{ kind = "drop", count = 1.5 }', "count: 1.5 is not a whole number"),
    ('link:fault{ kind = "drop", unit = units[1] }', "unit must be a number or a string"),
    ('link:fault{ kind = "drop", lose = "all" }', "lose: must be 'reply' or 'request'"),
    ('link:fault{ kind = "noise", hex = ("00"):rep(33) }', "hex: must be 1 to 32 bytes"),
    ('link:fault{ kind = "noise", hex = "00", size = 1 }', "not both"),
    ('for _ = 1, 65 do link:fault "drop" end', "at most 64 faults"),
    ('link.fault{ kind = "drop" }', "with a colon"),
    ('link:clear "dorp"', "did you mean 'drop'?"),
])
def test_a_bad_fault_is_refused_with_its_line(tmp_path, call, cause):
    scenario = probes_on("tcp") + call
    result = vplant("check", write_scenario(tmp_path, scenario))
    [line] = result.stderr.splitlines()
    assert result.returncode == 2 and f"scenario.lua:{len(scenario.splitlines())}: " in line and cause in line


@pytest.mark.parametrize("transport", ["tcp", "gateway"])
def test_a_connection_limit_refuses_only_while_the_others_are_there(start, transport):
    plant = start(probes_on(transport, "max_connections = 2") + faults('"delay", by = "1h", unit = 2'))
    with raw(plant, transport) as first:
        for _ in range(20):  # each leaves while its reply is held back
            with raw(plant, transport) as second:
                second.ask(1, read(TAG), words(11))
                assert_refused(plant)
                second.send(second.frame(2, read(TAG)))
        first.ask(1, read(TAG), words(11))
    assert "max_connections" in plant.log()


@pytest.mark.parametrize("transport", ["tcp", "rtu_tcp", "gateway"])
def test_a_port_is_deaf_after_each_connect(start, transport):
    plant = start(probes_on(transport, 'deaf_for = "150ms"'))
    for _ in range(2):
        started = time.monotonic()
        with raw(plant, transport) as client:
            request = client.frame(1, read(TAG))
            wait_for(lambda: client.send(request) or select.select([client.fd], [], [], 0.02)[0], "a reply")
            assert time.monotonic() - started >= 0.15
            client.expect(b"", client.frame(1, words(11)))
    assert "no reply: it came within 0.15 s of connecting" in plant.log()


@pytest.mark.parametrize("transport", LINKS)
def test_a_request_too_soon_after_a_reply_is_ignored(start, transport):
    hasty = start(probes_on(transport, 'min_gap = "1h"'))
    with raw(hasty, transport) as client:
        client.ask(1, read(TAG), words(11))
        client.send(client.frame(2, read(TAG)))
        wait_for_log(hasty, "unit 2 (site.probe22): no reply: it came within 3600 s of the last reply")
        if transport == "gateway":
            client.expect(b"", client.frame(2, "83 0B"))
        assert not select.select([client.fd], [], [], 0)[0]
    with raw(start(probes_on(transport, 'min_gap = "30ms"')), transport) as client:
        for _ in range(2):
            client.ask(1, read(TAG), words(11))
            time.sleep(0.035)  # the gap itself: a longer one does no harm


def test_an_idle_connection_is_closed_but_not_while_it_waits_for_a_reply(start):
    plant = start(probes_on("tcp", 'idle_timeout = "400ms"') + faults('"delay", by = "500ms"'))
    with plant.connect("link") as busy, plant.connect("link") as idle:
        started = time.monotonic()
        busy.sendall(mbap(1, 1, read(TAG)))
        assert receive(busy, 11) == mbap(1, 1, words(11))
        assert idle.recv(1) == b"" == busy.recv(1)
        assert time.monotonic() - started >= 0.9
    assert "idle_timeout" in plant.log()
