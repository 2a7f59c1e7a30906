"""How the web page is served. test_page.py uses it in a browser."""
import re

from api import SPEC, Api, request
from harness import ROOT, vplant, wait_for, write_scenario

PAGE = ROOT / "sim/http/page"
SITE = 'local home = plant.site{ name = "home" }; '
TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


def test_all_that_the_page_loads_comes_from_the_binary_under_a_strict_policy(start):
    plant = start(SITE)
    wait_for(lambda: f"Open http://127.0.0.1:{plant.ready['http']['port']}/ in a browser" in plant.log(), "the URL")
    wanted = ["index.html"]
    for name in wanted:
        with request(plant, "GET", "/" if name == "index.html" else "/page/" + name) as reply:
            text, policy = reply.read().decode(), reply.headers["Content-Security-Policy"]
            assert (reply.status, reply.headers.get_content_type()) == (200, TYPES[name.split(".")[-1]])
        assert "default-src 'none'" in policy and "trusted-types 'none'" in policy and "unsafe" not in policy
        assert "Chart.js" in text if name == "chart.min.js" else text == (PAGE / name).read_text()
        wanted += set(re.findall(r'(?:="page|from "\.)/([\w.]+)"', text)) - set(wanted)
    assert set(wanted) == {it.name for it in PAGE.iterdir() if it.suffix[1:] in TYPES} | {"chart.min.js"}


def test_only_the_files_need_no_token(start, tmp_path):
    (tmp_path / "token").write_text("sixteen-letters-or-more")
    plant = start(SITE, "--http-token-file", tmp_path / "token")
    for method, url, status in [("GET", "/", 200), ("HEAD", "/page/main.js", 200), ("PUT", "/", 405),
                                ("GET", "/page/", 404), ("GET", "/page/tsconfig.json", 404),
                                ("GET", "/page/../api/v1/clock", 404), ("GET", "/api/v1/lesson", 401)]:
        with request(plant, method, url) as reply:
            assert reply.status == status, url


def test_the_page_offers_every_kind_of_fault():
    offered = set(re.findall(r'^  (\w+): \["', (PAGE / "faults.js").read_text(), re.M))
    for name in "NewLinkFault", "NewSensorFault":
        assert set(SPEC["components"]["schemas"][name]["properties"]["kind"]["enum"]) <= offered


def test_a_device_names_its_mode(start):
    plant = start(SITE + 'local it = home:device("solax.x3_hybrid_g4", { name = "inverter" }); '
                         'plant.tcp{ port = 0, units = { it } }')
    device = Api(plant).get("devices/home.inverter")
    plant.unit(1).write(0x1F, 3)
    assert plant.get(device["mode"]) == "manual"


def test_a_mode_must_be_a_setting(tmp_path):
    result = vplant("check", write_scenario(tmp_path, SITE + '''
      local profile = require "solax.x3_hybrid_g4"
      profile.mode = "work_mod"
      home:device(profile, { name = "inverter" })'''))
    assert result.returncode == 2 and "did you mean 'work_mode'" in result.stderr
