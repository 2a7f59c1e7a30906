"""Measures vplant against its targets, which docs/performance.md explains. Usage: run.py [ROW...]

A target that is missed is reported, and is no error."""
import contextlib
import os
import pathlib
import re
import sys
import time
from statistics import mean, median

import serial

import rig
from rig import DEMO, HERE, SERVERS, Plant, Server, sets

MOST_FILES = rig.prepare()
FLEET = HERE / "fleet.lua"
SMALL_FLEET = 20  # it holds every model's map, so what a larger one adds belongs to its sites
READS = {  # unit, function, address, count: the SolaX's first input registers, and the BMS's cell voltages
    "10 registers": (1, 4, 0x0000, 10), "100 registers": (1, 4, 0x0000, 100), "100 cells": (3, 4, 0x1500, 100)}


def show(measure, figure, target="", holds=None):
    verdict = {None: "", True: "holds", False: "MISSED"}[holds]
    print(f"  {measure:<48}{figure:<30}{target:<20}{verdict}".rstrip(), flush=True)


def show_ratio(measure, ours, theirs, unit, most=None):
    """The lists hold the same rounds, so that a slow spell of the machine strikes both sides of a ratio."""
    ratio = median(a / b for a, b in zip(ours, theirs))
    verdict = () if most is None else ("below 1 x", ratio < 1) if most == 1 else (f"at most {most:g} x", ratio <= most)
    show(measure, f"{ratio:.2f} x ({median(ours):.1f} / {median(theirs):.1f} {unit})", *verdict)


def show_latencies(measure, result):
    show(measure, ", ".join(f"{result[key] / 1000:.2f}" for key in ("p50_us", "p99_us", "p999_us")) + " ms")


def requests():
    """64 connections to the running demo plant: server CPU per request, and latency"""
    with contextlib.ExitStack() as stack:
        servers = {}
        for name, command in SERVERS.items():
            port = rig.free_port()
            servers[name] = port, stack.enter_context(Server(*command(port)))
            servers[name][1].wait_for_reply(port)
        for what, (unit, function, address, count) in READS.items():
            cpu_us, p99_us = {name: [] for name in servers}, {name: [] for name in servers}
            for _ in range(31):
                for name, (port, server) in servers.items():
                    before_s = server.cpu_s()
                    result = rig.load([(port, unit)] * 64, function, address, count, seconds=0.2)
                    cpu_us[name].append(1e6 * (server.cpu_s() - before_s) / result["requests"])
                    p99_us[name].append(result["p99_us"])
            for name, most in {"floor": 1.15, "libmodbus": 1, "pymodbus": 0.25}.items():
                show_ratio(f"CPU, {what}, against {name}", cpu_us["vplant"], cpu_us[name], "us", most)
            show_ratio(f"p99 latency, {what}, against floor", p99_us["vplant"], p99_us["floor"], "us", 2)


def step():
    """Instructions for one step of one home"""
    each = rig.step_instructions(HERE / "home.lua", *sets(steps=3000)) / 3000
    show("with a clear sky and a steady load", f"{each:,.0f}", "at most 3,000", each <= 3000)
    each = rig.step_instructions(FLEET, "--speed", "max", *sets(sites=10, port=0, steps=600, every=600)) / 6000
    show("in a fleet, with seeded weather and load", f"{each:,.0f}")


def cost_of(sites, every):
    """Of a fleet that runs flat out, with a script due every so many steps: processor seconds to make a site, and
    to step it."""
    warm, count = SMALL_FLEET, max(6, 500000 // (sites * every))
    with Plant(FLEET, "--speed", "max", *sets(sites=sites, port=0, every=every, warm=warm, steps=count * every)) as it:
        it.process.wait(rig.PATIENCE_S)
        warm_s, *cpu_s = (report[1] for report in it.reports())
    return (cpu_s[0] - warm_s) / (sites - warm), median(b - a for a, b in zip(cpu_s, cpu_s[1:])) / every / sites


def size_kb_of(sites, **options):
    with Plant(FLEET, "--paused", *sets(sites=sites, port=0, **options)) as plant:
        plant.wait_for(plant.reports)
        return plant.resident_kb()


def fleet():
    """10,000 homes at 1 s steps, with 100 registers of each inverter read once a second"""
    sites, seconds = 10000, 15
    per_port = 1 if MOST_FILES > 2 * sites + 100 else 2
    if per_port > 1:
        print(f"  (two sites share each port, because only {MOST_FILES} files may be open)")
    base_kb = size_kb_of(SMALL_FLEET, per_port=per_port)
    with Plant(FLEET, *sets(sites=sites, port=0, per_port=per_port)) as plant:
        connections = [(link["port"], *range(1, 2 * per_port, 2)) for link in plant.ready()["links"].values()]
        plant.wait_for(plant.reports)
        began_s = time.monotonic()
        plant.wait_for(lambda: len(plant.reports()) > 4)
        step_ms = 1000 * (plant.reports()[4][1] - plant.reports()[1][1]) / 3
        first = len(plant.reports())
        result = rig.load(connections, 4, 0, 100, seconds, rate=sites)
        reports, size_kb = plant.reports(), plant.resident_kb()
        behind_s = max(0, int(time.monotonic() - began_s) - reports[-1][0])
    share = median(b[1] - a[1] for a, b in zip(reports[first:], reports[first + 1:]))
    show("real time on one core", f"{share:.0%} of it, {behind_s:g} steps behind", "at most 1 behind", behind_s <= 1)
    each_kb = (size_kb - base_kb) / (sites - SMALL_FLEET)
    show("memory per site, with its link and client", f"{each_kb:.1f} kB ({size_kb / 1000:.0f} MB in all)",
         "at most 16 kB", each_kb <= 16)
    # Without slices this is most of a step. The slowest replies tell only of the machine: see the floor's.
    p99_ms = result["p99_us"] / 1000
    show("served within a step: p99 latency", f"{p99_ms:.1f} ms (a step: {step_ms:.0f} ms)", "under 1/4 step",
         p99_ms < step_ms / 4)
    show_latencies("p50, p99 and p99.9 latency", result)
    port = rig.free_port()
    with Server(*SERVERS["floor"](port)) as floor:
        floor.wait_for_reply(port)
        result = rig.load([(port, 1)] * len(connections), 4, 0, 100, seconds, rate=sites)
    show_latencies("the floor's, at the same rate", result)


def start():
    """From the start to the first reply"""
    commands = {"vplant": SERVERS["vplant"], "page": lambda port: [*SERVERS["vplant"](port), "--http", 0],
                "pymodbus": SERVERS["pymodbus"]}
    times_ms = {name: [] for name in commands}
    for _ in range(21):
        for name, times in times_ms.items():
            port = rig.free_port()
            with Server(*commands[name](port)) as server:
                times.append(1000 * server.wait_for_reply(port))
    show_ratio("the demo plant, against pymodbus", times_ms["vplant"], times_ms["pymodbus"], "ms", 0.25)
    show_ratio("with its page, as make run starts it", times_ms["page"], times_ms["pymodbus"], "ms")


def scale():
    """Per site, for 100, 1,000 and 10,000 sites on a port each"""
    def show_sizes(measure, values, judged=True):
        verdict = ("within 30 %", max(values) <= 1.3 * min(values)) if judged else ()
        show(measure, ", ".join(f"{value:.3g}" for value in values), *verdict)

    sizes = 100, 1000, 10000
    rounds = [[cost_of(sites, every=60) for sites in sizes] for _ in range(3)]
    start_s, step_s = zip(*(map(median, zip(*costs)) for costs in zip(*rounds)))
    show_sizes("start, ms", [1e3 * it for it in start_s])
    show_sizes("step, us, flat out", [1e6 * it for it in step_s])
    show_sizes("step, us, with a script at every step", [1e6 * cost_of(sites, every=1)[1] for sites in sizes], False)
    base_kb = size_kb_of(SMALL_FLEET)
    show_sizes("memory, kB", [(size_kb_of(sites) - base_kb) / (sites - SMALL_FLEET) for sites in sizes])


def line():
    """Reading 10 registers over a serial line, against line time plus reply delay"""
    request, reply_size = bytes.fromhex("01 04 0000 000A 700D"), 25
    for baud, most in (9600, 0.02), (115200, 0.05):
        times_s = []
        with Plant(HERE / "line.lua", *sets(baud=baud)) as plant:
            with serial.Serial(plant.ready()["links"]["bus"]["path"], baud, timeout=5) as port:
                for _ in range(60):
                    time.sleep(0.01)
                    began_s = time.monotonic()
                    port.write(request)
                    if len(port.read(reply_size)) < reply_size:
                        sys.exit(f"no reply at {baud} baud")
                    times_s.append(time.monotonic() - began_s)
        error = mean(times_s) / ((len(request) + reply_size) * 10 / baud + 0.020) - 1
        show(f"mean at {baud} baud", f"{error:+.1%} ({1000 * mean(times_s):.2f} ms)", f"within {most:.0%}",
             abs(error) <= most)


def idle():
    """The demo plant with its control API and no client"""
    with Plant(DEMO, "--http", 0, *sets(port=0)) as plant:
        plant.ready()
        time.sleep(0.5)
        before_s = plant.cpu_s()
        time.sleep(10)
        share = (plant.cpu_s() - before_s) / 10
    show("share of a core", f"{share:.2%}", "under 1%", share < 0.01)


def main():
    rows = {row.__name__: row for row in (requests, step, fleet, start, scale, line, idle)}
    if unknown := [name for name in sys.argv[1:] if name not in rows]:
        sys.exit(f"unknown row '{unknown[0]}'; the rows are {', '.join(rows)}")
    model = re.search(r"model name\s*: (.*)|$", pathlib.Path("/proc/cpuinfo").read_text())[1] or os.uname().machine
    print(f"{model}, {len(rig.CORES)} cores, Linux {os.uname().release}, load average {os.getloadavg()[0]:.1f}")
    for name in sys.argv[1:] or rows:
        print(f"{name}: {rows[name].__doc__}", flush=True)
        rows[name]()


if __name__ == "__main__":
    main()
