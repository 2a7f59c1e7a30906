// Line icons on a grid of 24.
import { svg } from "./dom.js";

const PATHS = {
  alarm: "M12 3.5 2.5 20h19zM12 10v4.5M12 17.2v.1",
  battery: "M3 7.5h16v9H3zM21.5 10.5v3M6.5 10.5v3M10 10.5v3",
  bms: "M7 7h10v10H7zM10 3.5V7M14 3.5V7M10 17v3.5M14 17v3.5M3.5 10H7M3.5 14H7M17 10h3.5M17 14h3.5",
  charger: "M4 4h16v16H4zM20 4 4 20M7 8h4M7 10.5h3M13 17h4M14 14.5h3",
  check: "m4.5 12.5 5 5 10-11",
  close: "m6 6 12 12M18 6 6 18",
  controls: "M4 7h9M17 7h3M4 17h3M11 17h9M15 4.5v5M9 14.5v5",
  device: "M4 5h16v14H4zM4 10h16M4 14.5h16M10 5v14",
  fuse: "M7 8.5h10v7H7zM2 12h20",
  generator: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M15 9a4 4 0 1 0 1 3.5h-3.5",
  grid: "M7 21.5 12 2.5l5 19M5 7.5h14M3.5 12h17M9.5 12l6.5 6M14.5 12 8 18M5 7.5v2M19 7.5v2",
  inverter: "M4 4h16v16H4zM20 4 4 20M7 8h4M7 10.5h3M12 16.5q1.3-2.5 2.7 0t2.8 0",
  lesson: "m2 9 10-5 10 5-10 5zM6 11.5V16q6 5 12 0v-4.5",
  load: "M3 11.5 12 4l9 7.5M5.5 10v10h13V10M10 20v-5.5h4V20",
  meter: "M4.5 18a9 9 0 1 1 15 0zM12 14l4-5",
  moon: "M20 14.5A8.5 8.5 0 1 1 9.5 4 7 7 0 0 0 20 14.5",
  pause: "M8.5 5v14M15.5 5v14",
  play: "M7.5 4.5v15l12-7.5z",
  plug: "M9 3v5M15 3v5M6 8h12v3.5a6 6 0 0 1-12 0zM12 17.5V21",
  power: "M12 3v9M7 6.3a8 8 0 1 0 10 0",
  sun:
    "M12 8a4 4 0 1 0 0 8 4 4 0 0 0 0-8M12 2.5v2M12 19.5v2M2.5 12h2M19.5 12h2M5.3 5.3l1.4 1.4" +
    "M17.3 17.3l1.4 1.4M5.3 18.7l1.4-1.4M17.3 6.7l1.4-1.4",
  traffic: "M4 8h15l-4-4M20 16H5l4 4",
  trends: "M3.5 4v16h17M7 15l4-5 3.5 3L20 6",
  ups: "M12 2.5 4.5 5.5V12q.5 6.5 7.5 9.5 7-3 7.5-9.5V5.5zM13 7.5 9.5 12h5L11 16.5",
  write: "m4 20 1-4.5L16.5 4 20 7.5 8.5 19zM14 6.5l3.5 3.5",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
}
