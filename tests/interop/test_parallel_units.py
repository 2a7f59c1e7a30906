"""Parallel units of each vendor, commanded through their master and checked on an SDM630 at the grid. Addresses
are typed from the vendors' protocols."""
import pytest

from harness import f32, s16, s32, vplant, write_scenario
from sofar_site import longs
from solax_rig import long

SCENARIO = """
plant.clock{ step = "1s" }
local site = plant.site{ name = "site", load = 3000 }
local units = { [9] = site:device("eastron.sdm630", { name = "meter" }) }
for i = 1, %d do
  units[i] = site:device("%s", { name = "unit" .. i, parallel = units[1], pv = { available_w = 0 },
    battery = { capacity_wh = 19000, soc_pct = 40 + 10 * i } })
end
plant.tcp{ name = "lan", port = 0, units = units }
"""


def near(watts, tolerance=10):
    return pytest.approx(watts, abs=tolerance)


class Group:
    def __init__(self, start, profile, count=2):
        self.plant = start(SCENARIO % (count, profile))
        self.units = [self.plant.unit(i + 1) for i in range(count)]

    def set(self, path, value):
        self.plant.set(f"site.{path}", value)

    def grid_w(self, after_s=20):
        self.plant.advance(after_s)
        return f32(*self.plant.unit(9).input(0x34, 2))


def low_first(unit, address):
    return s32(*reversed(unit.input(address, 2)))


@pytest.mark.parametrize("profile, phases, power_w", [("x3_hybrid_g4", 3, 18000), ("x1_hybrid_g4", 1, 9000)])
def test_a_solax_master_shares_its_set_point_and_shows_its_slaves(start, profile, phases, power_w):
    group = Group(start, f"solax.{profile}", 3)
    master, *slaves = group.units
    assert [it.holding(0x130)[0] for it in group.units] == [1, 2, 2] and master.input(0x1DD) == [3]
    assert group.grid_w() == near(0)

    master.write_many(0x7C, [1, 1, *long(-power_w), 0, 0, 600])
    assert group.grid_w() == near(3000 - power_w)
    assert sum(low_first(master, 0x1E0 + 2 * i) for i in range(phases)) == near(power_w)
    assert low_first(master, 0x1FA) == near(sum(s16(it.input(0x16)[0]) for it in group.units), 2)
    for slave, address in zip(slaves, (0x204, 0x21E)):
        block = master.input(address, 22)
        assert sum(map(s16, block[:3])) == pytest.approx(power_w / 3, rel=0.05)
        assert [block[15], block[16], block[17], block[21]] == [slave.input(it)[0] for it in (0x16, 0x14, 0x15, 0x1C)]
    assert master.input(0x238, 26) == [0] * 26 and slaves[0].input(0x204, 26) == [0] * 26


def test_a_solax_slave_obeys_only_its_master(start):
    group = Group(start, "solax.x3_hybrid_g4")
    master, slave = group.units
    slave.write_many(0x7C, [1, 1, *long(5000), 0, 0, 600])
    assert group.grid_w() == near(0)
    group.set("unit2.pv.available_w", 6000)
    master.write_many(0xA0, [8, 1, *long(2000), *long(0), 600, 0])
    group.grid_w()
    assert low_first(master, 0x1F2) + low_first(master, 0x1F4) == near(2000)
    assert sum(master.input(0x20D, 2)) == near(2000)


def test_solax_roles_and_the_parallel_fault(start):
    group = Group(start, "solax.x3_hybrid_g4")
    master, slave = group.units

    def faulty():
        return [low_first(it, 0x40) == 1 << 21 for it in group.units]

    group.set("unit2.parallel.connected", False)
    assert group.grid_w() == near(0) and faulty() == [False, True] and master.input(0x1DD) == [1]
    group.set("unit2.parallel.connected", True)
    slave.write(0xC6, 1)
    assert group.grid_w() == near(3000) and faulty() == [True, True]
    for unit in group.units:
        unit.write(0xC6, 0)
    group.plant.advance(1)
    assert [it.holding(0x130)[0] for it in group.units] == [0, 0] and faulty() == [False, False]


def test_a_sofar_master_shares_its_passive_set_point(start):
    group = Group(start, "sofar.hyd_3ph")
    master, slave = group.units
    assert (master.holding(0x1035, 3), slave.holding(0x1035, 3)) == ([1, 1, 1], [1, 0, 2])
    master.write_many(0x1110, [3])
    master.write_many(0x1187, longs(-9000, -20000, 20000))
    assert group.grid_w() == near(-9000)
    assert [it.holding(0x0485)[0] for it in group.units] == [near(600, 5)] * 2
    assert master.holding(0x04AE, 2) == [0, 300]


@pytest.mark.parametrize("words", [[1, 0, 1], [1, 1, 2]], ids=["same address", "second master"])
def test_a_sofar_group_that_is_set_up_wrongly_stops_with_id_47(start, words):
    group = Group(start, "sofar.hyd_3ph")
    group.units[1].write_many(0x1035, words)
    assert group.grid_w() == near(3000)
    assert [it.holding(0x0407)[0] for it in group.units] == [1 << 14] * 2


def test_a_bytewatt_host_takes_the_total_power(start):
    group = Group(start, "bytewatt.tph")
    host, follower = group.units
    assert [it.holding(0x3090)[0] for it in group.units] == [2, 1]
    host.write_many(0x0880, [1, 0, 32000 - 12000, 0, 32000, 2, 250, 0, 600, 255, 0])
    assert group.grid_w() == near(15000, 500)
    assert [s16(it.holding(0x0126)[0]) for it in group.units] == [near(-6000, 100)] * 2

    group.set("unit2.parallel.connected", False)
    group.grid_w()
    assert follower.holding(0x0126) == [0] and group.plant.get("site.unit2.fault.parallel_comm_error")
    group.set("unit2.parallel.connected", True)
    follower.write(0x3090, 2)
    assert group.grid_w() == near(3000) and group.plant.get("site.unit1.fault.para_multi_master")


@pytest.mark.parametrize("source, message", [
    ('add("solax.x3_hybrid_g4", { parallel = add("sofar.hyd_3ph", {}) })', "site.unit1 is another product"),
    ('add("sofar.hyd_3ph", { parallel = "unit1" })', "parallel must be another inverter"),
    ('local it for _ = 1, 11 do it = add("sofar.hyd_3ph", { parallel = it }) end', "at most 10 units"),
    ('add("sofar.hyd_3ph", { grid_forming = true })', "needs a site with a transfer_switch or a generator"),
    ('site = plant.site{ name = "b", generator = true } add("sofar.hyd_1ph", { grid_forming = true })', "all three"),
    ('plant.site{ name = "b", generator = { tank_l = 10, fuel_l = 20 } }', "its tank holds 10"),
    ("site.generator.run = true", "is not fitted"),
])
def test_wrong_wiring_is_named(tmp_path, source, message):
    result = vplant("check", write_scenario(tmp_path, """
        local site, count = plant.site{ name = "site" }, 0
        local function add(profile, options)
          count = count + 1
          options.name = "unit" .. count
          return site:device(profile, options)
        end
    """ + source))
    assert result.returncode == 2 and message in result.stderr
