"""The line settings that a device shows of its links. Addresses and codes are the vendors'."""
import pytest

PLANT = """
    local it = plant.site{{ name = "s" }}:device("{profile}", {{ name = "it", {options} }})
    plant.serial{{ name = "bus", baud = {baud}, units = {{ [7] = it }} }}
    {more}"""
LAN = 'plant.tcp{ name = "lan", port = 0, units = { [9] = it } }'


@pytest.mark.parametrize("profile, address", [
    ("solax.x1_hybrid_g4", 0xAF), ("sofar.hyd_1ph", 0x100B), ("jda.hbitl", 23), ("sunspec.meter", 40068)])
def test_the_address_shown_is_the_serial_lines_and_not_the_networks(start, profile, address):
    plant = start(PLANT.format(profile=profile, options="", baud=9600, more=LAN))
    assert plant.unit(9).holding(address) == [7]


def test_an_address_of_its_own_leaves_the_baud_rate_to_the_link(start):
    plant = start(PLANT.format(profile="chint.dtsu666", options="settings = { unit_address = 5 }", baud=2400, more=LAN))
    assert plant.unit(5).holding(0x2D, 2) == [1, 5]
