"""Runs every Lua example in the manual."""
import os
import re

import pytest

from harness import PRELUDE, vplant
from manual import PAGES, blocks, file_name

# What an example that is no whole scenario takes for granted.
SETTING = PRELUDE + """local home = plant.site{ name = "home" }
    local inverter = home:device("solax.x3_hybrid_g4", { name = "given_inverter" })
    local meter = home:device("eastron.sdm630", { name = "given_meter" })
    local units = { inverter, meter }
"""


@pytest.mark.parametrize("page, source", [pytest.param(page, block, id=f"{page.stem}-{number}")
                                          for page in PAGES if page.stem != "testing"  # see test_guide.py
                                          for number, block in enumerate(blocks(page, "lua"))])
def test_a_lua_example_runs(tmp_path, page, source):
    for block in filter(file_name, blocks(page, "lua")):
        (tmp_path / file_name(block)).parent.mkdir(exist_ok=True)
        (tmp_path / file_name(block)).write_text(block)
    is_profile = file_name(source) and "\nreturn {" in source
    whole = source if "local plant =" in source else SETTING + source
    master, slave = os.openpty()  # stands for a real port
    (tmp_path / "example.lua").write_text(
        re.sub(r"port = \d+", "port = 0", whole).replace("/dev/ttyUSB0", os.ttyname(slave)))
    command = ["serve", file_name(source), "--tcp", 0] if is_profile else ["run", "example.lua"]
    result = vplant(*command, "--speed", "max", "--until", "1h", cwd=tmp_path, env={"TMPDIR": str(tmp_path)})
    os.close(master)
    os.close(slave)
    assert result.returncode == 0, result.stderr
