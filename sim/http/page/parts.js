// The parts of a diagram: which quantities each follows, and what it makes of them.
import { IDLE_W, duration, joined, power, signedPower, words } from "./format.js";
import { linkTo } from "./place.js";

/**
 * @typedef {object} Reading
 * @property {string} figure
 * @property {string} note
 * @property {number} [inflowW] along its wire, towards it
 * @property {number} [levelPct] of a battery or a tank
 * @property {boolean} [unused] it may be left out of the diagram
 * @property {boolean} [upset] it is dead, or needs attention
 */

/**
 * @typedef {object} Part
 * @property {string} path
 * @property {string} title
 * @property {import("./icons.js").IconName} icon
 * @property {string} tone the name of its colour
 * @property {string} href
 * @property {Record<string, string>} needs paths, by the key under which `read` gets their values
 * @property {(values: Record<string, any>) => Reading} read
 * @property {Device} [device]
 * @property {Part[]} children
 * @property {Part[]} tags instruments, which are drawn on what they watch
 */

/** @typedef {Pick<Part, "title" | "icon" | "tone" | "needs" | "read">} Sort its needs are paths from the part */

/**
 * @param {Sort} sort
 * @param {string} path
 * @param {Partial<Part>} more
 * @returns {Part}
 */
function make(sort, path, more = {}) {
  const needs = Object.fromEntries(Object.entries(sort.needs).map(([key, rest]) => [key, `${path}.${rest}`]));
  const href = linkTo({
    view: "trends",
    paths: Object.values(needs)
      .filter((it) => /_(w|pct)$/.test(it))
      .join(),
  });
  return { ...sort, path, needs, href, children: [], tags: [], ...more };
}

/**
 * @param {number} watts
 * @param {string} positive
 * @param {string} negative
 * @param {string} neither
 */
function bySign(watts, positive, negative, neither) {
  return watts > IDLE_W ? positive : watts < -IDLE_W ? negative : neither;
}

/** @param {string} text @param {number} seconds */
const countingDown = (text, seconds) => (seconds > 0 ? `${text}, ${Math.ceil(seconds)}\u00a0s` : text);

/** @type {Record<string, Sort>} */
const PLANT = {
  grid: {
    title: "Grid",
    icon: "grid",
    tone: "grid",
    needs: { watts: "power_w", online: "online", volts: "voltage_v", hertz: "frequency_hz" },
    read: ({ watts, online, volts, hertz }) =>
      online
        ? {
            figure: power(watts),
            inflowW: -watts,
            note:
              bySign(watts, "Importing", "Exporting", "Idle") +
              ` · ${volts.toFixed(0)}\u00a0V · ${hertz.toFixed(2)}\u00a0Hz`,
          }
        : { figure: "Outage", note: "No voltage", inflowW: 0, upset: true },
  },
  generator: {
    title: "Generator",
    icon: "generator",
    tone: "generator",
    needs: { watts: "power_w", bankW: "load_bank_w", state: "state", fuel: "fuel_pct", seconds: "countdown_s" },
    read: ({ watts, bankW, state, fuel, seconds }) => ({
      figure: power(watts),
      note: `${countingDown(words(state), seconds)} · ${fuel.toFixed(0)}\u00a0% fuel`,
      inflowW: bankW - watts,
      levelPct: fuel,
      upset: state === "tripped",
    }),
  },
  fuse: {
    title: "Main fuse",
    icon: "fuse",
    tone: "device",
    needs: { blown: "blown", pct: "load_pct" },
    read: ({ blown, pct }) => ({
      figure: blown ? "Blown" : `${pct.toFixed(0)}\u00a0%`,
      note: "",
      upset: blown || pct > 100,
    }),
  },
  pv: {
    title: "Solar",
    icon: "sun",
    tone: "solar",
    needs: { watts: "power_w", offerW: "available_w" },
    read: ({ watts, offerW }) => ({
      figure: power(watts),
      inflowW: -watts,
      note:
        offerW - watts > Math.max(50, offerW / 20)
          ? `Could give ${power(offerW)}`
          : offerW > IDLE_W
            ? "Producing"
            : "No sun",
    }),
  },
  battery: {
    title: "Battery",
    icon: "battery",
    tone: "battery",
    needs: { watts: "power_w", pct: "soc_pct", closed: "relay_closed" },
    read: ({ watts, pct, closed }) => {
      const floating = pct > 99.5 && watts >= 0;
      const flow = floating ? "Full" : bySign(watts, `Charging ${power(watts)}`, `Giving ${power(watts)}`, "Idle");
      return {
        figure: `${pct.toFixed(0)}\u00a0%`,
        note: closed ? flow : "Disconnected",
        inflowW: floating ? 0 : watts,
        levelPct: pct,
        upset: !closed,
      };
    },
  },
  load: {
    title: "Loads",
    icon: "plug",
    tone: "load",
    needs: { watts: "power_w", demandW: "demand_w", on: "switched_on" },
    read: ({ watts, demandW, on }) =>
      on && demandW > IDLE_W && watts <= 0
        ? { figure: "No power", note: `Needs ${power(demandW)}`, upset: true }
        : { figure: power(watts), note: watts > IDLE_W ? "Consuming" : "Nothing on", inflowW: watts, unused: !watts },
  },
  circuit: {
    title: "Circuit",
    icon: "plug",
    tone: "circuit",
    needs: { watts: "power_w" },
    read: ({ watts }) => ({ figure: power(watts), note: "", unused: !watts }),
  },
};

/** @type {Record<string, string>} */
const STATES = {
  on_grid: "On grid",
  island: "Off grid",
  island_waiting: "Going off grid",
  checking: "Starting",
  mains: "On mains",
  battery: "On battery",
  combined: "Mains and battery",
  bypass: "On bypass",
  off: "Output off",
};

/** @param {string} state */
const stateName = (state) => STATES[state] ?? words(state);

/** @type {Record<string, Sort>} */
const DEVICES = {
  inverter: {
    title: "Inverter",
    icon: "inverter",
    tone: "device",
    needs: { watts: "ac.power_w", state: "state", seconds: "countdown_s" },
    read: ({ watts, state, seconds, mode }) => ({
      figure: countingDown(stateName(state), seconds),
      inflowW: -watts,
      note: joined(" · ", [
        mode && words(String(mode)),
        bySign(watts, `gives ${power(watts)}`, `takes ${power(watts)}`, ""),
      ]),
    }),
  },
  charger: {
    title: "DC charger",
    icon: "charger",
    tone: "solar",
    needs: { watts: "output_w", state: "state", seconds: "countdown_s" },
    read: ({ watts, state, seconds }) => ({
      figure: power(watts),
      note: countingDown(stateName(state), seconds),
      inflowW: -watts,
    }),
  },
  ups: {
    title: "UPS",
    icon: "ups",
    tone: "device",
    needs: { watts: "ac.power_w", supply: "supply", seconds: "runtime_s" },
    read: ({ watts, supply, seconds }) => ({
      figure: stateName(supply),
      inflowW: -watts,
      note: supply === "battery" ? (seconds ? `${duration(seconds)} left` : "") : `Takes ${power(watts)}`,
    }),
  },
  bms: {
    title: "BMS",
    icon: "bms",
    tone: "device",
    needs: { watts: "ac.power_w", closed: "intent.relay_closed" },
    read: ({ watts, closed }) => ({
      figure: closed ? "Online" : "Relay open",
      note: "Battery manager",
      upset: !closed,
      inflowW: -watts,
    }),
  },
  meter: {
    title: "Meter",
    icon: "meter",
    tone: "device",
    needs: { watts: "reading.power_w" },
    read: ({ watts }) => ({ figure: signedPower(watts), note: "" }),
  },
};

/** @param {keyof PLANT} sort @param {string} path @param {Partial<Part>} [more] */
export function plantPart(sort, path, more) {
  return make(PLANT[sort], path, more);
}

/**
 * A kind that is newer than this page still gets a card.
 * @param {Device} device
 */
export function devicePart(device) {
  /** @type {Sort} */
  const sort = DEVICES[device.kind] ?? {
    title: words(device.kind),
    icon: "device",
    tone: "device",
    needs: {},
    read: () => ({ figure: "", note: "" }),
  };
  const part = make(sort, device.path, { device, href: linkTo({ view: "device", device: device.path }) });
  if (device.mode) part.needs.mode = device.mode;
  return part;
}

/** @param {Part} part @param {Record<string, any>} values by path */
export function readPart(part, values) {
  return part.read(Object.fromEntries(Object.entries(part.needs).map(([key, path]) => [key, values[path]])));
}
