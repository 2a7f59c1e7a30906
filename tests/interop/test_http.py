"""The control API."""
import concurrent.futures
import http.client
import json

import pytest

from harness import wait_for

SCENARIO = """
    local home = plant.site{ name = "home", load = function(t) return 500 + t end }
    home:device("solax.x3_hybrid_g4", { name = "inverter" })
    plant.after("1h", plant.stop)
"""


@pytest.fixture
def plant(start):
    return start(SCENARIO)


def call(plant, method, route, body=None, headers={}):
    connection = http.client.HTTPConnection("127.0.0.1", plant.ready["http"]["port"], timeout=60)
    connection.request(method, "/api/v1/" + route, body, headers)
    with connection.getresponse() as reply:
        return reply.status, json.load(reply)


def test_values_have_their_types(plant):
    assert call(plant, "GET", "values/home.load.power_w") == (200, {"value": 500})
    assert plant.get("home.grid.online") is True
    assert plant.get("home.inverter.state") == "on_grid"
    assert plant.get("home.load.limit_w") is None, "JSON has no infinity"


def test_a_paused_plant_moves_by_exactly_what_is_asked(plant):
    assert plant.http("POST", "clock/advance", {"seconds": 60}) == {
        "elapsed_s": 60, "time": "2026-06-21T12:01:00+02:00"}
    assert plant.http("POST", "clock/advance", {"seconds": 0.01})["elapsed_s"] == 60.1
    assert plant.http("POST", "clock/advance", {"seconds": 0})["elapsed_s"] == 60.1
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        list(pool.map(plant.advance, [100] * 4))
    assert plant.get("home.load.power_w") == pytest.approx(960.1)


def test_a_put_takes_over_from_a_function(plant):
    assert plant.http("PUT", "values/home.load.power_w", {"value": 42}) == {"value": 42}
    plant.advance(5)
    assert plant.get("home.load.power_w") == 42


def test_errors_name_their_cause_and_change_nothing(plant):
    soc = "values/home.inverter.battery.soc_pct"
    before = call(plant, "GET", soc)
    for request, status, cause in [
        (("GET", "values/home.inverter.battery.soc"), 404, "did you mean 'soc_pct'?"),
        (("GET", "values/hom.grid.power_w"), 404, "did you mean 'home'?"),
        (("GET", "values/home.invertr.state"), 404, "did you mean 'inverter'?"),
        (("GET", "values/home.grid"), 404, "is a part"),
        (("GET", "values/%FF" + "x." * 2000), 404, "unknown site"),
        (("GET", "nothing"), 404, "no such route"),
        (("DELETE", soc), 405, "GET, PUT"),
        (("GET", "clock/advance"), 405, "POST"),
        (("PUT", soc, '{"value": 101}'), 400, "out of range"),
        (("PUT", soc, '{"value": NaN}'), 400, "not JSON"),
        (("PUT", soc, '{"value": 1e999}'), 400, "not JSON"),
        (("PUT", soc, '{"value": "50"}'), 400, "must be a number"),
        (("PUT", soc, '{"value": null}'), 400, "must be a number"),
        (("PUT", soc, '{"valeu": 5}'), 400, '{"value": 1}'),
        (("PUT", soc, ""), 400, "not JSON"),
        (("PUT", "values/home.grid.power_w", '{"value": 1}'), 400, "is a result"),
        (("POST", "clock/advance", '{"seconds": -1}'), 400, "from 0 to 100 years"),
        (("POST", "clock/advance", '{"seconds": "1"}'), 400, "must be a number"),
        (("PUT", soc, None, {"Content-Length": "70000"}), 413, "65536"),
        (("PUT", soc, iter([b" " * 40000] * 2)), 413, "65536"),
        (("PUT", soc, '{"value": 1}', {"Origin": "http://localhost.example"}), 403, "Origin"),
        (("GET", soc, None, {"Host": "example.org"}), 403, "Host"),
    ]:
        reply = call(plant, *request)
        assert reply[0] == status and cause in reply[1]["error"], request
    assert call(plant, "GET", soc) == before


def test_an_advance_past_the_end_is_answered(plant):
    assert call(plant, "POST", "clock/advance", '{"seconds": 7200}') == (
        409, {"error": "the plant stopped at 2026-06-21T13:00:00+02:00"})
    assert plant.process.wait(60) == plant.stop() == 0


def test_requests_and_signals_are_served_during_a_long_advance(start):
    plant = start('plant.site{ name = "home", load = function(t) return math.min(t, 1e6) end }')
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        advance = pool.submit(call, plant, "POST", "clock/advance", '{"seconds": 3e9}')
        wait_for(lambda: plant.get("home.load.power_w") > 0, "the plant to move")
        assert plant.stop() == 0
        assert advance.result()[0] == 409
