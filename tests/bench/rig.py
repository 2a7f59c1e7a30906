"""Starts the servers and the load generator, each on a core of its own, and measures them from outside."""
import contextlib
import json
import os
import pathlib
import resource
import socket
import subprocess
import sys
import tempfile
import time

HERE = pathlib.Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = pathlib.Path(os.environ.get("BUILD", ROOT / "build")).resolve()
VPLANT, DEMO = BUILD / "vplant", ROOT / "scenarios/home.lua"
CORES = sorted(os.sched_getaffinity(0))
PATIENCE_S = 180

# Each takes a port, and gives a command.
SERVERS = {
    "vplant": lambda port: [VPLANT, "run", DEMO, "--set", f"port={port}"],
    "floor": lambda port: [BUILD / "tests/bench/floor", port],
    "libmodbus": lambda port: [BUILD / "tests/bench/libmodbus_server", port],
    "pymodbus": lambda port: [sys.executable, HERE / "pymodbus_server.py", port],
}


def prepare():
    """Whatever this process starts shares its core, but for a Server. Returns the limit on open files."""
    os.sched_setaffinity(0, {CORES[0]})
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    return most_files


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def sets(**values):
    return [word for key, value in values.items() for word in ("--set", f"{key}={value}")]


class Server(contextlib.AbstractContextManager):
    def __init__(self, *command):
        self.scratch = tempfile.TemporaryDirectory()
        self.folder = pathlib.Path(self.scratch.name)
        with open(self.folder / "out", "w") as out, open(self.folder / "log", "w") as log:
            os.sched_setaffinity(0, {CORES[-1]})
            self.started_s = time.monotonic()
            self.process = subprocess.Popen([*map(str, command)], stdin=subprocess.DEVNULL, stdout=out, stderr=log,
                                            cwd=self.folder, env={**os.environ, "TMPDIR": str(self.folder)})
            os.sched_setaffinity(0, {CORES[0]})

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(PATIENCE_S)
        self.scratch.cleanup()

    def read(self, name):
        return (self.folder / name).read_text()

    def wait_for(self, condition, every_s=0.01):
        while True:
            ended = self.process.poll() is not None
            if result := condition():
                return result
            if ended or time.monotonic() > self.started_s + PATIENCE_S:
                sys.exit(f"{' '.join(self.process.args)} failed: {self.read('log')}")
            time.sleep(every_s)

    def wait_for_reply(self, port):
        """Returns the seconds from its start to its first reply."""
        def answers():
            with contextlib.suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port), 10) as it:
                it.sendall(bytes.fromhex("0001 0000 0006 01 04 0000 0001"))
                return it.recv(16)
        self.wait_for(answers, 0.0005)
        return time.monotonic() - self.started_s

    def cpu_s(self):
        return int(pathlib.Path(f"/proc/{self.process.pid}/schedstat").read_text().split()[0]) / 1e9

    def resident_kb(self):
        """In units of 1000 bytes."""
        pages = int(pathlib.Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
        return pages * resource.getpagesize() / 1e3


class Plant(Server):
    def __init__(self, scenario, *flags):
        super().__init__(VPLANT, "run", scenario, "--ready-file", "ready.json", *flags)

    def ready(self):
        self.wait_for((self.folder / "ready.json").exists)
        return json.loads(self.read("ready.json"))

    def reports(self):
        """What fleet.lua has printed so far, as pairs of simulated and processor seconds."""
        return [tuple(map(float, line.split())) for line in self.read("out").split("\n")[:-1]]


def load(connections, function, address, count, seconds, rate=0):
    """Runs load.c. A connection is a port, followed by units."""
    lines = "".join(" ".join(map(str, it)) + "\n" for it in connections)
    command = [BUILD / "tests/bench/load", function, address, count, round(1000 * seconds), rate]
    return json.loads(subprocess.run([*map(str, command)], input=lines, stdout=subprocess.PIPE, text=True, check=True,
                                     timeout=PATIENCE_S).stdout)


def step_instructions(scenario, *flags):
    """Of all the steps of a run, by callgrind."""
    with tempfile.TemporaryDirectory() as folder:
        counts = pathlib.Path(folder) / "counts"
        subprocess.run(["valgrind", "--tool=callgrind", "--toggle-collect=vp_engine_step",
                        f"--callgrind-out-file={counts}", VPLANT, "run", scenario, *flags],
                       capture_output=True, check=True, timeout=PATIENCE_S)
        return next(int(line.split()[1]) for line in counts.read_text().splitlines() if line.startswith("summary:"))
