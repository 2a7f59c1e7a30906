// The controls of time, weather, load and grid.
import { setValue } from "./api.js";
import { clockControls } from "./clock.js";
import { button, fill, h, panel, report, select } from "./dom.js";
import { faultControls } from "./faults.js";
import { onSite } from "./format.js";
import { everyPart, topology } from "./topology.js";

/** @typedef {import("./live.js").Live} Live */

/**
 * @typedef {object} Input
 * @property {string} label
 * @property {string} path
 * @property {string} [shows] the path to read, if it is another
 * @property {string} unit
 * @property {number} min of the slider; the box beside it takes anything that the plant does
 * @property {number} max
 * @property {number} step
 */

/** For this long after the user has moved a slider, the plant does not. */
const HANDS_OFF_MS = 1000;

const FOLLOWED = [
  "weather.ghi_w_m2",
  "weather.cloud_pct",
  "weather.follows_sun",
  "grid.voltage_v",
  "grid.frequency_hz",
  "grid.nominal_v",
  "grid.nominal_hz",
];

/** @param {Site} site */
export function controlPaths(site) {
  return [...FOLLOWED, ...(site.parts.includes("generator") ? ["generator.run"] : [])].map(
    (it) => `${site.name}.${it}`,
  );
}

/**
 * Sends one value at a time, and of those that pile up only the last.
 * @param {string} path
 */
function sender(path) {
  let queue = Promise.resolve(),
    latest = 0;
  return (/** @type {number} */ value) => {
    latest = value;
    queue = queue.then(() => (value === latest ? report(setValue(path, value)) : undefined));
  };
}

/** @param {Live} live @param {AbortSignal} signal @param {Input} input */
function slider(live, signal, { label, path, shows = path, unit, min, max, step }) {
  const range = h("input", { type: "range", min, max, step, "aria-label": label });
  const box = h("input", { type: "number", step: "any", name: path, "aria-label": `${label} in ${unit}` });
  const send = sender(path),
    decimals = Math.max(0, -Math.floor(Math.log10(step)));
  let touchedMs = -Infinity;
  const follow = () => {
    if (performance.now() - touchedMs < HANDS_OFF_MS) return;
    range.value = live.values[shows];
    if (document.activeElement !== box) box.value = live.values[shows].toFixed(decimals);
  };
  const take = (/** @type {HTMLInputElement} */ from) => {
    if (from.value === "") return;
    touchedMs = performance.now();
    range.value = box.value = from.value;
    send(Number(box.value));
  };
  range.oninput = () => take(range);
  box.onchange = () => take(box);
  live.on(["values", "clock"], signal, follow);
  return h("div", { class: "slider" }, h("span", {}, label), box, h("span", { class: "muted" }, unit), range);
}

/** @param {Live} live @param {AbortSignal} signal */
function weatherControls(live, signal) {
  const weather = `${live.site.name}.weather`;
  const release = button("Follow the time of day again", () => report(setValue(`${weather}.follows_sun`, true)));
  const clouds = slider(live, signal, {
    label: "Clouds",
    path: `${weather}.cloud_pct`,
    unit: "%",
    min: 0,
    max: 100,
    step: 1,
  });
  live.on(["values"], signal, () => {
    release.hidden = live.value("weather.follows_sun");
    clouds.hidden = !release.hidden;
  });
  return panel(
    "Sun",
    slider(live, signal, { label: "Sunlight", path: `${weather}.ghi_w_m2`, unit: "W/m²", min: 0, max: 1200, step: 10 }),
    clouds,
    release,
  );
}

/** @param {Live} live @param {AbortSignal} signal */
function loadControls(live, signal) {
  const demandW = (/** @type {string} */ path) => live.values[`${path}.demand_w`];
  const loads = everyPart(topology(live.site).feeders).filter((it) => it.tone === "load");
  const largest = loads.reduce((a, b) => (demandW(b.path) > demandW(a.path) ? b : a));
  const name = (/** @type {typeof largest} */ it) =>
    it === loads[0] ? "The site's loads" : `${it.title} (${onSite(it.path)})`;
  const choice = select(
    loads.map((it) => [it.path, name(it)]),
    { "aria-label": "Which load", hidden: loads.length < 2 },
    demandW(loads[0].path) > 0 ? loads[0].path : largest.path,
  );
  const holder = h("div");
  let chosen = new AbortController();
  signal.addEventListener("abort", () => chosen.abort());
  const show = () => {
    const path = choice.value,
      max = Math.max(1e4, 10 ** Math.ceil(Math.log10(1.5 * demandW(path))));
    chosen.abort();
    chosen = new AbortController();
    fill(
      holder,
      slider(live, chosen.signal, {
        label: "Demand",
        path: `${path}.power_w`,
        shows: `${path}.demand_w`,
        unit: "W",
        min: 0,
        max,
        step: max / 200,
      }),
    );
  };
  choice.onchange = show;
  show();
  return panel("Load", choice, holder);
}

/** @param {Live} live @param {AbortSignal} signal */
function generatorSwitch(live, signal) {
  const box = h("input", { type: "checkbox" });
  box.onchange = () => report(setValue(`${live.site.name}.generator.run`, box.checked));
  live.on(["values"], signal, () => {
    box.checked = live.value("generator.run");
  });
  return h("label", { class: "tick" }, box, "Run the generator");
}

/** @param {Live} live @param {AbortSignal} signal */
function gridControls(live, signal) {
  const grid = `${live.site.name}.grid`,
    volts = live.value("grid.nominal_v"),
    hertz = live.value("grid.nominal_hz");
  const span = { min: Math.round(0.7 * volts), max: Math.round(1.25 * volts) };
  const sliders = h(
    "fieldset",
    {},
    slider(live, signal, { label: "Voltage", path: `${grid}.voltage_v`, unit: "V", ...span, step: 1 }),
    slider(live, signal, {
      label: "Frequency",
      path: `${grid}.frequency_hz`,
      unit: "Hz",
      min: hertz - 4,
      max: hertz + 4,
      step: 0.05,
    }),
  );
  live.on(["values"], signal, () => {
    sliders.disabled = !live.value("grid.online");
  });
  return panel("Grid", sliders, live.site.parts.includes("generator") && generatorSwitch(live, signal));
}

/** @param {Live} live @param {AbortSignal} signal */
export function controls(live, signal) {
  return [weatherControls, loadControls, gridControls, clockControls, faultControls].map((make) => make(live, signal));
}
