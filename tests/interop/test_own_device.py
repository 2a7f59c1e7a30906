"""Profiles from users' own files: the walk-through in docs/own-device.md, and register lists in CSV."""
import json
import re

import pytest
from pytest import approx

from harness import ROOT, f32, refusal, s16, s32, text, u32, vplant
from manual import blocks, file_name

PAGE = ROOT / "docs/own-device.md"
[LIST] = blocks(PAGE, "csv")


@pytest.fixture
def folder(tmp_path):
    """The walk-through's files."""
    (tmp_path / "acme").mkdir()
    (tmp_path / "acme/b5_list.csv").write_text(LIST)
    for source in blocks(PAGE, "lua"):
        (tmp_path / file_name(source)).write_text(source.replace("port = 5020", "port = 0"))
    return tmp_path


def registers(*args, **options):
    result = vplant("map", *args, "--format", "json", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["registers"]


def test_the_walk_throughs_profile(start, folder):
    plant = start(folder / "site.lua")
    b5, meter = plant.unit(3), plant.unit(2)
    assert b5.holding(0x10)[0] == 400 and 800 < s16(b5.holding(0x11)[0]) < 900
    assert f32(*meter.input(0x34, 2)) == approx(0, abs=5)
    b5.write_many(0x22, [1, 300])
    plant.advance(15)
    assert s16(b5.holding(0x11)[0]) == -3000 and f32(*meter.input(0x34, 2)) == approx(800 + 3000 / 0.97, rel=0.01)
    assert [refusal(b5.write, 0x22, 2), refusal(b5.write, 0x23, 501), refusal(b5.holding, 0x12)] == [3, 3, 2]
    plant.set("home.b5.fault.fan_stuck", True)
    plant.advance(1)
    assert b5.holding(0x16) == [8] and f32(*meter.input(0x34, 2)) == approx(800)


def test_the_walk_throughs_list(start, folder):
    scenario = folder / "site.lua"
    scenario.write_text(scenario.read_text().replace('"acme.b5"', '"acme.b5_list"').replace(
        "battery = { soc_pct = 40 }", "pv = false, battery = { soc_pct = 40, charged_wh = 12345 }"))
    plant = start(scenario)
    b5 = plant.unit(3)
    assert text(b5.holding(0, 4)) == "B5-00042" and b5.input(0x10) == [400] and s16(b5.holding(0x11)[0]) > 800
    assert u32(*b5.holding(0x14, 2)) == 123 and b5.holding(0x20, 2) == [0, 1]
    b5.write_many(0x20, [50, 7])
    plant.advance(15)
    assert s32(*b5.holding(0x12, 2)) == 800 == approx(f32(*plant.unit(2).input(0x34, 2))) and b5.holding(0x21) == [7]
    assert [refusal(b5.write, 0x20, 101), refusal(b5.write, 0x10, 1)] == [3, 2]


def test_profiles_are_found_by_name_and_by_path(folder):
    (folder / "acme/weather.csv").write_text("time,temp\n0,20\n")
    (folder / "acme/b6.lua").write_text('return require "acme.b5"')
    (folder / "my list").write_text(LIST)
    environment = {"VPLANT_PATH": f"{folder}/absent:{folder}"}
    listed = json.loads(vplant("devices", "--format", "json", env=environment).stdout)
    assert [it["profile"] for it in listed if "acme" in it["profile"]] == ["acme.b5", "acme.b5_list", "acme.b6"]
    assert registers("acme.b5", env=environment) == registers(folder / "acme/b6.lua") == registers(
        "b5.lua", cwd=folder / "acme")
    assert registers("acme.b5_list", env=environment) == registers("my list", cwd=folder)
    for name, message in ("acme/b7.csv", "No such file"), ("acme/weather.csv", "no line is a header"), ("acme/", "/"):
        result = vplant("map", name, cwd=folder)
        assert result.returncode == 2 and message in result.stderr, result.stderr


@pytest.mark.parametrize("saved", [
    LIST.encode("utf-16"), LIST.replace("\n", "\r\n").encode("utf-8-sig"), LIST.replace(",", "\t").encode(),
    ("Größen des B5\n\n" + LIST.replace(",", ";").replace("0.1", "0,1")).encode("cp1252"),
    LIST.replace("address,name,type", "Address , NAME,Data Type").replace("u16", "UINT16").replace(",rw,", ",R/W,")
    .replace("0x0010", "16").replace("0x0011", "11h").replace("grid_power", "grid power").encode(),
    (LIST.replace("0x0020", "# settings\n\n,,,\n0x0020") + LIST.splitlines()[0]).encode()],
    ids=["utf-16", "bom-crlf", "tabs", "german", "spellings", "comments"])
def test_a_list_is_the_same_however_it_was_saved(folder, saved):
    (folder / "saved.csv").write_bytes(saved)
    assert registers(folder / "saved.csv") == registers(folder / "acme/b5_list.csv")


def test_the_other_columns(start, tmp_path):
    (tmp_path / "m.csv").write_text("""title,Acme M2
space,address,name,type,scale,offset,access,quantity,unit,min,max,values,default,word order,Seite
input,0,power,float,,,,reading.power_w,kW,,,,,CDAB,7
holding,0,ratio,s16,0.5,10,rw,,,5,20,,12
holding,1,mode,,,,rw,,,,,0=off; 2=on,on
coil,3,reversed,bit,,,rw,reversed
discrete,1,dead,,,,,no_voltage
""")
    plant = start(tmp_path / "m.csv", "--tcp", 0, command="serve")
    unit = plant.unit(1)
    plant.set("site.load.power_w", 2500)
    assert f32(*unit.input(0, 2)[::-1]) == 2.5 and unit.holding(0, 2) == [4, 2] and unit.discrete(1) == [False]
    assert [refusal(unit.write, *it) for it in ((0, -10), (0, -11), (0, 21), (1, 1))] == [None, 3, 3, 3]
    assert plant.pdu(1, "05 0003 FF00") == "05 00 03 FF 00"
    plant.advance(1)
    assert f32(*unit.input(0, 2)[::-1]) == -2.5
    assert "m.csv:2: the column 'Seite' is ignored" in plant.log()


@pytest.mark.parametrize("line, message", [
    ("0010,x", "write the address '0010' in decimal without leading zeros"), ("1F,x", "write the address '1F'"),
    ("70000,x", "out of range"), ("0x10000000000000001,x", "out of range"), (",x", "the address is missing"),
    ("9,", "the name is missing"), ("9,größe", "must be in ASCII"), ("9,x,long", "type 'long' is not u16"),
    ("9,x,bit", "a bit needs the space"), ('9,x,u16,"1,000"', "could be 1000 or 1.0000"), ("9,x,u16,ten", "'ten'"),
    ("9,x,u16,0", "cannot be 0"), ("9,x,u16,1,x", "access 'x' is not r, rw or w"), ("1,x", "overlaps soc"),
    ("9,soc", "the name soc is taken"), ("9,x,u16,1,r,battery.sock", "did you mean 'soc_pct'?"),
    ("9,x,u16,1,rw,battery.power_w", "holds no setting or input"), ("9,x,u16,1,r,battery.power_w,A", "is in W"),
    ("9,x,u16,0,1,r,battery.power_w,W", "it has 8 cells, and the header 7"), ("65535,x,u32", "runs past")])
def test_a_mistake_is_named_with_its_line(tmp_path, line, message):
    (tmp_path / "bad.csv").write_text(
        f"address,name,type,scale,access,quantity,unit\n0,soc,u32,1,r,battery.soc_pct\n\n{line}\n")
    result = vplant("map", "bad.csv", cwd=tmp_path)
    assert result.returncode == 2 and result.stderr.count("\n") == 1, result.stderr
    assert re.search(r"bad\.csv(:|: line )4: ", result.stderr) and message in result.stderr, result.stderr
