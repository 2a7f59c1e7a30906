// The one-line diagram: cards in nested lists, which CSS lays out and wires.js connects.
import { h, refill, setText } from "./dom.js";
import { counted, troubles } from "./format.js";
import { icon } from "./icons.js";
import { readPart } from "./parts.js";
import { drawnDevices, topology } from "./topology.js";
import { Wiring } from "./wires.js";

/** @typedef {import("./parts.js").Part} Part */
/** @typedef {import("./live.js").Live} Live */
/** @typedef {{ live: Live, signal: AbortSignal, wiring: Wiring }} Drawing */

/** The least width of a card that stands beside others, with its gap; and of a diagram with a level bus. */
const COLUMN_PX = 128,
  LEVEL_BUS_PX = 560;

/** @type {Record<string, string>} */
const BUS_SOURCES = {
  grid: "live from the grid",
  generator: "live from the generator",
  inverter: "live from the inverters",
};

/** @param {Part} part @param {Drawing} drawing */
function alarms(part, { live, signal }) {
  const element = h("span", { class: "alarms" });
  live.on(["site"], signal, () => {
    const all = troubles(live.device(part.path));
    element.title = all.join(", ");
    refill(element, all, () =>
      all.length ? [icon("alarm"), all.length > 1 ? `${all[0]} +${all.length - 1}` : all[0]] : [],
    );
  });
  return element;
}

/**
 * A device's name adds nothing if it is that of its kind.
 * @param {Part} part
 */
function ownName({ device }) {
  return device && device.name !== device.kind ? device.name : "";
}

/** @param {Part} part @param {Drawing} drawing */
function tag(part, drawing) {
  const figure = h("b");
  const element = h(
    "a",
    { class: "tag", href: part.href, title: part.device?.title, "data-path": part.path },
    icon(part.icon),
    h("span", {}, ownName(part) || part.title),
    figure,
    part.device && alarms(part, drawing),
  );
  drawing.live.on(["values"], drawing.signal, () => {
    const reading = readPart(part, drawing.live.values);
    setText(figure, reading.figure);
    element.hidden = Boolean(reading.unused);
    element.classList.toggle("upset", Boolean(reading.upset));
  });
  return element;
}

/** @param {Part} part @param {Drawing} drawing @param {HTMLElement | null} parent its card, or null on the bus */
function card(part, drawing, parent) {
  const figure = h("strong"),
    note = h("span", { class: "note" }),
    level = h("span");
  const hasLevel = readPart(part, drawing.live.values).levelPct !== undefined;
  const element = h(
    "div",
    { class: `card ${part.tone}`, "data-path": part.path },
    h(
      "a",
      { class: "face", href: part.href, title: part.device?.title ?? "Show its trend" },
      h(
        "span",
        { class: "title" },
        icon(part.icon),
        h("span", {}, h("span", {}, part.title), " ", ownName(part) && h("em", {}, ownName(part))),
      ),
      figure,
      note,
      hasLevel && h("span", { class: "level" }, level),
      part.device && alarms(part, drawing),
    ),
    part.tags.map((it) => tag(it, drawing)),
  );
  const showFlow = drawing.wiring.add(element, parent, part.tone);
  drawing.live.on(["values"], drawing.signal, () => {
    const reading = readPart(part, drawing.live.values);
    setText(figure, reading.figure);
    setText(note, reading.note && reading.note[0].toUpperCase() + reading.note.slice(1));
    level.style.width = `${reading.levelPct ?? 0}%`;
    element.classList.toggle("upset", Boolean(reading.upset));
    showFlow(reading.inflowW ?? 0);
  });
  return element;
}

/**
 * A load that has never drawn anything would only take room. One that has stays, so that the diagram keeps still.
 * @param {Part} part
 * @param {Drawing} drawing
 * @param {HTMLElement | null} parent
 * @returns {HTMLElement}
 */
function branch(part, drawing, parent) {
  const own = card(part, drawing, parent);
  const item = h(
    "li",
    { hidden: !part.tags.length },
    own,
    part.children.length > 0 &&
      h(
        "ul",
        {},
        part.children.map((it) => branch(it, drawing, own)),
      ),
  );
  drawing.live.on(["values"], drawing.signal, () => {
    if (item.hidden && !readPart(part, drawing.live.values).unused) item.hidden = false;
  });
  return item;
}

/**
 * Tells CSS how many cards wide each branch is when it is spread out.
 * @param {Element | null} list
 * @returns {number} their sum
 */
function shareColumns(list) {
  const items = /** @type {HTMLElement[]} */ ([...(list?.children ?? [])]).filter((it) => !it.hidden);
  return items.reduce((sum, item) => {
    const breadth = shareColumns(item.querySelector("ul")) || 1;
    item.style.setProperty("--breadth", String(breadth));
    return sum + breadth;
  }, 0);
}

/** @param {Part[]} tags @param {Drawing} drawing */
function busLabel(tags, drawing) {
  const text = h("span");
  drawing.live.on(["values"], drawing.signal, () => {
    const state = BUS_SOURCES[drawing.live.value("source")];
    setText(text, `Site wiring: ${state ?? "dead"}`);
    drawing.wiring.showLive(Boolean(state));
  });
  return h(
    "div",
    { class: "bus" },
    text,
    tags.map((it) => tag(it, drawing)),
  );
}

/**
 * Its layout is "spread" if every card has a column; "stacked", with each branch as an indented list, if not;
 * and "upright", with the bus down the left side, on a phone.
 * @param {Live} live
 * @param {AbortSignal} signal
 */
export function diagram(live, signal) {
  const { sources, feeders, busTags } = topology(live.site);
  const element = h("section", { id: "diagram", class: "panel", "aria-label": "Diagram of the site" });
  const drawing = { live, signal, wiring: new Wiring(element, signal) };
  const undrawn = live.site.devices.length - drawnDevices(live.site).length;
  element.append(
    h(
      "ul",
      { class: "sources" },
      sources.map((it) => branch(it, drawing, null)),
    ),
    busLabel(busTags, drawing),
    h(
      "ul",
      { class: "feeders" },
      feeders.map((it) => branch(it, drawing, null)),
    ),
    undrawn > 0 ? h("p", { class: "muted" }, `${counted(undrawn, "more device")} can be found under Device.`) : "",
  );

  const list = /** @type {HTMLElement} */ (element.querySelector(".feeders"));
  if (feeders.length === 1) list.querySelector("li")?.removeAttribute("hidden");
  drawing.wiring.layOut = (widthPx) => {
    if (widthPx < LEVEL_BUS_PX) return "upright";
    return shareColumns(list) * COLUMN_PX <= widthPx ? "spread" : "stacked";
  };
  return element;
}
