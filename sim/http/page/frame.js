// What surrounds the views: tabs, clock, lesson, summary and controls.
import { clockFace } from "./clock.js";
import { controls } from "./controls.js";
import { deviceView } from "./device.js";
import { byId, fill, h } from "./dom.js";
import { words } from "./format.js";
import { icon } from "./icons.js";
import { lessonPanel } from "./lesson.js";
import { linkTo, placed } from "./place.js";
import { plantView } from "./plant.js";
import { summary } from "./summary.js";
import { trafficView } from "./traffic.js";
import { trendsView } from "./trends.js";

/** @typedef {import("./live.js").Live} Live */

const SITE_PAUSE_MS = 2000;

/** On a narrow screen the controls take the place of the plant. On a wide one they are beside every view. */
const VIEWS = { plant: plantView, trends: trendsView, device: deviceView, traffic: trafficView, controls: plantView };

/** @param {string} current */
function tabs(current) {
  return /** @type {(keyof VIEWS)[]} */ (Object.keys(VIEWS)).map((view) =>
    h(
      "a",
      { id: `tab-${view}`, href: linkTo({ view }), "aria-current": view === current && "page" },
      icon(view === "plant" ? "load" : view),
      words(view),
    ),
  );
}

/** @param {Live} live @param {AbortSignal} signal */
export function mountFrame(live, signal) {
  const outlet = h("div", { id: "view" });
  let viewing = new AbortController();
  const navigate = () => {
    const name = /** @type {keyof VIEWS} */ (Object.keys(VIEWS).includes(placed("view")) ? placed("view") : "plant");
    const focused = document.activeElement?.id;
    viewing.abort();
    viewing = new AbortController();
    document.body.dataset.view = name;
    fill(byId("tabs"), tabs(name));
    fill(outlet, VIEWS[name](live, viewing.signal));
    if (focused) document.getElementById(focused)?.focus();
  };
  fill(byId("clock"), clockFace(live, signal));
  fill(
    byId("plant"),
    h("main", {}, lessonPanel(live, signal), summary(live, signal), outlet),
    h("aside", { "aria-label": "Controls" }, controls(live, signal)),
  );
  window.addEventListener("hashchange", navigate, { signal });
  signal.addEventListener("abort", () => viewing.abort());
  navigate();

  const reloadSite = live.repeat(SITE_PAUSE_MS, signal, () => live.loadSite());
  let latestFault = 0;
  live.on(["log"], signal, () => {
    const number = live.faultLog[live.faultLog.length - 1]?.number ?? 0;
    if (number !== latestFault) reloadSite();
    latestFault = number;
  });
}
