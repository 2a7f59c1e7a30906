"""The binary holds the shipped profiles as bytecode, which must never differ from their files."""
import shutil
import subprocess

import pytest

from harness import PATIENCE_S, ROOT, VPLANT, write_scenario


@pytest.fixture
def home(tmp_path):
    """A copy of vplant with its own devices/, in another place than it was built."""
    shutil.copytree(ROOT / "devices/lib", tmp_path / "devices/lib")
    shutil.copy(VPLANT, tmp_path / "vplant")
    return tmp_path.resolve()


def check(home, source):
    path = write_scenario(home, 'plant.site{ name = "s" }; ' + source)
    return subprocess.run([home / "vplant", "check", path], capture_output=True, text=True, timeout=PATIENCE_S)


def test_an_error_names_the_file_where_it_lies_and_the_line(home):
    path = home / "devices/lib/timer.lua"
    lines = path.read_text().splitlines()
    line = next(number for number, text in enumerate(lines, 1) if "uptime_s - device.clock.uptime_s" in text)
    stderr = check(home, 'require("lib.timer").left_until({}, 1)').stderr
    assert f"/timer.lua:{line}: attempt to index a nil value (field 'clock')" in stderr
    source = 'print(debug.getinfo(require("lib.timer").start).source)'
    assert f"@{path}\n" in check(home, source).stdout


def test_an_edit_counts_at_once(home):
    path, source = home / "devices/lib/timer.lua", 'print(require("lib.timer").TOLERANCE_S)'
    assert check(home, source).stdout.startswith("0.0005\n")
    path.write_text(path.read_text().replace("0.0005", "0.0007"))
    assert check(home, source).stdout.startswith("0.0007\n")
