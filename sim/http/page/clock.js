// The plant's clock: its face in the header, and its controls.
import { send } from "./api.js";
import { button, field, h, panel, refill, report, setText } from "./dom.js";
import { day, duration } from "./format.js";
import { icon } from "./icons.js";

/** @typedef {import("./live.js").Live} Live */

/** @type {Clock["speed"][]} */
const SPEEDS = [1, 10, 60, 600, 3600, "max"];

/** @param {Clock["speed"]} speed */
const speedName = (speed) => (speed === "max" ? "Flat out" : speed === 1 ? "Real time" : `${speed}×`);

/** @param {Live} live @param {AbortSignal} signal */
export function clockFace(live, signal) {
  const date = h("span", { class: "date" }),
    time = h("strong"),
    pace = h("span", { class: "pace" });
  const toggle = button("", () => report(send("PUT", "clock", { paused: !live.clock.paused })), { id: "pause" });
  live.on(["clock"], signal, () => {
    const { elapsed_s: elapsedS, paused, speed } = live.clock;
    setText(date, day(live.localMs(elapsedS)));
    setText(time, live.time(elapsedS));
    setText(pace, paused ? "Paused" : speed === 1 ? "" : speedName(speed));
    toggle.title = toggle.ariaLabel = paused ? "Resume" : "Pause";
    refill(toggle, paused, () => [icon(paused ? "play" : "pause")]);
    document.body.classList.toggle("paused", paused);
  });
  return [pace, h("span", { title: "The site's simulated time" }, date, time), toggle];
}

/** @param {Live} live @param {AbortSignal} signal */
export function clockControls(live, signal) {
  const speed = h("select", { id: "speed" });
  speed.onchange = () => report(send("PUT", "clock", { speed: Number(speed.value) || speed.value }));
  live.on(["clock"], signal, () =>
    refill(speed, live.clock.speed, () =>
      [...new Set([...SPEEDS, live.clock.speed])].map((it) =>
        h("option", { value: it, selected: it === live.clock.speed }, speedName(it)),
      ),
    ),
  );

  const advance = (/** @type {number} */ seconds) => send("POST", "clock/advance", { seconds });
  const step = () => report(send("PUT", "clock", { paused: true }).then(() => advance(live.clock.step_s)));
  return panel(
    "Time",
    field("Speed", speed),
    h(
      "div",
      { class: "buttons" },
      button("Step", step, { title: `Pause, and take one step of ${duration(live.clock.step_s)}` }),
      button("+1 min", () => report(advance(60))),
      button("+1 hour", () => report(advance(3600))),
    ),
  );
}
