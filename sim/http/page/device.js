// One device: what it is, its alarms, and its registers or its settings.
import { field, h, refill, select } from "./dom.js";
import { troubles } from "./format.js";
import { icon } from "./icons.js";
import { linkTo, placed } from "./place.js";
import { registerTable } from "./registers.js";
import { settingTable } from "./settings.js";

/** @typedef {import("./live.js").Live} Live */

/** @param {Live} live @param {AbortSignal} signal @param {string} path */
function status(live, signal, path) {
  const element = h("div", { class: "chips" });
  live.on(["site"], signal, () => {
    const units = live.site.links.flatMap((link) =>
      link.units.filter((it) => it.device === path).map((it) => `Unit ${it.id} on ${link.name}`),
    );
    const alarms = troubles(live.device(path));
    refill(element, [units, alarms], () => [
      units.map((it) => h("span", { class: "chip" }, it)),
      alarms.map((it) => h("span", { class: "chip upset" }, icon("alarm"), it)),
    ]);
  });
  return element;
}

/** @param {Live} live @param {AbortSignal} signal */
export function deviceView(live, signal) {
  const device = live.device(placed("device")) ?? live.site.devices[0];
  if (!device) return [h("p", { class: "panel muted" }, "This site has no device.")];
  const show = placed("show") === "settings" ? "settings" : "";
  const choice = select(
    live.site.devices.map((it) => [it.path, it.name]),
    { id: "device" },
    device.path,
  );
  choice.onchange = () => location.assign(linkTo({ view: "device", device: choice.value, show }));
  const tab = (/** @type {string} */ name, /** @type {string} */ label) =>
    h(
      "a",
      {
        id: `show-${label}`,
        href: linkTo({ view: "device", device: device.path, show: name }),
        "aria-current": name === show && "true",
      },
      label,
    );
  return [
    h(
      "section",
      { class: "panel about" },
      field("Device", choice),
      h(
        "div",
        {},
        h("p", {}, h("b", {}, device.title), " ", h("code", {}, device.profile)),
        status(live, signal, device.path),
      ),
    ),
    h(
      "section",
      { class: "panel" },
      h(
        "nav",
        { class: "switch", "aria-label": "Registers or settings" },
        tab("", "Registers"),
        tab("settings", "Settings"),
      ),
      (show ? settingTable : registerTable)(live, signal, device),
    ),
  ];
}
