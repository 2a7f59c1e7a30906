// Trends: any quantities against simulated time, in one plot for each unit.
import { get } from "./api.js";
import { button, field, fill, form, h, panel, refill, report, select, setText, showProblem } from "./dom.js";
import { onSite } from "./format.js";
import { happeningList, happenings } from "./happenings.js";
import { icon } from "./icons.js";
import { placed, remember } from "./place.js";
import { Plot, sample, showValue } from "./plot.js";
import { batteriesOf } from "./topology.js";

/** @typedef {import("./live.js").Live} Live */
/** @typedef {import("./plot.js").Series} Series */

const SERIES_MAX = 16,
  PAUSE_MS = 1000,
  HAPPENINGS_SHOWN = 12;
const SPANS = [
  ["300", "5 minutes"],
  ["3600", "Hour"],
  ["86400", "Day"],
  ["all", "All"],
];

/**
 * The site's balance, by name and with the diagram's colours.
 * @type {Record<string, [string, number]>}
 */
const FAMILIAR = {
  "total.pv_w": ["Solar", 0],
  "total.load_w": ["Loads", 1],
  "grid.power_w": ["Grid (+ importing)", 2],
  "total.battery_w": ["Batteries (+ charging)", 3],
  "total.generator_w": ["Generator", 4],
};

/** @param {Site} site */
function usualPaths(site) {
  const balance = Object.keys(FAMILIAR).filter((it) => !it.includes("generator") || site.parts.includes("generator"));
  const batteries = batteriesOf(site).slice(0, 4);
  return [...balance.map((it) => `${site.name}.${it}`), ...batteries.map((it) => `${it}.soc_pct`)];
}

/** @param {string} path @returns {Promise<Quantity>} */
async function describe(path) {
  const { quantities } = await get(`quantities/${encodeURIComponent(path)}`);
  if (quantities[0]?.path !== path) throw new Error(`${path} is a part; choose one of its quantities`);
  if (quantities[0].type === "text") throw new Error(`${path} is a text, which has no trend`);
  return quantities[0];
}

/**
 * A bookmark may name a quantity that this plant lacks. The others are still worth showing.
 * @param {string[]} paths
 * @returns {Promise<Quantity[]>}
 */
async function describeKnown(paths) {
  const described = await Promise.all(paths.map((it) => describe(it).catch(showProblem)));
  return described.flatMap((it) => it || []);
}

/**
 * Quantities share a plot if they have one unit.
 * @param {Quantity[]} quantities
 * @returns {Series[][]}
 */
function grouped(quantities) {
  /** @type {Map<string, Series[]>} */
  const groups = new Map();
  for (const quantity of quantities) {
    const key = quantity.choices?.length ? quantity.path : quantity.unit || quantity.type;
    const group = groups.get(key) ?? [];
    const [label, wanted] = FAMILIAR[onSite(quantity.path)] ?? [
      onSite(quantity.path).replace(/^(.*)\.battery\.soc_pct$/, "Battery of $1"),
      quantity.path.includes(".battery.") ? 3 : 2,
    ];
    let style = wanted;
    while (group.map((it) => it.style).includes(style)) style++;
    groups.set(key, [...group, { ...quantity, label, style }]);
  }
  return [...groups.values()];
}

/** @param {Live} live @param {(path: string) => Promise<void>} add */
function picker(live, add) {
  const owners = [[live.site.name, "The site"], ...live.site.devices.map((it) => [it.path, it.name])];
  const owner = select(owners, { id: "trend-owner" }),
    known = h("datalist", { id: "quantities" });
  const input = h("input", {
    id: "trend-quantity",
    list: known.id,
    required: true,
    placeholder: "Type to search",
    autocomplete: "off",
  });
  const load = async () => {
    const root = owner.value,
      routes = live.device(root) ? [root, `${root}.settings`] : [root];
    const replies = await Promise.all(routes.map((it) => get(`quantities/${it}`)));
    /** @type {Quantity[]} */
    const quantities = replies.flatMap((it) => it.quantities).filter((it) => it.type !== "text");
    fill(
      known,
      quantities.map((it) => h("option", { value: it.path.slice(root.length + 1) }, it.help)),
    );
  };
  owner.onchange = () => report(load());
  load().catch(showProblem);
  const submit = () =>
    report(
      add(`${owner.value}.${input.value.trim()}`).then(() => {
        input.value = "";
      }),
    );
  return form(
    submit,
    { class: "toolbar grow" },
    field("Of", owner),
    field("Quantity", input, known),
    h("button", {}, "Add"),
  );
}

/** @param {Live} live @param {Series[]} group @param {(path: string) => void} remove */
function figure(live, group, remove) {
  const plot = new Plot(live, group),
    readings = group.map(() => h("b"));
  const legend = group.map((it, i) =>
    h(
      "span",
      { class: "chip", title: it.help ?? it.path, "data-path": it.path },
      sample(it.style),
      it.label,
      readings[i],
      button(icon("close"), () => remove(it.path), { class: "quiet", "aria-label": `Remove ${it.label}` }),
    ),
  );
  return {
    plot,
    element: h("figure", { class: "panel" }, h("figcaption", { class: "chips" }, legend), plot.element),
    /** @param {Record<string, (number | null)[]>} series */
    showLatest: (series) => group.forEach((it, i) => setText(readings[i], showValue(it, series[it.path].slice(-1)[0]))),
  };
}

/** @param {Live} live @param {AbortSignal} signal */
export function trendsView(live, signal) {
  /** @type {Quantity[]} */
  let chosen = [];
  /** @type {ReturnType<typeof figure>[]} */
  let figures = [];
  const plots = h("div", { class: "stack" }),
    marks = h("div");
  const span = select(SPANS, { id: "trend-span" }, placed("span") || "all");

  const redraw = live.repeat(PAUSE_MS, signal, async () => {
    const drawn = figures,
      paths = chosen.map((it) => it.path).join();
    const fromS = Math.max(0, live.clock.elapsed_s - (Number(span.value) || Infinity));
    const history = paths && (await get("trends", { paths, from_s: fromS }));
    if (drawn !== figures || signal.aborted) return;
    const within = happenings(live).filter((it) => it.elapsedS >= fromS),
      listed = within.slice(0, HAPPENINGS_SHOWN);
    for (const it of figures) {
      it.plot.show(history, within);
      it.showLatest(history.series);
    }
    refill(marks, listed, () => [happeningList(live, listed, "No write or alarm in this time.")]);
  });
  const discard = () => figures.forEach((it) => it.plot.destroy());
  const show = (/** @type {Quantity[]} */ quantities) => {
    discard();
    chosen = quantities;
    figures = grouped(chosen).map((it) =>
      figure(live, it, (path) => choose(chosen.filter((kept) => kept.path !== path))),
    );
    fill(
      plots,
      figures.map((it) => it.element),
    );
    redraw();
  };
  const choose = (/** @type {Quantity[]} */ quantities) => {
    remember("paths", quantities.map((it) => it.path).join());
    show(quantities);
  };
  const add = async (/** @type {string} */ path) => {
    if (chosen.length >= SERIES_MAX) throw new Error(`There is room for ${SERIES_MAX} quantities; remove one first`);
    const quantity = await describe(path);
    choose([...chosen.filter((it) => it.path !== path), quantity]);
  };
  span.onchange = () => {
    remember("span", span.value);
    redraw();
  };
  const paths = placed("paths") ? placed("paths").split(",").slice(0, SERIES_MAX) : usualPaths(live.site);
  describeKnown(paths).then((it) => signal.aborted || show(it));
  signal.addEventListener("abort", discard);
  return [
    h("div", { class: "panel toolbar" }, field("Time span", span), picker(live, add)),
    plots,
    panel("Marks: ▼ a write, ▲ an alarm, △ its end", marks),
  ];
}
