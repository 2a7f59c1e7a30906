// The state of the site in a sentence or two, and the button that cuts the grid.
import { setValue } from "./api.js";
import { button, h, refill, report, setText } from "./dom.js";
import { IDLE_W, counted, joined, power } from "./format.js";
import { icon } from "./icons.js";
import { batteriesOf, drawnDevices } from "./topology.js";

/** @typedef {import("./live.js").Live} Live */

const TOTALS = ["total.pv_w", "total.load_w", "total.battery_w", "total.generator_w"];

/** @param {Site} site */
const upsesOf = (site) => drawnDevices(site).filter((it) => it.kind === "ups");

/**
 * The rest of what it reads is in the diagram.
 * @param {Site} site
 */
export function summaryPaths(site) {
  return [...TOTALS, "source"].map((it) => `${site.name}.${it}`);
}

const LIST = new Intl.ListFormat("en-GB");

/**
 * What is small beside the load would only clutter the sentence.
 * @param {Live} live
 */
function flows(live) {
  const [pv, load, battery, generator] = TOTALS.map((it) => live.value(it)),
    grid = live.value("grid.power_w");
  const each = batteriesOf(live.site).map((it) => -live.values[`${it}.power_w`]);
  const given = Math.max(
    -battery,
    each.reduce((sum, watts) => sum + Math.max(0, watts), 0),
  );
  const least = Math.max(4 * IDLE_W, (load + Math.max(0, battery)) / 25);
  const notable = (/** @type {[string, number][]} */ all) =>
    all.filter(([, it]) => it > least).sort((a, b) => b[1] - a[1]);
  return {
    load,
    sources: notable([
      ["the sun", pv],
      ["the grid", grid],
      ["the generator", generator],
      ["batteries", given],
    ]),
    spare: notable([
      ["charges batteries", battery + given],
      ["goes to the grid", -grid],
    ]),
  };
}

/** @param {Live} live */
function headline(live) {
  const { load, sources } = flows(live);
  const lead = live.value("grid.online") ? "" : "The grid is down. ";
  if (sources.length) return `${lead}Running on ${LIST.format(sources.map(([name]) => name))}.`;
  return lead + (load < IDLE_W && live.value("source") === "none" ? "Nothing has power." : "Hardly any power flows.");
}

/** @param {Live} live */
function detail(live) {
  const { load, spare } = flows(live);
  const uses = [`Loads use ${power(load)}`, ...spare.map(([what, watts]) => `${power(watts)} ${what}`)];
  const upses = upsesOf(live.site);
  const onBattery = upses.filter((it) => live.values[`${it.path}.supply`] === "battery").length;
  const faulty = live.site.devices.filter((it) => it.active_faults.length).length;
  return joined(" ", [
    `${uses.join("; ")}.`,
    onBattery &&
      (upses.length === 1 ? "The UPS has taken over." : `${onBattery} of ${upses.length} UPSs run on battery.`),
    load >= IDLE_W && live.value("source") === "none" && live.value("load.demand_w") > 0 && "Some loads have no power.",
    faulty && `Alarms on ${counted(faulty, "device")}.`,
  ]);
}

/** @param {Live} live @param {AbortSignal} signal */
export function summary(live, signal) {
  const title = h("h1", { "aria-live": "polite" }),
    text = h("p");
  const flip = () => report(setValue(`${live.site.name}.grid.online`, !live.value("grid.online")));
  const outage = button("", flip, { id: "outage" });
  const element = h("section", { id: "summary" }, h("div", {}, title, text), outage);
  live.on(["values", "site"], signal, () => {
    const online = live.value("grid.online");
    setText(title, headline(live));
    setText(text, detail(live));
    element.classList.toggle("outage", !online);
    outage.className = online ? "danger" : "primary";
    refill(outage, online, () => [icon("power"), online ? "Cut the grid" : "Restore the grid"]);
  });
  return element;
}
