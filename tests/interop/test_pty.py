"""A serial link's PTY: clients that come and go, and the symlink."""
import fcntl
import os
import pathlib
import select
import signal
import stat
import subprocess
import sys

import pytest

from harness import PATIENCE_S, vplant, wait_for, write_scenario
from probe import ASK_1, ASK_2, PROBE, TAG, TAG_1, TAG_2, VALUE, serial_plant, write
from wire import Line, bare_port, cpu_share, descriptors, frozen, mbpoll, read_exactly, rtu

TIOCGEXCL = 0x80045440


@pytest.fixture(params=["pace = true", "pace = false"])
def plant(start, request):
    return start(serial_plant(request.param))


def let_it_notice(plant):
    """The second reply comes from a turn of the loop after the one that saw any earlier event."""
    for _ in range(2):
        plant.unit(1).holding(TAG)


def abandon_a_reply(port):
    os.write(port, ASK_1)
    assert select.select([port], [], [], PATIENCE_S)[0]


def assert_served(path):
    with bare_port(path) as port:
        os.write(port, ASK_2)
        assert read_exactly(port, len(TAG_2)) == TAG_2


def test_an_unread_reply_does_not_reach_the_next_client_and_nothing_spins(plant):
    with bare_port(plant.path()) as port:
        abandon_a_reply(port)
    let_it_notice(plant)
    assert mbpoll(plant.path(), 1, VALUE) == [0]
    assert cpu_share(plant) < 0.3


def test_a_reply_that_is_not_yet_due_is_dropped_with_its_client(start):
    plant = start(serial_plant("", "[1] = probe(11, { reply_delay = 5 }), [2] = probe(22)"))
    with bare_port(plant.path()) as port:
        os.write(port, rtu(1, write(VALUE, 7)))
        wait_for(lambda: plant.unit(1).holding(VALUE) == [7], "the write")
    assert_served(plant.path())


@pytest.mark.parametrize("successor", ["comes later", "has opened", "has written"])
def test_requests_left_behind_are_carried_out_and_not_answered(plant, successor):
    with frozen(plant):
        with bare_port(plant.path()) as port:
            os.write(port, b"".join(rtu(1, write(VALUE, n)) for n in range(1, 301)))
        if successor != "comes later":
            port = os.open(plant.path(), os.O_RDWR | os.O_NOCTTY)
        if successor == "has written":
            os.write(port, ASK_2)
    wait_for(lambda: plant.unit(1).holding(VALUE) == [300], "the writes")
    if successor == "comes later":
        port = os.open(plant.path(), os.O_RDWR | os.O_NOCTTY)
    if successor != "has written":
        os.write(port, ASK_2)
    assert read_exactly(port, len(TAG_2)) == TAG_2
    os.close(port)


def test_only_the_last_close_ends_a_conversation(plant):
    with frozen(plant):
        first, second, third = (os.open(plant.path(), os.O_RDWR | os.O_NOCTTY) for _ in range(3))
    abandon_a_reply(first)
    os.close(first)
    let_it_notice(plant)
    assert read_exactly(second, len(TAG_1)) == TAG_1
    abandon_a_reply(second)
    with frozen(plant):
        os.close(second)
        os.close(third)
    let_it_notice(plant)
    assert_served(plant.path())


def test_clients_are_still_followed_after_inotify_has_overflowed(start):
    queue = int(pathlib.Path("/proc/sys/fs/inotify/max_queued_events").read_text())
    if queue > 100000:
        pytest.skip("inotify's queue is too long to fill")
    plant = start(serial_plant("pace = false"))
    with frozen(plant), bare_port(plant.path()):  # this close is lost
        for _ in range(queue // 4 + 1):
            with bare_port(plant.path()):
                pass
    let_it_notice(plant)
    with bare_port(plant.path()) as port:
        abandon_a_reply(port)
    let_it_notice(plant)
    assert_served(plant.path())


def test_a_client_with_parity_can_reopen_without_end(start):
    plant = start(serial_plant('parity = "even", pace = false'))
    for _ in range(1000):
        with Line(plant.path(), parity="E") as line:
            line.expect(ASK_1, TAG_1)


def test_a_killed_client_leaves_neither_its_lock_nor_its_settings_in_the_way(plant):
    client = f"""import fcntl, os, serial, termios
port = serial.Serial({plant.path()!r}, parity="E")
fcntl.ioctl(port, termios.TIOCEXCL)
os.kill(os.getpid(), {int(signal.SIGKILL)})"""
    assert subprocess.run([sys.executable, "-c", client]).returncode == -signal.SIGKILL
    let_it_notice(plant)
    with Line(plant.path(), parity="E") as line:
        assert fcntl.ioctl(line, TIOCGEXCL, bytes(4)) == bytes(4)  # root could open it regardless
        line.expect(ASK_1, TAG_1)


def test_many_lines_share_one_inotify_instance(start):
    plant = start(PROBE + """local units = { [2] = probe(22) }
        for n = 1, 140 do plant.serial{ name = "bus" .. n, pace = false, units = units } end""")
    for n in range(1, 141):
        assert_served(plant.path(f"bus{n}"))
    assert list(descriptors(plant).values()).count("anon_inode:inotify") == 1


@pytest.mark.parametrize("options, mode", [("", 0o660), ('mode = "0600"', 0o600)])
def test_the_symlink_leads_to_a_pty_until_the_plant_stops(start, options, mode):
    plant = start(serial_plant(options))
    assert plant.path() == str(plant.folder / "vplant-bus")
    assert os.stat(plant.path()).st_mode == stat.S_IFCHR | mode
    assert plant.stop() == 0
    assert not os.path.lexists(plant.path())


def test_a_relative_path_is_reported_as_absolute(start):
    plant = start(serial_plant('path = "tty"'))
    assert plant.path() == str(plant.folder / "tty")


def assert_path_refused(tmp_path, path, cause):
    result = vplant("run", write_scenario(tmp_path, serial_plant(f'path = "{path}"')))
    assert result.returncode == 1
    [line] = result.stderr.splitlines()
    assert str(path) in line and cause in line


def test_nothing_but_a_stale_symlink_is_replaced(tmp_path):
    (tmp_path / "file").write_text("precious")
    (tmp_path / "folder").mkdir()
    master, slave = os.openpty()
    targets = {"to_file": "file", "dangling": "nowhere", "live": os.ttyname(slave)}
    for name, target in targets.items():
        (tmp_path / name).symlink_to(target)
    for name, cause in [("file", "is a file"), ("folder", "is a directory"), ("to_file", "not to a PTY"),
                        ("dangling", "not to a PTY"), ("live", "another program's PTY"),
                        ("absent/tty", "No such file or directory")]:
        assert_path_refused(tmp_path, tmp_path / name, cause)
    assert (tmp_path / "file").read_text() == "precious"
    assert {name: os.readlink(tmp_path / name) for name in targets} == targets
    os.close(master)
    os.close(slave)


def test_a_running_plants_symlink_is_refused_and_a_killed_ones_replaced(start, tmp_path):
    path = tmp_path / "tty"
    first = start(serial_plant(f'path = "{path}"'))
    assert_path_refused(tmp_path, path, "in use by a running vplant")
    assert_served(path)
    first.stop(signal.SIGKILL)
    assert path.is_symlink()
    start(serial_plant(f'path = "{path}"'))
    assert_served(path)


def test_a_symlink_is_stale_if_its_pty_number_has_been_reused(start, tmp_path):
    path = tmp_path / "tty"
    master, slave = os.openpty()
    path.symlink_to(os.ttyname(slave))
    os.utime(path, (0, os.fstat(slave).st_ctime - 10), follow_symlinks=False)
    start(serial_plant(f'path = "{path}"'))
    assert_served(path)
    os.close(master)
    os.close(slave)


def test_a_default_path_that_is_taken_gets_a_number(start):
    plant = start(PROBE + """local units = { [2] = probe(22) }
        plant.serial{ name = "first", path = "vplant-bus", units = units }
        plant.serial{ name = "bus", units = units }""")
    assert plant.path() == str(plant.folder / "vplant-bus.2")
    assert_served(plant.path())


def test_what_has_taken_the_symlinks_place_is_not_removed(start):
    plant = start(serial_plant(""))
    os.unlink(plant.path())
    os.symlink("elsewhere", plant.path())
    assert plant.stop() == 0
    assert os.readlink(plant.path()) == "elsewhere"
