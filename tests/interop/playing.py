"""Runs a scenario flat out, and reads its recording and its summary."""
import csv
import json

from harness import vplant, write_scenario

# An inverter that takes all that its array offers.
PV = """
local function add_pv(site, pv)
  return site:device("solax.x3_hybrid_g4", { name = "inverter", rated_w = 15000, battery = false, pv = pv })
end
"""


def run(folder, source, *flags):
    return vplant("run", write_scenario(folder, source), "--speed", "max", *flags, cwd=folder)


def recorded(folder, source, paths, until, *flags):
    """A row of numbers for each time; just the number if there is one path."""
    result = run(folder, source, "--until", until, "--record", "-", "--record-values", paths, *flags)
    assert result.returncode == 0, result.stderr
    rows = list(csv.reader(result.stdout.splitlines()))[1:]
    return {time: [*map(float, cells)] if len(cells) > 1 else float(cells[0]) for time, *cells in rows}


def summary(folder, source, until, *flags):
    result = run(folder, source, "--until", until, "--summary-file", "-", *flags)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def assert_refused(result, status, *parts):
    assert (result.returncode, result.stderr.count("\n")) == (status, 1), result.stderr
    for part in parts:
        assert part in result.stderr
