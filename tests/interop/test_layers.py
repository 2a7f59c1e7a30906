"""The lint of the layers finds what it is meant to find."""
import shutil
import subprocess
import sys

from harness import ROOT

PLANTED = {
    "sim/plant/up.c": ('#include "sim/device/map.h"', "may not use sim/device"),
    "sim/plant/sideways.c": ("#include <sim/modbus/pdu.h>", "may not use sim/modbus"),
    "sim/plant/relative.c": ('#include "../device/map.h"', "may not use ../device"),
    "sim/plant/io.c": ("#include <ev.h>", "may not use libev"),
    "sim/cli/lua.c": ("#include <lua5.4/lua.h>", "may not use Lua"),
    "sim/cli/hidden_lua.c": ('#include "sim/script/core.h"', "brings in Lua"),
    "sim/base/named.c": ("bool is_solax_unit;", "says 'solax'"),
    "sim/base/profile.c": ('const char *ups = "east.ea660";', "says 'east'"),
    "sim/series/guard.h": ("#ifndef VP_TEXT_H", "sim/base/text.h has VP_TEXT_H too"),
    "sim/series/type.h": ("struct vp_text {", "sim/base/text.h has vp_text too"),
    "sim/new/unlisted.c": ("", "not in docs/architecture.md"),
}
FINE = {
    "sim/link/fine.c": '#include "sim/base/log.h"\ndouble east;', "sim/script/core.h": "#include <lua.h>",
    "sim/base/text.h": "#ifndef VP_TEXT_H\nstruct vp_text {",
}


def test_each_kind_of_violation_is_named(tmp_path):
    for name in ["docs", "devices/east", "devices/solax"]:
        (tmp_path / name).mkdir(parents=True)
    shutil.copy(ROOT / "docs/architecture.md", tmp_path / "docs")
    for name, source in {**{name: it[0] for name, it in PLANTED.items()}, **FINE}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(source)
    result = subprocess.run([sys.executable, ROOT / ".ci/layers.py", tmp_path], capture_output=True, text=True)
    found = {line.split(":")[0]: line for line in result.stderr.splitlines()}
    assert result.returncode == 1 and set(found) == set(PLANTED)
    for name, (_, complaint) in PLANTED.items():
        assert complaint in found[name]
