// The first view: the diagram, how to reach its devices, and what has just happened.
import { diagram } from "./diagram.js";
import { h, panel, refill } from "./dom.js";
import { onSite } from "./format.js";
import { happeningList, happenings } from "./happenings.js";
import { linkTo } from "./place.js";

const HAPPENINGS_SHOWN = 6;

/** @param {Link} link */
function address(link) {
  if (link.kind !== "serial") {
    const framing = link.framing === "mbap" ? "" : `${link.framing.toUpperCase()} over `;
    return [
      `Modbus ${framing}${link.kind.toUpperCase()} at `,
      h("code", {}, link.host),
      " port ",
      h("code", {}, link.port),
    ];
  }
  const format = `${link.data_bits}${link.parity?.[0].toUpperCase()}${link.stop_bits}`;
  return [`Modbus ${link.framing.toUpperCase()} at `, h("code", {}, link.path), `, ${link.baud} ${format}`];
}

/** @param {import("./live.js").Live} live @param {Link} link */
function linkItem(live, link) {
  const units = link.units
    .filter((it) => live.device(it.device))
    .map((it) =>
      h(
        "a",
        { class: "chip", href: linkTo({ view: "device", device: it.device }), title: `Unit id ${it.id}` },
        h("b", {}, it.id),
        onSite(it.device),
      ),
    );
  return h("li", {}, h("p", {}, h("b", {}, link.name), " ", address(link)), h("div", { class: "chips" }, units));
}

/** @param {import("./live.js").Live} live @param {AbortSignal} signal */
export function plantView(live, signal) {
  const links = h("ul", { class: "links" }),
    latest = h("div", { id: "latest" });
  live.on(["site"], signal, () =>
    refill(
      links,
      live.site.links.map((it) => it.units),
      () => [
        live.site.links.length
          ? live.site.links.map((it) => linkItem(live, it))
          : h("li", { class: "muted" }, "It has no link."),
      ],
    ),
  );
  live.on(["log"], signal, () => {
    const list = happenings(live).slice(0, HAPPENINGS_SHOWN);
    refill(latest, list, () => [happeningList(live, list, "Alarms, and what your software writes, will appear here.")]);
  });
  const invitation = h(
    "p",
    { class: "muted invitation" },
    "New to Modbus? Take a lesson: ",
    h("code", {}, "vplant run lessons/1_first_read"),
  );
  live.on(["lesson"], signal, () => {
    invitation.hidden = Boolean(live.lesson);
  });
  return [
    diagram(live, signal),
    h("div", { class: "pair" }, panel("Latest events", latest), panel("Connect your software", links, invitation)),
  ];
}
