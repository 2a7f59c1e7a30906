"""JD Auspice in company: a PCS with its PBDs, a generator, parallel units, and the two scenarios."""
import pytest

from harness import ROOT, f32, vplant
from jda_site import CHECKING, FAULT, OFF_GRID, ON_GRID, SINGLE_PV, WAITING, Jda, Site, near
from wire import Libmodbus

TWO_PBDS = """
    units[3] = site:device("jda.pbd", { name = "a", battery = jda.battery, pv = { available_w = 100e3 } })
    units[4] = site:device("jda.pbd", { name = "b", battery = jda.battery, pv = { available_w = 50e3 },
      rated_w = 350e3 })"""


def coupled(start, **options):
    site = Site(start, "pcs", more=TWO_PBDS, **options)
    return site, Jda(site.plant.unit(3), "pbd"), Jda(site.plant.unit(4), "pbd")


def test_a_pcs_and_its_pbds_share_a_battery_and_a_line(start):
    pcs, a, b = coupled(start)
    assert (pcs.grid_kw(), [pcs.setting(it) for it in (19, 31, 45)], pcs.faults()) == (near(0), [1, 1, 2], set())
    assert [a.tenths(it) for it in (51, 107, 132, 133, 134, 108, 151, 158, 150)] == [20] * 5 + [100, 40, 40, 0]
    assert 96 < a.tenths(113) < 99 and a.tenths(109) * a.tenths(110) / 1000 == near(a.tenths(113), 0.2)
    assert pcs.tenths(152) == near(a.tenths(113) + b.tenths(113), 0.2)
    assert pcs.tenths(17) == near(pcs.tenths(228) + pcs.tenths(152), 0.2)
    assert 0.95 < pcs.tenths(79) / pcs.tenths(17) < 0.975
    assert pcs.tenths(2) > 0 > pcs.tenths(162) == a.tenths(2) and a.tenths(17) == b.tenths(17) == pcs.tenths(228)
    for unit, dtc in [(1, 21034), (3, 23003), (4, 23002)]:
        with Libmodbus(pcs.plant.path(), unit, stop_bits=2) as master:
            assert (master.holding(43), master.holding(23), master.input(47)) == ([dtc], [unit], [50])


def test_the_bms_limits_their_sum(start):
    pcs, a, b = coupled(start, battery="max_charge_a = 100")
    assert pcs.grid_kw() < -20 and pcs.tenths(162) == -100 == -pcs.tenths(100)
    pcs.write(16, 1)
    assert (pcs.grid_kw(), pcs.tenths(162)) == (near(0), -100) and a.tenths(108) == near(2 * b.tenths(108), 2)
    pcs.set("a.pv.available_w", 0)
    pcs.write(26, 9)
    assert 70 < pcs.grid_kw() < 76 and (pcs.tenths(162), b.tenths(108)) == (-100, 50) and b.tenths(150) > 28


def test_a_pbds_controls(start):
    pcs, a, b = coupled(start, battery="soc_pct = 100", load_kw=0)
    b.write(0, 0)
    for words, output_kw, mode in [({58: 20}, 50, 0), ({33: 30}, 97.9, 0), ({32: 1, 33: 30}, 28.4, 1),
                                   ({73: 50}, 41.5, 0), ({69: 9000}, 0, 0)]:
        a.write(6, 1)
        a.configure(words)
        grid_kw = pcs.grid_kw()
        assert (a.tenths(113), a.mode()) == (near(output_kw, 1), mode), words
        assert grid_kw == near(-0.965 * output_kw, 1.5), words
    assert a.state() == b.state() == WAITING
    b.write(0, 1)
    assert (pcs.grid_kw(30), b.state(), b.word(213)) == (near(0), CHECKING, 0b10)
    assert pcs.grid_kw(45) < -45 and b.state() == ON_GRID


def test_faults_pass_between_them(start):
    pcs, a, b = coupled(start)
    pcs.write(19, 0)
    assert pcs.faults() == {(8, 5)}
    pcs.write(45, 1)
    pcs.set("a.fault.epo_stop", True)
    assert (pcs.grid_kw(), pcs.faults(), a.state(), a.tenths(113)) == (near(0), {(8, 8)}, FAULT, 0)
    pcs.write(16, 1)
    pcs.set("jda.battery.temp_spread_k", 25)
    assert (pcs.grid_kw(), pcs.state(), b.state(), b.faults()) == (near(0), SINGLE_PV, SINGLE_PV, {(2, 7)})


def test_a_pbd_stands_alone(start):
    pbd = Site(start, "pbd", step="1s", battery="soc_pct = 79")
    assert pbd.state() == WAITING
    pbd.sun(100)
    pbd.configure({64: 50, 66: 80})
    assert (pbd.grid_kw(70), pbd.state(), pbd.tenths(2), pbd.tenths(110)) == (0, ON_GRID, -50, 50)
    pbd.advance(900)
    assert (pbd.word(47), pbd.tenths(113)) == (80, 0) and pbd.tenths(120) == pbd.long(121) / 10 == near(7.5, 0.2)


GENERATOR = "generator = { rated_w = 100e3, start_delay_s = 5 }"


def off_grid(start, family="hbi", **options):
    site = Site(start, family, site=GENERATOR, step="1s", **options,
                more='units[3] = site:device("eastron.sdm630", { name = "dg", at = site.generator })')
    site.set("grid.online", False)
    return site


def generator_kw(site, after_s=100):
    site.advance(after_s)
    return f32(*site.plant.unit(3).input(0x34, 2)) / 1000


def test_the_generator_runs_between_the_soc_limits(start):
    site = off_grid(start)
    assert (generator_kw(site), site.state(), site.word(234)) == (0, OFF_GRID, 0)
    site.set("jda.battery.soc_pct", 30)
    assert (generator_kw(site), site.mode(), site.word(251), site.word(234)) == (near(90), 3, 2, 1)
    assert [site.tenths(it) for it in (219, 220, 221, 233, 252)] == near([90, 90, 0, 90, 90])
    assert site.tenths(216) == near(131.6, 1)
    for words, power_kw in [({46: 70}, 70), ({175: 100}, 50), ({170: 1}, 40), ({46: 35}, 35)]:
        site.configure(words)
        assert generator_kw(site, 20) == near(power_kw, 0.4), words
    assert site.tenths(222) == site.long(224) / 10 > 1 and site.tenths(223) == near(3, 0.2)
    site.set("jda.battery.soc_pct", 81)
    assert (generator_kw(site), site.state(), site.mode(), site.tenths(49)) == (0, OFF_GRID, 5, 40)


@pytest.mark.parametrize("family, quirk, contact", [("pcs", "false", 163), ("hbi", "true", 234)])
def test_what_starts_the_generator(start, family, quirk, contact):
    site = off_grid(start, family, options=f"quirks = {{ generator_soc_swapped = {quirk} }}")
    site.advance(2)
    by_soc = {66: 60, 67: 90} if quirk == "true" else {67: 60}
    for words, starts in [(by_soc, 1), ({40: 0, **by_soc}, 0), ({17: 0, **by_soc}, 0),
                          ({107: 30}, 0), ({39: 1, 107: 30}, 1), ({39: 1, 100: 3400}, 1), ({39: 1, 103: 20}, 1),
                          ({39: 1, 101: 20}, 1), ({157: 3400}, 1),
                          ({13: 0, **by_soc}, 0)]:  # last, because the island ends without its transfer switch
        site.write(17, 0)
        site.write(6, 1)
        site.configure({17: 0, 66: 0, 67: 0} if quirk == "true" else {17: 0})
        site.configure({**words, 17: words.get(17, 1)})
        assert site.word(contact) == starts, words


def test_parallel_units_share_the_masters_set_point(start):
    master = Site(start, "pcs", "transfer_s = 2",
                  more='units[3] = site:device("jda.pcs", { name = "second", parallel = jda })')
    slave = Jda(master.plant.unit(3), "pcs")
    assert [[it.setting(24), it.setting(77), it.setting(119), it.word(143)] for it in (master, slave)] == [
        [1, 2, 1, 1], [1, 2, 2, 1]]
    assert (master.grid_kw(30), master.tenths(79), slave.tenths(79)) == near((0, 20, 20))
    master.configure({32: 1, 59: 400})
    assert (master.grid_kw(30), master.tenths(79), slave.tenths(79)) == near((-360, 200, 200))
    master.configure({30: 1, 78: 100})
    assert (master.grid_kw(30), slave.tenths(79)) == near((140, -50))
    for forced, after_s, state in [(1, 1, 7), (1, 2, OFF_GRID), (0, 1, 8)]:
        master.write(29, forced)
        master.advance(after_s)
        assert master.state() == state
    slave.write(119, 1)
    assert (master.grid_kw(), master.faults(), slave.faults()) == (near(40), {(8, 14)}, {(8, 14)})
    slave.write(119, 2)
    master.set("second.parallel.connected", False)
    assert (master.grid_kw(), master.faults(), slave.faults()) == (near(40), {(8, 11)}, {(8, 11), (8, 15)})
    master.write(38, 1)
    assert (master.grid_kw(90), master.faults()) == (near(140), set())


@pytest.mark.parametrize("mode", [0, 1])
def test_frequency_shift_curtails_ac_coupled_pv(start, mode):
    site = Site(start, "pcs", "grid_forming = true", "transfer_switch = true", "soc_pct = 100", """
        site:device("jda.hbi", { name = "pv", battery = false, pv = { available_w = 50e3 },
          settings = { frequency_power_control = "enabled" } })""")
    site.write(79, mode)
    site.set("transfer_switch.grid_allowed", False)
    site.advance(12)
    assert site.state() == OFF_GRID and (site.word(16) > 5020) == (mode == 1)
    site.advance(80)
    assert site.get("transfer_switch.blackouts") == 1 - mode


def test_the_commercial_site_through_a_day(start):
    plant = start(ROOT / "scenarios/commercial.lua", "--set", "port=0", "--set", "hour=0", "--set", "step=1s")
    pcs, east, west = Jda(plant.unit(1), "pcs"), Jda(plant.unit(2), "pbd"), Jda(plant.unit(3), "pbd")
    bms, meter = plant.unit(4), plant.unit(5)
    loads_kw, socs = [], []
    plant.advance(420)
    for quarter in range(96):
        hour, grid_kw = quarter / 4, f32(*meter.input(0x34, 2)) / 1000
        loads_kw.append(pcs.tenths(49))
        socs.append(pcs.word(47))
        assert -8 < grid_kw < 158, hour
        assert (pcs.state(), pcs.faults()) == ((OFF_GRID, {(3, 0)}) if hour == 16 else (ON_GRID, set())), hour
        assert (plant.get("factory.ups.battery.power_w") < -1000) == (hour == 16)
        assert east.faults() == west.faults() == set() and bms.holding(0x1107)[0] == near(socs[-1], 1)
        assert pcs.tenths(17) == near(pcs.tenths(228) + east.tenths(113) + west.tenths(113), 0.25)
        total = {name: plant.get(f"factory.total.{name}_w") / 1000 for name in ("pv", "load", "battery", "loss")}
        assert grid_kw + total["pv"] == near(total["load"] + total["battery"] + total["loss"], 0.001)
        if hour in (9, 18):
            assert (east.tenths(108) > west.tenths(108)) == (hour == 9)
        plant.advance(900 if quarter < 95 else 479)
    assert max(loads_kw) > 360 and max(socs) == 95 and 20 < min(socs) < 85
    assert pcs.tenths(243) == near(f32(*meter.input(0x48, 2)), 0.2)
    assert east.tenths(62) > 800 and west.tenths(62) > 800


@pytest.mark.parametrize("scenario, last", [("jda_day", "24:00"), ("commercial", "09:10:00")])
def test_a_scenario_runs_by_itself(tmp_path, scenario, last):
    result = vplant("run", ROOT / f"scenarios/{scenario}.lua", "--speed", "max", "--set", "port=0",
                    "--until", "25h" if scenario == "jda_day" else "10m", env={"TMPDIR": str(tmp_path)})
    assert result.returncode == 0 and result.stdout.splitlines()[-1].startswith(last), result.stderr
