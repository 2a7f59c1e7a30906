"""Over random plants, writes and faults, the power balance holds within 1 W at every step."""
import json
import os
import random

import pytest

from harness import vplant
from walk import map_of
from wire import mbap

PROFILES = json.loads(vplant("devices", "--format", "json").stdout)

# The terms are added up device by device, so the check does not lean on the site's own totals.
CHECK = """
local function fitted(device, name)
  local ok, part = pcall(function() return device[name] end)
  return ok and part or nil
end

local function terms(device)
  local pv, converter = fitted(device, "pv"), fitted(device, "converter")
  local loads_w = fitted(device, "load") and device.load.power_w or 0
  for i = 1, fitted(device, "circuit1") and 8 or 0 do loads_w = loads_w + device["circuit" .. i].power_w end
  local loss_w = fitted(device, "loss_w") or converter and converter.loss_w or 0
  assert(loss_w >= -1e-6, "a loss is never negative")
  assert(not pv or pv.power_w >= 0 and pv.power_w <= pv.available_w + 1e-6, "PV gives what is on offer")
  return (pv and pv.power_w or 0) - loads_w - loss_w
end

local function within_limits(battery)
  return battery.soc_pct >= 0 and battery.soc_pct <= 100 and (battery.relay_closed or battery.power_w == 0)
    and battery.current_a <= battery.max_charge_a + 1e-6 and -battery.current_a <= battery.max_discharge_a + 1e-6
end

local function one_source_feeds()
  local source, generator = site.source, site.generator
  return (source == "grid" or math.abs(site.grid.power_w) < 1e-6) and (source == "generator" or generator.power_w == 0)
    and (source ~= "none" or site.load.power_w == 0) and generator.power_w >= -1e-6 and generator.fuel_l >= 0
end

plant.always(function()
  assert(one_source_feeds(), site.source)
  local surplus_w = site.grid.power_w + site.generator.power_w - site.load.power_w
    - site.generator.load_bank_w - site.transfer_switch.surplus_w
  for _, device in ipairs(devices) do surplus_w = surplus_w + terms(device) end
  for _, battery in ipairs(batteries) do
    assert(within_limits(battery), tostring(battery))
    surplus_w = surplus_w - battery.power_w
  end
  local total = site.total
  return math.abs(surplus_w) <= 1
    and math.abs(site.grid.power_w + total.generator_w + total.pv_w
      - total.load_w - total.battery_w - total.loss_w) <= 1
    and math.abs(meter.reading.power_w - site.grid.power_w) <= 1
end, "the power balance")
"""


def device_source(rng, index, profile):
    shares = profile.get("shares")
    options = [f'name = "d{index}"']
    if profile.get("rated_w"):
        options.append(f"rated_w = {rng.choice(profile['rated_w'])}")
    if profile["kind"] in ("inverter", "ups"):
        options.append(f"load = {rng.uniform(0, 3000)}")
    options += profile.get("wiring", [])
    if shares:
        options.append("battery = devices[1].battery")
    source = f'devices[{index}] = site:device("{profile["profile"]}", {{ {", ".join(options)} }})\n'
    if shares or profile["kind"] == "meter":
        return source
    return source + f"""table.insert(batteries, devices[{index}].battery)
        batteries[#batteries].soc_pct = {rng.choice([0, 100, rng.uniform(0, 100), 50])}\n"""


def plant_source(rng, profiles, step_s, parts=""):
    return f"""
        plant.clock{{ start = "2026-{rng.randint(1, 12):02}-11T{rng.randint(0, 23):02}:50Z", step = {step_s} }}
        local site = plant.site{{ name = "site", latitude = {rng.uniform(-60, 60)}, {parts}
          load = plant.noise{{ mean = 3000, sigma = 3000, period = {7 * step_s} }} }}
        local devices, batteries = {{}}, {{}}
        {"".join(device_source(rng, i + 1, it) for i, it in enumerate(profiles))}
        local meter = site:device({{ kind = "meter", spaces = {{}} }}, {{ name = "meter" }})
        plant.tcp{{ name = "lan", port = 0, units = devices }}
    """ + CHECK


def disturb_site(rng, plant, *_):
    path, values = rng.choice([
        ("grid.online", [True, True, False]), ("grid.l2.online", [True, True, False]),
        ("grid.voltage_v", [230, 230, 150, 200, 255, 280]), ("grid.frequency_hz", [50, 50, 47, 50.6, 53]),
        ("weather.cloud_pct", [0, 100]), ("weather.ghi_w_m2", [0, 1200]), ("load.power_factor", [1, 0.6])])
    plant.set(f"site.{path}", rng.choice(values))


def disturb_device(rng, plant, index, profile):
    battery = [("battery.temp_c", [22, 22, -5, 43, 60]), ("battery.soc_pct", [0, 9, 50, 99.9, 100])]
    loaded = [("load.power_w", [0, 500, 9000, 130000]), ("converter.temp_c", [30, 85, 95])]
    inputs = {"inverter": [*battery, *loaded, ("pv.available_w", [0, 30, 4000, 30000])], "ups": battery + loaded,
              "bms": [*battery, ("charger.power_w", [-50000, 0, 3000])]}
    path, values = rng.choice(inputs.get(profile["kind"], [("clock.unix_s", [0, 2e9])]))
    if not (path.startswith("charger") and profile.get("shares")):
        plant.set(f"site.d{index}.{path}", rng.choice(values))


def force_fault(rng, plant, index, profile):
    faults = map_of(profile["profile"])["faults"]
    if faults:
        path = f"site.d{index}.fault.{rng.choice(faults)['name']}"
        plant.set(path, True)
        plant.advance(0.001)
        plant.set(path, rng.random() < 0.2)


def write(rng, plant, index, profile):
    """A value that the register is likely to take. Whether it answers at all is the device's affair."""
    described = map_of(profile["profile"])
    rows = [it for it in described["registers"] if "w" in it["access"] and it["status"] == "setting"]
    if not rows:
        return
    row = rng.choice(rows)
    values = [*row.get("enum", {}).values(), *row.get("allowed", []), *row.get("range", [])] or [0, 1, 3000]
    word = round((rng.choice(values) - row.get("offset", 0)) / row.get("scale", 1)) << row.get("bit", 0) & 0xFFFF
    words = [0] * (row["words"] - 1) + [word]
    data = "".join(f"{it:04X}" for it in (words[::-1] if row["word_order"] == "low_first" else words))
    functions = next(it["write"] for it in described["spaces"] if it["name"] == row["space"])
    address = f"{row['addr']:04X}"
    pdu = f"10 {address} {len(words):04X} {2 * len(words):02X}" if 0x10 in functions else f"06 {address}"
    with plant.connect() as connection:
        # An absent unit always answers, which proves that the write before it was dealt with.
        connection.sendall(mbap(1, index, pdu + data) + mbap(2, 250, "03 0000 0001"))
        assert connection.recv(1)


@pytest.mark.parametrize("seed", range(int(os.environ.get("VPLANT_SEEDS", 12))))
def test_the_balance_holds(start, seed):
    rng = random.Random(seed)
    inverters = [it for it in PROFILES if it["kind"] == "inverter"]
    profiles = [inverters[seed % len(inverters)], *rng.choices(PROFILES, k=rng.randint(1, 3)),
                rng.choice([it for it in PROFILES if it["kind"] in ("ups", "bms")])]
    if profiles[-1]["kind"] == "bms" and rng.random() < 0.6:
        profiles[-1] = {**profiles[-1], "shares": True}  # the first device's battery
    step_s = rng.choice([0.1, 1, 10, 60, 900])
    plant = start(plant_source(rng, profiles, step_s), "--seed", seed)
    for _ in range(60):
        index = rng.randrange(len(profiles))
        rng.choice([disturb_site, disturb_device, force_fault, write, write, write])(
            rng, plant, index + 1, profiles[index])
        plant.advance(step_s * rng.randint(1, 12))


def disturb_sources(rng, plant, *_):
    path, values = rng.choice([
        ("grid.online", [True, False, False]), ("generator.run", [True, False]),
        ("generator.auto_start", [True, False]), ("generator.fuel_l", [0, 0.01, 50]),
        ("generator.alarm.overloaded", [False]), ("fuse.blown", [False]),
        ("transfer_switch.grid_allowed", [True, False]), ("transfer_switch.closed_transition", [True, False]),
        ("d2.parallel.connected", [True, True, False]), ("d1.grid_meter.ct1.phase", [1, 1, 2, 0]),
        ("d3.grid_meter.ct3.reversed", [True, False]), ("d3.pv.available_w", [0, 4000, 30000])])
    plant.set(f"site.{path}", rng.choice(values))


@pytest.mark.parametrize("seed", range(int(os.environ.get("VPLANT_SEEDS", 12))))
def test_the_balance_holds_with_many_sources(start, seed):
    """A parallel pair that may form the bus, a third inverter, a generator and a main fuse."""
    rng = random.Random(seed)
    inverters = [it for it in PROFILES if it["kind"] == "inverter"]
    three_phase = [it for it in inverters if it["profile"].endswith(("x3_hybrid_g4", "3ph", "tph"))]
    pair, forms = three_phase[seed % len(three_phase)], ["grid_forming = true"]
    profiles = [{**pair, "wiring": forms}, {**pair, "wiring": ["parallel = devices[1]", *rng.choice([forms, []])]},
                rng.choice(inverters), rng.choice([it for it in PROFILES if it["kind"] in ("ups", "bms")])]
    step_s = rng.choice([0.1, 1, 10, 60, 900])
    parts = f"""generator = {{ rated_w = {rng.choice([5000, 30000])}, start_delay_s = {2 * min(step_s, 60)} }},
        transfer_switch = {{ return_s = {3 * step_s}, sync_s = 0.3 }}, fuse = {{ rated_a = {rng.choice([6, 63])} }},"""
    plant = start(plant_source(rng, profiles, step_s, parts), "--seed", seed)
    for _ in range(60):
        index = rng.randrange(len(profiles))
        rng.choice([disturb_site, disturb_device, force_fault, write, *[disturb_sources] * 3])(
            rng, plant, index + 1, profiles[index])
        plant.advance(step_s * rng.randint(1, 12))
