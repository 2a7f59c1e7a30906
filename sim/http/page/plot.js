// One plot of the trends, drawn by Chart.js. Lines differ by their dashes as well as by their colours.
import { h, svg } from "./dom.js";
import { day, measure, signedPower, timeOfDay, words } from "./format.js";

/** @typedef {Quantity & { label: string, style: number }} Series */
/** @typedef {import("./happenings.js").Happening} Happening */

const COLOURS = ["solar", "load", "grid", "battery", "generator", "device", "alarm"];
const DASHES = [[], [2, 3], [8, 4], [], [10, 3, 2, 3], [4, 4], [14, 4], [1, 5]];
const WIDTHS = [1.5, 2, 2, 3];
const MARKS = { write: ["▼", "device"], fault: ["▲", "alarm"], cleared: ["△", "muted"] };
const DAY_S = 86400,
  TICK_PX = 90,
  AXIS_PX = 72,
  LEAST_SPAN_S = 60;
const TICK_STEPS_S = [
  5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S, 2 * DAY_S, 7 * DAY_S,
];

/** @param {number} style */
const stroke = (style) => ({
  colour: COLOURS[style % COLOURS.length],
  dash: DASHES[style % DASHES.length],
  width: WIDTHS[style] ?? 2,
});

/** @param {string} name of a colour in base.css */
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/**
 * A piece of a line, for a legend.
 * @param {number} style
 */
export function sample(style) {
  const it = stroke(style);
  return svg(
    "svg",
    { class: `sample ${it.colour}`, viewBox: "0 0 26 6", "aria-hidden": "true" },
    svg("path", { d: "M0 3h26", "stroke-dasharray": it.dash.join(" "), "stroke-width": it.width }),
  );
}

/** @param {Quantity} quantity @param {number | null} value as a trend has it @param {number} digits */
export function showValue({ type, choices, unit }, value, digits = 4) {
  if (value === null) return "–";
  if (type === "boolean") return ["No", "Yes"][value] ?? "";
  if (choices?.length) return words(choices.find((it) => it.value === value)?.label ?? "");
  return unit === "W" ? signedPower(value) : measure(value, unit, digits);
}

/**
 * Ticks fall on round times of the site's clock.
 * @param {any} axis whose values are seconds on that clock
 */
function placeTicks(axis) {
  const wantedS = (axis.max - axis.min) / Math.max(2, (axis.chart.width - AXIS_PX) / TICK_PX);
  const stepS = TICK_STEPS_S.find((it) => it >= wantedS) ?? Math.ceil(wantedS / DAY_S) * DAY_S;
  axis.ticks = [];
  for (let value = Math.ceil(axis.min / stepS) * stepS; value <= axis.max; value += stepS) axis.ticks.push({ value });
}

/** @param {number} localS @param {number} _index @param {{ value: number }[]} ticks */
function tickLabel(localS, _index, ticks) {
  if (localS % DAY_S === 0) return day(1000 * localS);
  return timeOfDay(1000 * localS).slice(0, ticks.some((it) => it.value % 60) ? 8 : 5);
}

/** @param {Series[]} group */
function chartOptions(group) {
  const [first] = group,
    levels = first.type === "boolean" ? [0, 1] : (first.choices?.map((it) => it.value) ?? []);
  const look = { grid: { color: () => colour("line"), drawBorder: false }, color: () => colour("muted") };
  return {
    animation: false,
    parsing: false,
    maintainAspectRatio: false,
    layout: { padding: { top: 16, right: 8 } },
    interaction: { mode: "index", intersect: false },
    scales: {
      x: {
        type: "linear",
        grid: look.grid,
        afterBuildTicks: placeTicks,
        ticks: { color: look.color, callback: tickLabel, maxRotation: 0 },
      },
      y: {
        grid: look.grid,
        beginAtZero: first.unit === "W",
        ...(first.unit === "%" && { suggestedMin: 0, suggestedMax: 100 }),
        ...(levels.length && { min: Math.min(...levels) - 0.2, max: Math.max(...levels) + 0.2 }),
        afterBuildTicks: (/** @type {any} */ axis) => {
          if (levels.length) axis.ticks = levels.map((value) => ({ value }));
        },
        afterFit: (/** @type {any} */ axis) => {
          axis.width = Math.max(axis.width, AXIS_PX);
        },
        ticks: {
          color: look.color,
          maxTicksLimit: 7,
          callback: (/** @type {number} */ value) => showValue(first, value, 7).replace(/\.0+(?=\s)/, ""),
        },
      },
    },
    plugins: {
      legend: { display: false },
      tooltip: {
        callbacks: {
          title: (/** @type {any[]} */ [it]) => `${day(1000 * it.parsed.x)} ${timeOfDay(1000 * it.parsed.x)}`,
          label: (/** @type {any} */ it) => `${it.dataset.label}: ${showValue(first, it.parsed.y)}`,
        },
      },
    },
  };
}

export class Plot {
  /** @param {import("./live.js").Live} live @param {Series[]} group */
  constructor(live, group) {
    this.live = live;
    this.group = group;
    /** @type {Happening[]} */
    this.marks = [];
    const canvas = h("canvas", { role: "img", "aria-label": `Trend of ${group.map((it) => it.label).join(", ")}` });
    this.element = h("div", { class: group.length > 2 ? "plot tall" : "plot" }, canvas);
    const datasets = group.map(({ label, style, type, choices }) => {
      const it = stroke(style),
        paint = () => colour(it.colour);
      return {
        label,
        data: [],
        borderColor: paint,
        backgroundColor: paint,
        borderDash: it.dash,
        borderWidth: it.width,
        pointRadius: 0,
        borderJoinStyle: "round",
        stepped: type === "boolean" || Boolean(choices?.length),
      };
    });
    const plugins = [{ id: "marks", beforeDatasetsDraw: () => this.drawMarks() }];
    this.chart = new Chart(canvas, { type: "line", data: { datasets }, options: chartOptions(group), plugins });
  }

  /** @param {{ elapsed_s: number[], series: Record<string, (number | null)[]> }} history @param {Happening[]} marks */
  show(history, marks) {
    const times = history.elapsed_s.map((it) => this.live.localMs(it) / 1000);
    this.marks = marks;
    this.group.forEach(({ path }, i) => {
      this.chart.data.datasets[i].data = times.map((x, at) => ({ x, y: history.series[path][at] }));
    });
    Object.assign(this.chart.options.scales.x, {
      min: times[0],
      max: Math.max(times[times.length - 1], times[0] + LEAST_SPAN_S),
    });
    this.chart.update();
  }

  /** Marks of one kind that would overlap are drawn once, so that an EMS that writes all the time hides nothing. */
  drawMarks() {
    if (!this.marks.length) return;
    const { ctx, chartArea, scales } = this.chart,
      drawn = new Set();
    ctx.save();
    ctx.textAlign = "center";
    ctx.font = "11px sans-serif";
    for (const { kind, elapsedS } of this.marks) {
      const x = scales.x.getPixelForValue(this.live.localMs(elapsedS) / 1000),
        key = kind + Math.round(x / 8);
      if (drawn.has(key) || x < chartArea.left - 1 || x > chartArea.right + 1) continue;
      drawn.add(key);
      ctx.fillStyle = colour(MARKS[kind][1]);
      ctx.globalAlpha = 1;
      ctx.fillText(MARKS[kind][0], x, chartArea.top + (kind === "write" ? -5 : 7));
      ctx.globalAlpha = 0.3;
      ctx.fillRect(x - 0.5, chartArea.top, 1, chartArea.height);
    }
    ctx.restore();
  }

  destroy() {
    this.chart.destroy();
  }
}
