"""The control API's routes, against its OpenAPI file and against what Modbus shows. Addresses are the vendors'."""
import re

import jsonschema
import pytest
from prometheus_client.parser import text_string_to_metric_families

from api import SPEC, Api, request
from harness import f32, refusal, vplant, wait_for

SCENARIO = """
    plant.clock{ step = "1s" }
    local home = plant.site{ name = "home", load = function(t) return 500 + t % 1000 end }
    local inverter = home:device("solax.x3_hybrid_g4", { name = "inverter", pv = false,
      battery = { capacity_wh = 10000, soc_pct = 62 } })
    local units = { inverter, home:device("eastron.sdm630", { name = "meter", at = home.load }),
      home:device("pylontech.hv", { name = "bms", battery = inverter.battery }) }
    plant.tcp{ name = "lan", port = 0, units = units }
    plant.serial{ name = "bus", baud = 19200, parity = "even", units = { [7] = inverter } }
    plant.site{ name = "shed", load = 40 }:device("east.ea660", { name = "ups" })
"""


@pytest.fixture
def plant(start):
    return start(SCENARIO)


@pytest.fixture
def api(plant):
    return Api(plant)


def by(key, items):
    return {it[key]: it for it in items}


def test_the_description_has_exactly_the_real_routes(api):
    def query_names(operation):
        parameters = [SPEC["components"]["parameters"][it["$ref"].split("/")[-1]] if "$ref" in it else it
                      for it in operation.get("parameters", [])]
        return {it["name"] for it in parameters if it["in"] == "query"}

    described = {(method.upper(), path): query_names(operation)
                 for path, item in SPEC["paths"].items() for method, operation in item.items()}
    assert {(it["method"], it["path"]): set(it["parameters"]) for it in api.get("")["routes"]} == described
    assert api.get("openapi.json") == SPEC
    for schema in SPEC["components"]["schemas"].values():
        jsonschema.Draft202012Validator.check_schema(schema)
    for path, item in SPEC["paths"].items():
        with request(api.plant, "PATCH", re.sub(r"{\w+}", "x", path)) as reply:
            assert (reply.status, set(reply.headers["Allow"].lower().split(", "))) == (405, set(item))


def test_a_site_tells_its_topology(plant, api):
    assert api.get("sites?offset=1&limit=1") == {"total": 2, "sites": [{"name": "shed", "devices": ["ups"]}]}
    assert [it["path"] for it in api.get("devices?site=shed")["devices"]] == ["shed.ups"]
    site = api.get("sites/home")
    devices, links = by("name", site["devices"]), by("name", site["links"])
    assert {"grid", "load", "weather"} <= set(site["parts"])
    assert (devices["inverter"]["kind"], devices["inverter"]["profile"]) == ("inverter", "solax.x3_hybrid_g4")
    assert "pv" not in devices["inverter"] and "battery" not in devices["meter"]
    assert {"path": "home.inverter.dry_contact", "name": "dry_contact", "on": "site"} in devices["inverter"]["circuits"]
    assert devices["meter"]["at"] == "home.load"
    assert devices["bms"]["battery"] == devices["inverter"]["battery"] == "home.inverter.battery"
    assert (links["lan"]["port"], links["bus"]["path"], links["bus"]["parity"]) == (plant.port(), plant.path(), "even")
    assert api.get("sites/shed")["links"] == [] and api.get("devices/shed.ups")["load"] == "shed.ups.load"
    plant.unit(1).write(0xC9, 9)
    assert api.get("links/bus")["units"] == [{"id": 9, "listed_as": 7, "device": "home.inverter"}]
    assert [it["counts"]["requests"] for it in api.get("links")["links"]] == [1, 0]


def test_every_profile_is_described(start):
    profiles = re.findall(r"^(\w+\.\w+),", vplant("devices", "--format", "csv").stdout, re.M)
    api = Api(start("".join(f'plant.site{{ name = "s{n}" }}:device("{it}", {{ name = "it" }})'
                            for n, it in enumerate(profiles))))
    for n, profile in enumerate(profiles):
        assert api.get(f"sites/s{n}")["devices"][0]["profile"] == profile
        total = api.get(f"devices/s{n}.it/registers?limit=20")["total"]
        assert api.get(f"devices/s{n}.it/registers?offset={total - 1}")["registers"][0]["name"]
        status, reply = api.send("GET", f"quantities/s{n}.it,s{n}.it.settings,s{n}.it.fault", None)
        paths = [it["path"] for it in reply["quantities"]]
        assert len(paths) == len(set(paths)) and all("role" in it for it in reply["quantities"])


def test_values_in_bulk(plant, api):
    assert api.get("values?paths=*.load.power_w&paths=home.grid.online")["values"] == {
        "home.load.power_w": 500, "shed.load.power_w": 40, "home.grid.online": True}
    assert api.get("values?paths=home.*.battery.soc_pct")["values"] == {
        "home.inverter.battery.soc_pct": 62, "home.bms.battery.soc_pct": 62}
    battery = api.get("values?paths=home.bms.battery")["values"]
    assert battery["home.bms.battery.soc_pct"] == 62 and "home.bms.battery.limits.charge_v" in battery
    changes = {"home.load.power_w": 900, "home.inverter.settings.work_mode": "backup"}
    status, cause = api.refusal("PUT", "values", {"values": {**changes, "home.inverter.battery.soc_pct": 101}})
    assert status == 400 and "soc_pct: 101 is out of range" in cause
    assert (plant.get("home.load.power_w"), plant.unit(1).holding(0x8B)) == (500, [0])
    assert api("PUT", "values", {"values": changes})["values"] == changes
    plant.advance(5)
    assert (f32(*plant.unit(2).input(0x34, 2)), plant.unit(1).holding(0x8B)) == (pytest.approx(900), [2])


def test_quantities_have_unit_role_and_range(api):
    reply = api.get("quantities/home.inverter.battery,home.weather,home.inverter.settings,home.meter.fault")
    listed = by("path", reply["quantities"])

    def facts(path, *keys):
        return tuple(listed["home." + path].get(key) for key in keys)

    assert facts("inverter.battery.soc_pct", "value", "unit", "role", "min", "max") == (62, "%", "input", 0, 100)
    assert facts("inverter.battery.power_w", "unit", "role", "writable", "max") == ("W", "result", False, None)
    assert facts("weather.wind_m_s", "unit") == ("m/s",)
    assert facts("inverter.settings.modbus_address", "min", "max", "eeprom", "writable") == (1, 247, True, True)
    assert {"value": 3, "label": "manual"} in listed["home.inverter.settings.work_mode"]["choices"]
    assert facts("meter.fault.storage_failure", "role", "value") == ("fault", False)
    assert {"stem": "home.inverter.battery.cell", "count": 1000} in reply["families"]


def test_registers_are_what_a_master_reads(plant, api):
    listed = api.get("devices/home.meter/registers?space=input&limit=30")["registers"]
    assert not any("polls" in it for it in listed)
    for it in listed:
        assert it["words"] == plant.unit(2).input(it["address"], it["count"])
        assert it["value"] == pytest.approx(f32(*it["words"]))
    assert (listed[0]["address"], listed[0]["unit"], listed[0]["status"]) == (0, "V", "live")

    for _ in range(3):
        plant.unit(1).input(0x1B, 2)
    plant.unit(1).input(0x1C)
    plant.unit(1).holding(0x8B)
    assert refusal(plant.unit(1).input, 0x7000) == 2
    polled = api.get("devices/home.inverter/registers?polled=true")["registers"]
    assert {(it["space"], it["address"]): it["polls"]["count"] for it in polled} == {
        ("input", 0x1B): 3, ("input", 0x1C): 4, ("holding", 0x8B): 1}
    soc, mode = by("address", polled)[0x1C], by("address", polled)[0x8B]
    assert (soc["value"], soc["unit"]) == (62, "%") and soc["polls"]["period_s"] > 0
    assert (mode["label"], mode["setting"], mode["polls"]["period_s"]) == ("self_use", "work_mode", None)
    brief = api.get("devices/home.inverter/registers?search=0x001c&space=input&brief=true")["registers"]
    assert [(it["index"], it["words"], "name" in it) for it in brief] == [(soc["index"], [62], False)]


def test_the_clock_pauses_and_changes_speed(plant, api):
    assert api.get("clock") == {"start": "2026-06-21T12:00:00+02:00", "time": "2026-06-21T12:00:00+02:00",
                                "utc_offset_s": 7200, "elapsed_s": 0, "step_s": 1, "speed": 1, "paused": True}
    assert api("PUT", "clock", {"paused": False, "speed": 5000})["speed"] == 5000
    wait_for(lambda: api.get("clock")["elapsed_s"] > 600, "ten simulated minutes")
    stopped = api("PUT", "clock", {"paused": True, "speed": "max"})
    assert api("POST", "clock/advance", {"seconds": 2})["elapsed_s"] == stopped["elapsed_s"] + 2
    assert api.get("clock")["speed"] == "max"


def test_device_faults_are_forced_logged_and_cleared(plant, api):
    def active(reply):
        return {it["name"]: it["forced"] for it in reply["faults"] if it["active"]}

    plant.advance(7)
    assert active(api("PUT", "devices/home.meter/faults/storage_failure")) == {"storage_failure": True}
    assert refusal(plant.unit(2).write_many, 2, [0x40A0, 0]) == 5
    assert api.get("devices/home.meter")["active_faults"] == ["storage_failure"]
    assert active(api("DELETE", "devices/home.meter/faults/storage_failure")) == {}
    api("PUT", "devices/home.inverter/faults/fan_fault")
    plant.set("home.grid.online", False)
    plant.advance(2)
    assert active(api.get("devices/home.inverter/faults"))["fan_fault"] is True
    assert active(api("DELETE", "devices/home.inverter/faults")) == {"grid_lost_fault": False}
    assert [(it["name"], it["active"], it["elapsed_s"]) for it in api.get("fault_log?device=home.meter")["faults"]] == [
        ("storage_failure", True, 7), ("storage_failure", False, 7)]


def test_sensor_faults_change_the_registers_and_not_the_plant(plant, api):
    route = "devices/home.inverter/sensor_faults"
    offset = {"kind": "offset", "quantity": "battery.soc_pct", "by": 10}
    first = api("POST", route, offset)["id"]
    api("POST", route, {**offset, "duration": "1m"})
    assert (plant.unit(1).input(0x1C), plant.get("home.inverter.battery.soc_pct")) == ([82], 62)
    assert api("DELETE", f"{route}/{first}")["faults"] == [{"id": first + 1, **offset, "duration": 60}]
    assert plant.unit(1).input(0x1C) == [72]
    assert api("DELETE", route) == api.get(route) == {"faults": []}
    assert plant.unit(1).input(0x1C) == [62]


def test_a_device_is_switched_off_and_rebooted(plant, api):
    assert api("PUT", "devices/home.meter/power", {"on": False})["powered"] is False
    with plant.connect() as connection:
        connection.sendall(bytes.fromhex("0001 0000 0006 02 04 0000 0002"))
        unanswered = wait_for(lambda: api.get("traffic?device=home.meter")["traffic"], "the request")[0]
    assert unanswered["reply"] is None and unanswered["problem"]
    assert api("PUT", "devices/home.meter/power", {"on": True})["powered"] is True
    assert api("POST", "devices/home.meter/reboot", {"seconds": 30})["powered"] is False
    plant.advance(30)
    assert f32(*plant.unit(2).input(0, 2)) == pytest.approx(230, abs=5)


def test_link_faults_are_added_listed_and_cleared(plant, api):
    busy = api("POST", "links/lan/faults", {"kind": "exception", "code": 6, "unit": 1})["id"]
    assert (plant.pdu(1, "04 001C 0001"), plant.pdu(2, "04 0000 0002")[:5]) == ("84 06", "04 04")
    assert api.get("links/lan/faults")["faults"] == [{"id": busy, "kind": "exception", "code": 6, "unit": 1, "hits": 1}]
    assert api.get("links/lan")["counts"]["faulted"] == 1
    assert api("DELETE", f"links/lan/faults/{busy}") == {"faults": []}
    assert plant.pdu(1, "04 001C 0001") == "04 02 00 3E"
    api("POST", "links/lan/faults", {"kind": "delay", "by": "250ms"})
    api("POST", "links/lan/faults", {"kind": "drop", "chance": 0.5})
    assert [it["by"] for it in api("DELETE", "links/lan/faults?kind=drop")["faults"]] == [0.25]
    assert api("DELETE", "links/lan/faults") == {"faults": []}


def test_the_logs_and_the_review_tell_what_the_master_did(plant, api):
    plant.unit(1).write(0x1F, 3)
    plant.advance(4)
    assert refusal(plant.unit(1).write, 0x1F, 99) == 3
    applied, refused = api.get("writes")["writes"]
    assert applied["values"] == [
        {"name": "work_mode", "address": 0x1F, "value": "manual", "unit": None, "changed": True}]
    assert (refused["outcome"], refused["exception"], refused["words"], refused["elapsed_s"]) == ("refused", 3, [99], 4)
    assert api.get("writes?after=1")["writes"] == api.get("writes?limit=1")["writes"] == [refused]
    assert api.get("writes?site=shed") == {"oldest": 1, "latest": 2, "writes": []}
    problem, = api.get("traffic?problems=true&link=lan")["traffic"]
    assert (problem["request"], problem["reply"]) == ("06 00 1F 00 63", "86 03") and "work_mode" in problem["reason"]
    assert {"eeprom_write", "exception"} <= {it["kind"] for it in api.get("review")["findings"]}


def test_trends_are_there_when_they_are_first_asked_for(plant, api):
    plant.advance(86400)
    paths = "home.load.power_w,home.grid.online,home.inverter.settings.work_mode"
    trend = api.get(f"trends?paths={paths}")
    times, (load, online, mode) = trend["elapsed_s"], trend["series"].values()
    assert load == [500 + it % 1000 for it in times] and set(online) == {1}
    assert times[0] == 0 and times[-300:] == list(range(86101, 86401)) and set(range(0, 86400, 120)) < set(times)
    assert times == sorted(set(times)) and mode[-2:] == [None, 0]


def test_a_setting_is_recorded_from_when_it_is_asked_for(plant, api):
    path = "home.inverter.settings.work_mode"
    plant.advance(5)
    api.get(f"trends?paths={path}")
    plant.advance(1)
    plant.unit(1).write(0x1F, 3)
    plant.advance(2)
    assert api.get(f"trends?paths={path}&from_s=5&to_s=7") == {"elapsed_s": [5, 6, 7], "series": {path: [None, 0, 3]}}


def test_a_fleet_is_paged_and_its_far_sites_are_recorded_on_demand(start):
    plant = start('for n = 1, 1200 do plant.site{ name = "s" .. n, load = n } end')
    api = Api(plant)
    assert len(api.get("sites")["sites"]) == 1000 and api.get("sites?offset=1199")["sites"][0]["name"] == "s1200"
    assert sum(api.get("values?paths=*.load.power_w")["values"].values()) == 1200 * 1201 / 2
    assert api.refusal("GET", "values?paths=*") == (400, "these paths name over 10000 values")
    for _ in range(2):
        plant.advance(1)
        series = api.get("trends?paths=s1.load.power_w,s1200.load.power_w&from_s=1")["series"]
    assert series == {"s1.load.power_w": [1, 1], "s1200.load.power_w": [None, 1200]}
    for n in range(600, 1200, 15):
        api.send("GET", "trends?paths=" + ",".join(f"s{n + i}.grid.voltage_v" for i in range(15)), None)
    assert api.get("trends?paths=s1200.load.power_w")["series"]["s1200.load.power_w"][-2:] == [None, 1200]
    assert len([name for name, *_ in metrics(plant) if name == "vplant_load_power_watts"]) == 1200


def metrics(plant):
    with request(plant, "GET", "/metrics") as reply:
        assert reply.headers["Content-Type"].startswith("text/plain; version=0.0.4")
        families = text_string_to_metric_families(reply.read().decode())
        return {(it.name, *it.labels.values()): it.value for family in families for it in family.samples}


def test_prometheus_reads_the_metrics(plant):
    plant.unit(1).input(0x1C)
    refusal(plant.unit(1).input, 0x7000)
    assert {
        ("vplant_load_power_watts", "home"): 500, ("vplant_device_battery_soc_ratio", "home", "bms"): 0.62,
        ("vplant_link_requests_total", "lan"): 2, ("vplant_link_exceptions_total", "lan"): 1,
        ("vplant_review_findings", "exception"): 1, ("vplant_paused",): 1,
    }.items() <= metrics(plant).items()


def test_an_inverter_without_a_battery_has_no_state_of_charge_to_alert_on(start):
    found = metrics(start('plant.site{ name = "home" }:device("solax.x3_hybrid_g4", { name = "it", battery = false })'))
    assert ("vplant_device_ac_power_watts", "home", "it") in found
    assert ("vplant_device_battery_soc_ratio", "home", "it") not in found


def test_bad_requests_name_their_cause(api):
    sensors = "devices/home.inverter/sensor_faults"
    for call, status, cause in [
        (("GET", "sites/hom"), 404, "did you mean 'home'?"),
        (("GET", "sites/home.grid"), 404, "not a site"),
        (("GET", "devices/home"), 404, "not a device"),
        (("GET", "devices/home.inverter.battery"), 404, "not a device"),
        (("GET", "links/lam"), 404, "did you mean 'lan'?"),
        (("GET", "sites?limt=1"), 400, "did you mean 'limit'?"),
        (("GET", "sites?limit=1001"), 400, "from 1 to 1000"),
        (("GET", "sites?%FF=%FF"), 400, "unknown parameter"),
        (("GET", "writes?after=-1"), 400, "whole number"),
        (("GET", "values"), 400, "name some paths"),
        (("GET", "values?paths=*.grid.powr_w"), 404, "did you mean 'power_w'?"),
        (("GET", "values?paths=" + "home." * 3000), 404, "unknown name"),
        (("GET", "trends?paths=home.grid"), 400, "over 16 values"),
        (("GET", "trends?paths=home.inverter.settings.serial"), 400, "is a text"),
        (("GET", "trends?paths=home.grid.power_w&from_s=x"), 400, "must be a number"),
        (("GET", "devices/home.meter/registers?space=inputs"), 404, "did you mean 'input'?"),
        (("GET", "events?kinds=writes"), 400, "kinds lists"),
        (("GET", "events?paths=nowhere"), 404, "unknown site"),
        (("PUT", "values", {"values": [1]}), 400, "must be an object"),
        (("PUT", "clock", {"speed": 0}), 400, "speed must be"),
        (("PUT", "clock", {"pause": True}), 400, "did you mean 'paused'?"),
        (("PUT", "devices/home.inverter/faults/fan_falt"), 404, "did you mean 'fan_fault'?"),
        (("PUT", "devices/home.inverter/faults/fan_fault", {"active": False}), 400, "takes no member"),
        (("PUT", "devices/home.inverter/power", {"on": 1}), 400, "true or false"),
        (("POST", "devices/home.inverter/reboot", {"seconds": -1}), 400, "seconds must be"),
        (("POST", sensors, {"kind": "stuk"}), 400, "did you mean 'stuck'?"),
        (("POST", sensors, {"kind": "stuck", "count": 1.5}), 400, "whole number"),
        (("POST", sensors, {"kind": "offset", "quantity": "battery.soc_pct"}), 400, "needs 'by'"),
        (("DELETE", sensors + "/0"), 404, "no fault"),
        (("POST", "links/lan/faults", {"kind": "dorp"}), 400, "drop"),
        (("POST", "links/bus/faults", {"kind": "refuse"}), 400, "refuse needs"),
        (("POST", "links/lan/faults", {"kind": "drop", "unit": [1]}), 400, "number or a text"),
        (("DELETE", "links/lan/faults/7"), 404, "no fault"),
    ]:
        reply = api.refusal(*call)
        assert reply[0] == status and cause in reply[1], (call, reply)
