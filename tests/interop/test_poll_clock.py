"""The clock that polls move, and the promise that the same seed and requests give the same bytes."""
from harness import receive
from wire import mbap

POLL, OTHER = "04 0034 0002", "04 0000 0002"


def scenario(extra=""):
    return f"""plant.clock{{ step = "1m" }}
        local home = plant.site{{ name = "home", load = plant.noise{{ mean = 900, sigma = 200 }},
                                 weather = {{ cloud_pct = plant.noise{{ mean = 50, sigma = 20 }} }} }}
        {extra}
        local inverter = home:device("solax.x3_hybrid_g4", {{ name = "inverter" }})
        local meter = home:device("eastron.sdm630", {{ name = "meter", at = home.load }})
        meter:sensor_fault{{ kind = "spike", quantity = "reading.power_w", by = 1e5, chance = 0.3 }}
        inverter:on_write("work_mode", function() home.load.power_factor = 0.8 end)
        plant.advance_on_poll{{ device = meter, register = "power", by = "10m" }}
        plant.tcp{{ name = "lan", port = 0, units = {{ inverter, meter }} }}"""


def replies(plant, requests, at_once):
    frames = [mbap(number, unit, pdu) for number, (unit, pdu) in enumerate(requests)]
    with plant.connect() as connection:
        if at_once:
            connection.sendall(b"".join(frames))
        for frame in frames:
            if not at_once:
                connection.sendall(frame)
            yield receive(connection, receive(connection, 6)[5])


def test_each_poll_moves_the_clock_and_nothing_else_does(start):
    plant = start(scenario(), paused=False)
    for unit, pdu, elapsed_s in [(2, OTHER, 0), (1, POLL, 0), (2, "03 0034 0002", 0), (2, POLL, 600),
                                 (2, "04 0030 0008", 1200), (2, "04 0036 0002", 1200)]:
        plant.pdu(unit, pdu)
        assert plant.get("home.meter.clock.uptime_s") == elapsed_s


def test_the_flag_chooses_the_register_and_until_still_ends_the_run(start):
    plant = start(scenario(), "--advance-on-poll", "home.inverter.battery_soc=7m", "--until", "10m", paused=False)
    plant.pdu(1, "04 001C 0001")
    assert plant.get("home.meter.clock.uptime_s") == 420
    plant.pdu(1, "04 001C 0001")
    assert plant.process.wait(60) == 0


def test_the_same_seed_and_requests_give_the_same_bytes_however_they_are_timed(start):
    day = [(2, POLL), (1, "04 0000 0054")] * 72 + [(1, "06 001F 0001"), (2, "04 0000 0050")] + [(2, POLL)] * 72
    first, second, other_seed = [list(replies(start(scenario(), "--seed", seed, paused=False), day, at_once))
                                 for seed, at_once in [(5, False), (5, True), (6, False)]]
    assert first == second != other_seed
    assert len(set(first)) > 200


def test_adding_a_device_does_not_change_the_random_stream_of_another(start):
    extra = """local ups = home:device("east.ea660", { name = "ups", load = plant.noise{ mean = 900, sigma = 200 } })
        ups:sensor_fault{ kind = "sentinel", chance = 0.5 }"""
    alone, beside = [list(replies(start(scenario(it), paused=False), [(2, POLL)] * 40, True)) for it in ("", extra)]
    assert alone == beside and len(set(alone)) == 40
