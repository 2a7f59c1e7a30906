// The masters' writes and the devices' faults as one list, for the plant and the trends.
import { h } from "./dom.js";
import { hex, measure, onSite, words } from "./format.js";
import { icon } from "./icons.js";

/** @typedef {{ elapsedS: number, kind: "write" | "fault" | "cleared", device: string, text: string }} Happening */

/** @type {Record<Happening["kind"], import("./icons.js").IconName>} */
const ICONS = { write: "write", fault: "alarm", cleared: "check" };
const VALUES_SHOWN = 4;

/** @param {Write} write */
function describeWrite({ values, address, outcome, reason }) {
  const named = values.map((it) => (it.value === undefined ? it.name : `${it.name} = ${measure(it.value, it.unit)}`));
  const what =
    named.slice(0, VALUES_SHOWN).join(", ") + (named.length > VALUES_SHOWN ? ", …" : "") || `0x${hex(address)}`;
  return outcome === "applied" ? `Written: ${what}` : `Write ${outcome}: ${what}${reason ? ` (${reason})` : ""}`;
}

/** @param {import("./live.js").Live} live @returns {Happening[]} the latest first */
export function happenings(live) {
  /** @type {(entry: Entry, kind: Happening["kind"], text: string) => Happening} */
  const make = (entry, kind, text) => ({ elapsedS: entry.elapsed_s, kind, device: onSite(entry.device), text });
  return [
    ...live.writes.map((it) => make(it, "write", describeWrite(it))),
    ...live.faultLog.map((it) =>
      make(it, it.active ? "fault" : "cleared", `${it.active ? "Alarm" : "Ended"}: ${words(it.name)}`),
    ),
  ]
    .sort((a, b) => a.elapsedS - b.elapsedS)
    .reverse();
}

/** @param {import("./live.js").Live} live @param {Happening[]} list @param {string} otherwise */
export function happeningList(live, list, otherwise) {
  if (!list.length) return h("p", { class: "muted" }, otherwise);
  return h(
    "ul",
    { class: "happenings" },
    list.map((it) =>
      h(
        "li",
        { class: it.kind },
        icon(ICONS[it.kind]),
        h("time", {}, live.time(it.elapsedS)),
        h("span", {}, h("b", {}, it.device), " ", it.text),
      ),
    ),
  );
}
