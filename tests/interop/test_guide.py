"""The commands of docs/testing.md, and the example EMS's mistakes against the field scenarios."""
import os
import pathlib
import re
import subprocess

import pytest

from harness import PATIENCE_S, ROOT, VPLANT, vplant
from manual import blocks

BUILD = pathlib.Path(VPLANT).resolve().parent
GUIDE = ROOT / "docs/testing.md"
UNBALANCED = "'the grid is held at 0 W with"

# What each mistake's report must show: the verdict, and its cause.
REASONS = {
    "no-flush": [UNBALANCED, "function 04: Invalid data"],
    "exit-on-error": ["the EMS exited with status 1", "[wrong_id]", "giving up"],
    "connection-per-unit": [UNBALANCED, "unit 1, function 04: ", "reached its max_connections"],
    "one-recv": [UNBALANCED, "[split"],
    "no-echo": [UNBALANCED, "[echo", "Invalid CRC"],
    "give-up": [UNBALANCED + " 9000 W", "the inverter is dead", "Called from:\n#   scenarios/field/sleeps_at_night"],
    "trust-counters": ["'the yield is right' did not hold", "reported_wh = -7000"],
    "trust-values": ["'no command is beyond the rating'", "remote_power = "],
    "reconnect-at-once": [UNBALANCED, "of connecting (deaf_for)"],
    "no-gap": [UNBALANCED, "of the last reply (min_gap)"],
}
MISTAKES = re.findall(r"^\| `(\w+)` \| `([\w-]+)` \|", GUIDE.read_text(), re.MULTILINE)


@pytest.mark.parametrize("command", blocks(GUIDE, "sh"), ids=range(len(blocks(GUIDE, "sh"))))
def test_a_command_of_the_guide_passes(tmp_path, command):
    (tmp_path / "build").mkdir()
    for name in "vplant", "example-ems":
        (tmp_path / "build" / name).symlink_to(BUILD / name)
    for name in "docs", "scenarios":
        (tmp_path / name).symlink_to(ROOT / name)
    result = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True, timeout=5 * PATIENCE_S,
                            env={**os.environ, "TMPDIR": str(tmp_path)})
    assert result.returncode == 0, result.stdout


def test_the_guides_test_passes_only_with_an_ems(tmp_path):
    [source] = blocks(GUIDE, "lua")
    (tmp_path / "my_test.lua").write_text(source)
    alone = vplant("test", "my_test.lua", cwd=tmp_path)
    assert alone.returncode == 1 and "'the battery takes the load' did not" in alone.stdout
    steered = vplant("test", "my_test.lua", "--advance-on-poll", "home.meter.power=1s", "--",
                     BUILD / "example-ems", "--period", 0, "--gap", 0, cwd=tmp_path)
    assert steered.returncode == 0, steered.stdout


def test_every_field_scenario_has_its_mistake():
    assert {name for name, _ in MISTAKES} == {path.stem for path in (ROOT / "scenarios/field").glob("*.lua")}


@pytest.mark.parametrize("scenario, mistake", MISTAKES)
def test_a_naive_ems_fails_for_the_right_reason(tmp_path, scenario, mistake):
    # The EMS would pass with these times. A gap must be long, or a busy machine leaves it by chance.
    gap_ms, timeout_ms = {"no-gap": (500, 30), "no-echo": (40, 300)}.get(mistake, (1, 100))
    result = vplant("test", f"scenarios/field/{scenario}.lua", "--advance-on-poll", "home.meter.power=1s",
                    "--set", f"gap={gap_ms}ms", "--set", "night=20s", "--", BUILD / "example-ems", "--period", 0,
                    "--gap", gap_ms + 1, "--timeout", timeout_ms, *(["--serial"] if mistake == "no-echo" else []),
                    "--naive", mistake, cwd=ROOT, env={**os.environ, "TMPDIR": str(tmp_path)})
    assert result.returncode == 1
    assert all(reason in result.stdout for reason in REASONS[mistake]), result.stdout
