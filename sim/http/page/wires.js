// Draws the wires between the diagram's cards, wherever CSS has put those, and animates the flows on them.
import { svg } from "./dom.js";
import { IDLE_W } from "./format.js";

/** @typedef {[number, number]} Point */
/** @typedef {{ left: number, right: number, top: number, bottom: number, x: number }} Box x is its middle */
/** @typedef {"spread" | "stacked" | "upright"} Layout */

/**
 * @typedef {object} Wire
 * @property {HTMLElement} card
 * @property {HTMLElement | null} parent null: the bus
 * @property {SVGGElement} group
 * @property {SVGPathElement[]} lines the wire, and the dots that run along it
 * @property {SVGGElement} arrow
 */

/** In pixels. They fit the gaps and indents of plant.css. */
const DROP = 40,
  SPINE = 14,
  TRUNK = 14,
  TAP = 18,
  LANE = 14,
  RUNG = 9;

export class Wiring {
  /** @param {HTMLElement} diagram @param {AbortSignal} signal */
  constructor(diagram, signal) {
    this.diagram = diagram;
    /** @type {Wire[]} */
    this.wires = [];
    /** @type {(widthPx: number) => Layout} */
    this.layOut = () => "spread";
    this.trunks = svg("path", { class: "trunk" });
    this.bus = svg("path", { class: "busbar" });
    this.canvas = svg("svg", { class: "wires", "aria-hidden": "true" }, this.trunks, this.bus);
    diagram.append(this.canvas);
    // A change of layout inside the observer's own call would make it loop.
    this.observer = new ResizeObserver(() => requestAnimationFrame(() => this.draw()));
    this.observer.observe(diagram);
    signal.addEventListener("abort", () => this.observer.disconnect());
  }

  /**
   * @param {HTMLElement} card
   * @param {HTMLElement | null} parent
   * @param {string} tone
   * @returns {(inflowW: number) => void} shows the flow towards the card
   */
  add(card, parent, tone) {
    const lines = [svg("path", { class: "line" }), svg("path", { class: "dots" })];
    const arrow = svg("g", {}, svg("path", { class: "arrow", d: "M-5-6.5 6 0-5 6.5z" }));
    const group = svg("g", { class: `wire ${tone}`, "data-path": card.dataset.path }, lines, arrow);
    this.bus.before(group);
    this.wires.push({ card, parent, group, lines, arrow });
    this.observer.observe(card);
    return (inflowW) => {
      group.dataset.flow = inflowW > IDLE_W ? "in" : inflowW < -IDLE_W ? "out" : "none";
    };
  }

  /** @param {boolean} live */
  showLive(live) {
    this.bus.classList.toggle("dead", !live);
  }

  /** @param {Element} element @returns {Box} */
  box(element) {
    const origin = this.canvas.getBoundingClientRect(),
      rect = element.getBoundingClientRect();
    const left = Math.round(rect.left - origin.left),
      top = Math.round(rect.top - origin.top);
    return { left, top, right: left + rect.width, bottom: top + rect.height, x: Math.round(left + rect.width / 2) };
  }

  draw() {
    if (!this.diagram.offsetParent) return;
    const layout = (this.diagram.dataset.layout = this.layOut(this.diagram.clientWidth - 2 * SPINE));
    const shown = this.wires.filter((it) => it.card.offsetParent);
    const onBus = shown.filter((it) => !it.parent);
    this.bus.setAttribute("d", layout === "upright" ? this.drawTaps(onBus, SPINE) : this.drawLevelBus(onBus));
    const trunks = shown.map(({ card }) => {
      const children = shown.filter((it) => it.parent === card),
        box = this.box(card);
      if (!children.length) return "";
      if (layout !== "spread") return this.drawTaps(children, box.left + TRUNK, box.bottom);
      this.drawFan(children, box);
      return "";
    });
    this.trunks.setAttribute("d", trunks.join(""));
  }

  /**
   * Level taps off an upright trunk.
   * @param {Wire[]} wires
   * @param {number} x
   * @param {number} [top]
   * @returns the trunk
   */
  drawTaps(wires, x, top) {
    const heights = wires.map((wire) => {
      const box = this.box(wire.card);
      route(wire, [
        [x, box.top + TAP],
        [box.left, box.top + TAP],
      ]);
      return box.top + TAP;
    });
    return `M${x} ${top ?? heights[0]}V${Math.max(...heights)}`;
  }

  /**
   * A wire to a card that is not beneath the parent leaves by its side, the outermost highest, so that none cross.
   * @param {Wire[]} wires
   * @param {Box} parent
   */
  drawFan(wires, parent) {
    const boxes = wires.map((it) => this.box(it.card));
    boxes.forEach(({ x, top }, i) => {
      const side = x < parent.left - RUNG ? parent.left : x > parent.right + RUNG ? parent.right : undefined;
      if (side === undefined) {
        const within = Math.min(Math.max(x, parent.left + LANE), parent.right - LANE);
        return route(wires[i], [
          [within, parent.bottom],
          [within, top],
        ]);
      }
      const nearer = boxes.filter((it) => Math.sign(it.x - side) === Math.sign(x - it.x)).length;
      const y = Math.max(parent.top + LANE, parent.bottom - 24 - LANE * nearer);
      return route(wires[i], [
        [side, y],
        [x, y],
        [x, top],
      ]);
    });
  }

  /**
   * A bar above each row of feeders, and a spine that joins the bars.
   * @param {Wire[]} wires
   * @returns the bus
   */
  drawLevelBus(wires) {
    const isSource = (/** @type {Wire} */ wire) => Boolean(wire.card.closest(".sources"));
    const barOf = (/** @type {Wire} */ wire) => this.box(wire.card).top - DROP;
    const first = Math.min(...wires.filter((it) => !isSource(it)).map(barOf));
    /** @type {Map<number, number[]>} where the wires meet each bar */
    const bars = new Map();
    for (const wire of wires) {
      const box = this.box(wire.card),
        y = isSource(wire) ? first : barOf(wire);
      route(wire, [
        [box.x, y],
        [box.x, isSource(wire) ? box.bottom : box.top],
      ]);
      bars.set(y, [...(bars.get(y) ?? []), box.x]);
    }
    const label = this.box(/** @type {Element} */ (this.diagram.querySelector(".bus > *")));
    const start = (/** @type {number[]} */ xs) =>
      bars.size > 1 ? SPINE : Math.min(Math.min(...xs) - DROP, label.left);
    const spine = bars.size > 1 ? `M${SPINE} ${first}V${Math.max(...bars.keys())}` : "";
    return spine + [...bars].map(([y, xs]) => `M${start(xs)} ${y}H${Math.max(...xs) + DROP}`).join("");
  }
}

/**
 * The arrow sits in the middle of the last stretch.
 * @param {Wire} wire
 * @param {Point[]} points ending at its card
 */
function route(wire, points) {
  for (const line of wire.lines) line.setAttribute("d", `M${points.join("L")}`);
  const [[x1, y1], [x2, y2]] = points.slice(-2);
  const degrees = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
  wire.arrow.setAttribute("transform", `translate(${(x1 + x2) / 2} ${(y1 + y2) / 2}) rotate(${degrees})`);
}
