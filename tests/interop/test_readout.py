"""What a read shows does not depend on how it is asked for, or on how vplant arrives at it."""
import pytest

from walk import map_of

PROFILES = ["solax.x3_hybrid_g4", "pylontech.hv", "eastron.sdm630", "east.ea660", "sunspec.hybrid"]


def blocks(space):
    size = space.get("max_read", 124) // 2 * 2
    for extent in space["extents"]:
        end = extent["first"] + extent["count"]
        yield from ((first, min(size, end - first)) for first in range(extent["first"], end, size))


@pytest.mark.parametrize("profile", PROFILES)
def test_a_sensor_fault_that_never_shows_changes_no_register(start, profile):
    """A device with a sensor fault is encoded row by row, and any other by the plan of its map."""
    scenario = f"""plant.clock{{ step = "10s" }}
        local device = plant.site{{ name = "home", load = 900 }}:device("{profile}", {{ name = "unit" }})
        if plant.args.faulty then device:sensor_fault{{ kind = "sentinel", chance = 1e-9 }} end
        plant.tcp{{ name = "lan", port = 0, units = {{ device }} }}"""
    described = map_of(profile)
    reads = [f"{function:02X} {first:04X} {count:04X}" for space in described["spaces"]
             for function in space.get("read", [])[:1] for first, count in blocks(space)]
    replies = []
    for plant in start(scenario), start(scenario, "--set", "faulty=1"):
        plant.advance(600)
        for fault in [it["name"] for it in described["faults"] if it["name"] != "power_loss"][::7]:
            plant.set(f"home.unit.fault.{fault}", True)
        replies.append([plant.pdu(255, read) for read in reads])
    assert replies[0] == replies[1]
    assert any(reply[6:].strip("0 ") for reply in replies[0])


@pytest.mark.parametrize("profile, reads", [
    ("jda.hbitl", ["04 002C 0001", "04 012C 0078", "03 0082 0003"]),
    ("sofar.hyd_3ph", ["03 06C0 0020", "03 1004 0006", "03 1610 0030"]),
    ("sunspec.hybrid", ["03 9CBD 007D", "03 9D3A 007D"]),
])
def test_polling_rows_that_firmware_fills_changes_no_result(start, profile, reads):
    scenario = f"""plant.clock{{ step = "10s" }}
        local site = plant.site{{ name = "home", load = 900 }}
        plant.tcp{{ name = "lan", port = 0, units = {{ site:device("{profile}", {{ name = "unit" }}) }} }}"""
    polled, alone = start(scenario), start(scenario)
    for turn in range(8):
        for plant in polled, alone:
            plant.advance(70)
            if turn == 5:
                plant.set("home.unit.battery.charged_wh", 0)
            plant.get("home.unit.battery.soc_pct")
        assert all(polled.pdu(255, read)[:2] == read[:2] for read in reads)
        polled.get("home.unit.battery.soc_pct")
    for path in "battery.soc_pct", "battery.voltage_v", "battery.charged_wh", "grid_meter.exported_wh":
        assert polled.get(f"home.unit.{path}") == alone.get(f"home.unit.{path}")
    assert [polled.pdu(255, read) for read in reads] == [alone.pdu(255, read) for read in reads]


def test_any_part_of_a_row_of_cells_reads_as_the_single_cells_do(start):
    plant = start("""local bms = plant.site{ name = "home" }:device("pylontech.hv", { name = "bms" })
        bms.battery.imbalance_pct, bms.battery.temp_spread_k = 60, 20
        plant.tcp{ name = "lan", port = 0, units = { bms } }""")
    cells = int(plant.get("home.bms.battery.cells"))
    numbers = range(cells - 19, cells + 3)
    for address, quantity, scale in (0x1500, "voltage_v", 0.001), (0x1800, "temp_c", 0.1):
        words = plant.unit(1).input(address + numbers[0] - 1, len(numbers))
        assert words == [round(plant.get(f"home.bms.battery.cell{n}.{quantity}") / scale) for n in numbers]
        assert len(set(words)) > 2 and words[-2:] == [0, 0]


def test_results_fit_a_write_before_the_next_step(start):
    plant = start("""plant.tcp{ name = "lan", port = 0,
        units = { plant.site{ name = "home" }:device("pylontech.hv", { name = "bms" }) } }""")
    sleep_command, switching_value = 0x1090, 0x110F
    plant.advance(5)
    assert plant.unit(1).holding(switching_value) == [0b11]
    plant.unit(1).write(sleep_command, 0x00AA)
    assert plant.unit(1).holding(switching_value) == [0]
