"""The web page, in one headless Chromium. What it does is checked over Modbus, at the vendors' addresses."""
import pathlib

import pytest

from browser import DESKTOP, PHONE, Browser
from harness import ROOT, VPLANT, f32, refusal, wait_for
from learner import LESSONS, run

pytestmark = [
    pytest.mark.xdist_group("browser"),
    pytest.mark.skipif(b"__asan_init" in pathlib.Path(VPLANT).read_bytes(), reason="the same page in each build"),
]

INVERTER, METER, UPS = 1, 2, 4
WORK_MODE, WORK_MODE_READ, SUPPLY_MODE = 0x1F, 0x8B, 71

CAMPUS = '''
local site = plant.site{ name = "campus", load = 42000, fuse = { rated_a = 250 }, generator = { rated_w = 120000 } }
local pcs = site:device("jda.pcs", { name = "pcs", load = 9000 })
for i = 1, 3 do site:device("jda.pbd", { name = "roof" .. i, battery = pcs.battery }) end
site:device("pylontech.hv", { name = "bms", battery = pcs.battery })
site:device("pylontech.hv", { name = "spare" })
for i, profile in ipairs { "solax.x3_hybrid_g4", "sofar.hyd_3ph", "bytewatt.tph", "sunspec.hybrid", "east.ea660" } do
  site:device("chint.dtsu666", { name = "sub" .. i, at = site:device(profile, { name = "house" .. i, load = 500 }) })
end
for _, at in ipairs { "grid", "generator", "bus", "load" } do
  site:device("eastron.sdm630", { name = at .. "_meter", at = at })
end
plant.site{ name = "hut", load = 321, grid = { phases = 1 } }:device("eastron.sdm120", { name = "meter" })
'''

OVERLAPS = """
const boxes = [...document.querySelectorAll(".card")].filter(it => it.checkVisibility())
  .map(it => [it.dataset.path, it.getBoundingClientRect()]);
return boxes.flatMap(([one, a], i) => boxes.slice(i + 1)
  .filter(([, b]) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
  .map(([other]) => [one, other]))"""


@pytest.fixture(scope="module")
def browser():
    shared = Browser()
    yield shared
    shared.driver.quit()


@pytest.fixture
def page(browser):
    yield browser
    browser.driver.get("about:blank")
    assert browser.errors() == []


@pytest.fixture
def home(start):
    return start(ROOT / "scenarios/home.lua", "--set", "port=0")


def part(path):
    return f':is(.card, .tag)[data-path="{path}"]'


def test_a_click_cuts_the_grid_and_the_ups_takes_over(home, page):
    page.open(home)
    page.sees(part("home.ups"), "On mains")
    assert home.unit(UPS).input(SUPPLY_MODE) == [1]
    page.click("#pause")
    page.press("Cut the grid")
    wait_for(lambda: home.unit(UPS).input(SUPPLY_MODE) == [2], "the UPS to be on battery")
    page.sees(part("home.ups"), "On battery")
    page.sees(part("home.load"), "No power")
    page.sees(part("home.inverter"), "Grid lost fault")
    page.sees("#summary", "The UPS has taken over")
    assert page.find('.wire[data-path="home.ups.battery"]').get_attribute("data-flow") == "out"

    page.type("#outage", " ")
    page.sees("#outage", "Cut the grid")
    page.press("+1 min")
    page.sees(part("home.ups"), "On mains")
    assert home.unit(UPS).input(SUPPLY_MODE) == [1]


def test_a_write_shows_in_every_view(home, page):
    page.open(home, "view=device&search=work_mode")
    row = ".registers [data-name=work_mode]"
    page.sees(row, "0000 self_use")
    page.run("new MutationObserver(() => window.marked ||= !!document.querySelector(arguments[0]))"
             ".observe(document.body, { subtree: true, attributes: true })", row + ".changed")
    home.unit(INVERTER).write(WORK_MODE, 3)
    assert page.sees(row, "0003 manual").startswith("0x008B") and page.run("return window.marked")

    home.unit(INVERTER).input(0x1C)
    page.type("#search", "input")
    page.choose("#register-sort", "polled")
    page.sees(".registers tbody tr:only-child", "battery_soc u16")
    page.sees(".registers tbody tr", "0023 35 %")

    page.press("Plant")
    page.sees(part("home.inverter"), "Manual")
    page.sees("#latest", "inverter Written: work_mode = manual")
    page.press("Trends")
    page.sees(".happenings", "work_mode = manual")

    assert refusal(home.unit(METER).input, 9000, 2) == 2
    page.press("Traffic")
    page.sees(".frames li", "work_mode=3")
    page.sees("#review", "0x2328")
    page.choose("#traffic-sort", "problems")
    page.sees(".frames li:only-child", "exception 02 (illegal data address): the input map has nothing at 0x2328")


def test_controls_settings_and_faults_reach_modbus(home, page):
    page.open(home, "view=device&show=settings")
    page.choose("[data-name=work_mode] select", "backup")
    page.click("[data-name=work_mode] button")
    wait_for(lambda: home.unit(INVERTER).holding(WORK_MODE_READ) == [2], "the work mode")
    page.type("[data-name=reconnection_time] input", "1\n")
    page.sees("[data-name=reconnection_time]", "Not set")

    for path, value in ("grid.frequency_hz", 50.5), ("load.power_w", 4200), ("weather.ghi_w_m2", 0):
        page.type(f'[name="home.{path}"]', f"{value}\n")
        wait_for(lambda: home.get(f"home.{path}") == value, path)
    assert f32(*home.unit(METER).input(0x46, 2)) == 50.5
    page.type('[name="home.grid.voltage_v"]', "5000\n")
    page.sees("#notice", "out of range")
    page.choose("#speed", "60")
    page.press("Step")
    wait_for(lambda: {"speed": 60, "elapsed_s": 0.1}.items() <= home.http("GET", "clock").items(), "a step")

    def fan_fault():
        return home.unit(INVERTER).input(0x41)[0] >> 3 & 1

    page.choose("#fault-kind", "fan_fault")
    page.press("Cause the fault")
    page.sees(".about", "Fan fault")
    assert fan_fault()
    assert not page.run("""const target = document.querySelector("#fault-target");
        target.value = "devices/home.ups";
        target.dispatchEvent(new Event("change"));
        return target.form.checkValidity()"""), "the inverter's faults are still on offer"
    page.choose("#fault-target", "links/lan")
    page.choose("#fault-kind", "Link.exception")
    page.type(".options [name=code]", "6\n")
    page.sees("#faults", "code 6")
    assert refusal(fan_fault) == 6
    page.click('#faults [aria-label^="Clear lan"]')
    page.click('#faults [aria-label^="Clear inverter"]')
    wait_for(lambda: page.texts("#faults li") == [], "no fault")
    assert not fan_fault()


def test_trends_have_the_history_from_before_the_page_was_opened(home, page):
    home.set("home.load.power_w", 7000)
    home.advance(60)
    home.set("home.load.power_w", 100)
    home.advance(60)
    page.open(home, "view=trends&paths=home.ups.supply,home.upz.supply")
    page.sees("figcaption", "ups.supply Mains")
    wait_for(lambda: page.run("return document.querySelector('#quantities *') && document.querySelector('optgroup')"),
             "the lists that the page loads by itself")
    page.sees("#notice", "did you mean 'ups'")
    page.type("#trend-quantity", "load.power_w\n")
    page.sees("figcaption", "load.power_w 100 W")
    points = page.run("return Chart.getChart(document.querySelectorAll('canvas')[1]).data.datasets[0].data")
    assert [it["y"] for it in points[1:]] == [7000] * 60 + [100] * 60
    page.type("#trend-quantity", "lod.power_w\n")
    page.sees("#notice", "did you mean 'load'")


def test_a_lesson_is_finished(start, page):
    page.open(start(LESSONS / "1_first_read.lua", "--set", "port=0"))
    page.press("Next")
    page.sees("#lesson", "Waiting for you")
    charge = run(page.sees(".command code"))[28]
    page.sees(".confirmation", "The inverter has answered")
    page.press("Next")
    page.type("#answer", "28\n")
    page.sees("#lesson", "Not quite")
    page.type("#answer", f"{charge}\n")
    page.sees("#next:focus")
    page.press("Next")
    run(page.sees(".command code", "9000"))
    page.press("Next")
    page.sees("#lesson", "Step 5 of 5")
    page.click("#lesson summary")
    run(page.sees("#lesson details code"))
    page.press("Finish")
    page.sees("#lesson", "Lesson complete")


def test_twenty_devices_fit_a_desktop_and_a_phone_and_a_fleet_has_a_picker(start, page):
    plant = start(CAMPUS)
    devices = plant.http("GET", "devices?site=campus")["devices"]
    assert len(devices) == 20
    page.open(plant)
    for size, layout in (DESKTOP, "stacked"), (PHONE, "upright"):
        page.resize(size)
        page.sees(f"#diagram[data-layout={layout}]")
        assert len(page.texts(", ".join(part(it["path"]) for it in devices))) == 20
        assert page.run(OVERLAPS) == [] and page.run("return document.documentElement.scrollWidth") == size[0]
    page.sees(f'{part("campus.pcs")} + ul {part("campus.roof3")}')
    page.sees(f'{part("campus.pcs.battery")} {part("campus.bms")}')
    for view, mark in ("Trends", "canvas"), ("Device", "td"), ("Traffic", "#review"), ("Controls", ".slider"):
        page.press(view)
        wait_for(lambda: page.texts(mark), view)
        assert page.run("return document.documentElement.scrollWidth") == PHONE[0], view
    page.press("Plant")
    page.choose("#sites select", "hut")
    page.sees(part("hut.meter"), "321 W")


def test_text_from_the_scenario_and_the_wire_stays_text(start, page):
    markup = "<img src=x>"
    plant = start(f'''local home = plant.site{{ name = "home" }}
      plant.tcp{{ port = 0, units = {{ home:device("sunspec.meter", {{ name = "it", serial = "{markup}" }}) }} }}
      plant.lesson{{ title = "{markup}", steps = {{ {{ title = "{markup}", text = "`{markup}` {markup}",
        commands = {{ "{markup}" }}, ask = "{markup}", choices = {{ "{markup}" }}, answer = "{markup}" }} }} }}''')
    plant.unit(1).holding(40052, 16)
    page.open(plant, "view=traffic")
    assert page.sees("#lesson").count(markup) == 7
    page.sees(".frames", markup)
    assert page.texts("main img") == []


def test_it_asks_for_the_token_says_when_vplant_has_gone_and_comes_back(start, page, tmp_path):
    token = "sixteen-letters-or-more"
    (tmp_path / "token").write_text(token)
    plant = start('plant.site{ name = "first" }', "--http-token-file", tmp_path / "token")
    page.open(plant)
    page.type("#connection input", "a-wrong-one\n")
    page.sees("#connection", "That token was refused")
    page.type("#connection input", token + "\n")
    page.sees("#sites", "first")
    before = page.find("body").value_of_css_property("background-color")
    page.click("#theme")
    assert page.find("body").value_of_css_property("background-color") != before

    assert plant.stop() == 0
    page.sees("#connection", "vplant has stopped")
    start('plant.site{ name = "second", load = 654 }', "--http", plant.ready["http"]["port"])
    page.sees(part("second.load"), "654 W")
    assert page.texts("#connection") == [""]
