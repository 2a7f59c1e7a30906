"""The SunSpec maps against the SunSpec Alliance's model definitions, read as a generic client reads them."""
import json
import math
import struct

import pytest
from pytest import approx

from harness import SHARED, refusal
from sunspec_site import Site
from walk import map_of

DEFINITIONS = SHARED / "data" / "sunspec"
pytestmark = pytest.mark.skipif(not DEFINITIONS.is_dir(), reason="../shared/data/sunspec is absent")


def points_of(model, length):
    """Each point with its name here, from ID on. A repeating group fills the length."""
    group = json.loads((DEFINITIONS / f"model_{model}.json").read_text())["group"]
    points, number = list(group["points"]), 0
    while sum(it["size"] for it in points) < length + 2:
        number += 1
        points += [{**it, "name": f"module{number}_{it['name']}"} for it in group["groups"][0]["points"]]
    assert sum(it["size"] for it in points) == length + 2
    return points


def decoded(point, words):
    """None if it is not implemented."""
    data = struct.pack(f">{len(words)}H", *words)
    if point["type"] == "string":
        return data.rstrip(b"\0").decode() or None
    signed = point["type"] in ("int16", "sunssf")
    missing = b"\x80\0" if signed else None if point["type"].startswith("acc") else b"\xFF" * len(data)
    return None if data == missing else int.from_bytes(data, "big", signed=signed)


def discover(unit):
    """Yields each model's ID, and its points with their addresses and values."""
    assert unit.holding(40000, 2) == [0x5375, 0x6E53]
    address = 40002
    while (header := unit.holding(address, 2)) != [0xFFFF, 0]:
        points, words = points_of(*header), unit.holding(address, header[1] + 2)
        for point in points:
            point.update(addr=address, raw=decoded(point, words[:point["size"]]))
            address, words = address + point["size"], words[point["size"]:]
        raw = {it["name"]: it["raw"] for it in points}
        for it in points:
            it["value"] = it["raw"] * 10 ** raw[it["sf"]] if "sf" in it and it["raw"] is not None else it["raw"]
        yield header[0], points


def scan(unit):
    return {model: {it["name"]: it["value"] for it in points} for model, points in discover(unit)}


def shows(model, rel=2e-3, **expected):
    assert {name: model[name] for name in expected} == approx(expected, rel=rel)


TYPES = {"string": "text", "int16": "s16", "sunssf": "s16", "uint32": "u32", "acc32": "u32", "bitfield32": "u32",
         "acc64": "u64"}
OTHER_NAMES = {"input_over_voltage": "dc_over_volt", "blown_fuse": "blown_string_fuse", "test_failed": "test_failure"}


def assert_symbols(point, entries):
    symbols = {it["value"]: it["name"].lower().replace(" ", "_") for it in point.get("symbols", [])}
    for entry in (it for it in entries if "bit" in it):
        name = symbols[entry["bit"]].removeprefix("m_event_")
        assert entry["name"].lower().endswith(OTHER_NAMES.get(name, name)), (point["name"], entry)
    if point["type"] == "enum16" and symbols:
        for label, code in entries[0].get("enum", {}).items():
            assert symbols[code].endswith(label), (point["name"], label)


@pytest.mark.parametrize("profile, unit, models", [
    ("sunspec.hybrid", 1, [1, 103, 120, 121, 122, 123, 124, 160, 802]), ("sunspec.meter", 2, [1, 203])])
def test_every_point_is_as_defined(start, profile, unit, models):
    unit = Site(start).plant.unit(unit)
    found = dict(discover(unit))
    assert list(found) == models
    for point in (it for points in found.values() for it in points):
        entries = [it for it in map_of(profile)["registers"] if it["addr"] == point["addr"]]
        entry = entries[0]
        assert entry.get("row", entry["name"]).endswith("_" + point["name"])
        assert (entry["type"], entry["words"]) == (TYPES.get(point["type"], "u16"), point["size"]), point
        assert point["raw"] is not None or point.get("mandatory") != "M", point
        if point["raw"] is not None and "sf" in point:
            assert entry["exponent"].endswith("_" + point["sf"]), point
        assert_symbols(point, entries)
        writable = point.get("access") == "RW" and point["raw"] is not None
        outcome = refusal(unit.write_many, point["addr"], unit.holding(point["addr"], point["size"]))
        assert outcome == (None if writable else 2), point


@pytest.mark.parametrize("rated_w, quirks", [
    (3000, ""), (10000, "coarse_scale = true"), (32768, ""), (65535, ""), (250000, ""), (40000000, "")])
def test_values_are_right_at_every_size(start, rated_w, quirks):
    site = Site(start, f"quirks = {{ {quirks} }}", pv_w=1.8 * rated_w, load_w=rated_w, rated_w=rated_w,
                meter=f"rated_w = {2 * rated_w}")
    site.plant.advance(600)
    battery_w, battery_v = site.plant.get("s.i.battery.power_w"), site.plant.get("s.i.battery.voltage_v")
    assert battery_w == approx((1.8 - 1 / 0.97) * rated_w, rel=0.01) and site.import_w() == approx(0, abs=rated_w / 1e3)
    models = scan(site.inverter)
    shows(models[103], rel=6e-3, W=rated_w, VA=rated_w, A=rated_w / 230, AphB=rated_w / 690, PhVphC=230, PPVphAB=398.4,
          Hz=50, PF=100, WH=rated_w / 6, DCW=rated_w / 0.97, DCA=1.8 * rated_w / models[103]["DCV"], St=4)
    shows(models[120], WRtg=rated_w, VARtg=1.1 * rated_w, VArRtgQ4=-0.66 * rated_w, ARtg=1.1 * rated_w / 230,
          WHRtg=2 * rated_w, MaxChaRte=rated_w, DERTyp=82)
    shows(models[121], WMax=rated_w, VAMax=1.1 * rated_w, VRef=230, VMax=264.5, VMin=184, ECPNomHz=50)
    shows(models[122], ActWh=rated_w / 6, ActVAh=rated_w / 6, WAval=rated_w, VArAval=math.sqrt(0.21) * rated_w)
    shows(models[124], WChaMax=rated_w, InBatV=battery_v, ChaState=site.plant.get("s.i.battery.soc_pct"), ChaSt=4)
    shows(models[160], module1_DCW=0.9 * rated_w, module2_DCW=0.9 * rated_w, module3_DCW=battery_w, module4_DCW=0,
          module3_DCA=battery_w / battery_v)
    shows(models[802], W=-battery_w, A=-battery_w / battery_v, V=battery_v, CellVAvg=battery_v / 128, WHRtg=2 * rated_w,
          DoD=100 - models[802]["SoC"], AChaMax=site.plant.get("s.i.battery.charge_limit_a"), Hb=600)
    assert models[124]["StorAval"] == approx((models[802]["SoC"] - 5) / 100 * models[802]["AHRtg"], rel=0.03)
    site.plant.set("s.load.power_w", 2.9 * rated_w)
    site.plant.advance(15)
    shows(scan(site.meter)[203], W=1.9 * rated_w, WphB=1.9 * rated_w / 3, A=1.9 * rated_w / 230)


def test_a_low_voltage_battery_has_room_for_its_current(start):
    site = Site(start, load_w=20000, rated_w=20000, battery="{ capacity_wh = 60000, cells = 16 }")
    site.plant.advance(15)
    assert (current_a := -site.plant.get("s.i.battery.current_a")) > 327.67
    models = scan(site.inverter)
    assert [models[802]["A"], models[160]["module4_DCA"]] == approx([current_a] * 2, rel=1e-3)


def test_the_meter_counts_each_direction(start):
    site = Site(start, load_w="{ power_w = 6000, reactive_var = 4500 }", battery="false")
    site.plant.advance(3600)
    shows(scan(site.meter)[203], W=6000, WphC=2000, VA=7500, VAR=4500, VARphA=1500, PF=80, PFphB=80, PhV=230, PPV=398.4,
          PhVphCA=398.4, Hz=50, AphA=10.9, Evt=0)
    site.plant.set("s.m.reversed", True)
    site.plant.advance(1200)
    shows(scan(site.meter)[203], rel=0.02, W=-6000, PF=-80, TotWhImp=6000, TotWhImpPhA=2000, TotWhExp=2000,
          TotWhExpPhC=667, TotVAhImp=7500, TotVAhExp=2500, TotVAhExpPhB=833, TotVArhImpQ1=4500, TotVArhImpQ1PhB=1500,
          TotVArhImpQ2=0, TotVArhExpQ3=1500, TotVArhExpQ3PhA=500, TotVArhExpQ4=0)


def test_without_a_battery_the_storage_models_are_gone(start):
    models = scan(Site(start, battery="false", pv_w=3000).inverter)
    assert list(models) == [1, 103, 120, 121, 122, 123, 160]
    assert [models[120]["DERTyp"], models[120]["WHRtg"], models[160]["N"], models[122]["StorConn"]] == [4, None, 2, 0]
