// The frames on the links, decoded, beneath the review of the master.
import { get } from "./api.js";
import { button, field, fill, h, panel, refill, searchField, select, setText } from "./dom.js";
import { counted, joined, onSite, timeOfDay } from "./format.js";
import { icon } from "./icons.js";
import { review } from "./review.js";

/** @typedef {import("./live.js").Live} Live */

const PAUSE_MS = 600,
  FRAMES_KEPT = 200;
const WRITES = [0x05, 0x06, 0x0f, 0x10, 0x15, 0x16, 0x17];

/** @type {Record<string, [string, (entry: Traffic) => boolean]>} */
const SORTS = {
  frames: ["Frames", (it) => it.kind === "exchange" || it.problem],
  problems: ["Problems", (it) => it.problem],
  writes: ["Writes", (it) => WRITES.includes(it.function ?? 0)],
  all: ["Everything", () => true],
};

/** @param {Traffic} entry @returns {string[]} its text without the link and the unit: the request, and any result */
function halves({ kind, text }) {
  const rest = text.replace(/^\S+ (unit \d+ (\(\S+\) )?)?/, ""),
    arrow = rest.indexOf(" -> ");
  return kind === "exchange" && arrow >= 0 ? [rest.slice(0, arrow), rest.slice(arrow + 4)] : [rest, ""];
}

/** @param {Live} live @param {Traffic} entry */
function frame(live, entry) {
  const [request, result] = halves(entry);
  const wallMs = 1000 * entry.wall_s - 60000 * new Date().getTimezoneOffset();
  const facts = [
    ["Request PDU", entry.request],
    ["Reply PDU", entry.reply],
    ["Plant's time", live.time(entry.elapsed_s)],
  ].filter(([, text]) => text);
  return h(
    "li",
    { class: entry.problem && "problem" },
    h(
      "details",
      {},
      h(
        "summary",
        {},
        h("time", {}, `${timeOfDay(wallMs)}.${String(Math.floor(wallMs % 1000)).padStart(3, "0")}`),
        h(
          "span",
          { class: "who" },
          entry.link,
          entry.unit !== undefined && ` · ${entry.unit} `,
          h("b", {}, onSite(entry.device)),
        ),
        h("code", {}, request),
        h("span", { class: "result" }, entry.problem && icon("alarm"), result),
      ),
      h(
        "dl",
        {},
        facts.flatMap(([name, text]) => [h("dt", {}, name), h("dd", {}, h("code", {}, text))]),
      ),
    ),
  );
}

/**
 * It asks for a bounded number of frames at a time, so on a flooded link it skips some.
 * @param {Live} live
 * @param {AbortSignal} signal
 */
function frames(live, signal) {
  const link = select([["", "All"], ...live.site.links.map((it) => [it.name, it.name])], { id: "traffic-link" });
  const device = select([["", "All"], ...live.site.devices.map((it) => [it.path, it.name])], { id: "traffic-device" });
  const sort = select(
    Object.entries(SORTS).map(([key, [label]]) => [key, label]),
    { id: "traffic-sort" },
  );
  const search = h("input", { id: "search", type: "search", placeholder: "Register, value or reason" });
  const list = h("ul", { class: "frames" }),
    empty = h("p", { class: "muted" });
  let seen = 0,
    held = false,
    edition = 0;

  const hurry = live.repeat(PAUSE_MS, signal, async () => {
    if (held && seen) return;
    const asked = edition,
      filter = { site: live.site.name, link: link.value, device: device.value, problems: sort.value === "problems" };
    /** @type {{ latest: number, traffic: Traffic[] }} */
    const { latest, traffic } = await get("traffic", { ...filter, limit: FRAMES_KEPT, after: seen || undefined });
    if (asked !== edition) return;
    const wanted = traffic.filter(
      (it) =>
        it.number > seen &&
        SORTS[sort.value][1](it) &&
        it.text.toLowerCase().includes(search.value.trim().toLowerCase()),
    );
    list.prepend(...wanted.reverse().map((it) => frame(live, it)));
    while (list.children.length > FRAMES_KEPT) list.lastChild?.remove();
    seen = traffic.length === FRAMES_KEPT ? traffic[FRAMES_KEPT - 1].number : latest;
    setText(empty, list.children.length ? "" : latest ? "Nothing matches." : "No master has sent anything yet.");
  });
  const restart = () => {
    seen = 0;
    edition++;
    fill(list);
    hurry();
  };
  link.onchange = device.onchange = sort.onchange = search.oninput = restart;
  const hold = button("Hold", () => {
    held = !held;
    setText(hold, held ? "Follow" : "Hold");
  });
  const filters = [searchField(search), field("Show", sort), field("Link", link), field("Device", device)];
  const toolbar = h("div", { class: "toolbar" }, filters, hold);
  return panel("Frames, the latest first", toolbar, counts(live, signal), list, empty);
}

/** @param {Live} live @param {AbortSignal} signal */
function counts(live, signal) {
  const element = h("div", { class: "chips counts" });
  live.on(["site"], signal, () => {
    const texts = live.site.links.map(({ name, counts: it }) => [
      name,
      joined(", ", [
        counted(it.requests, "request"),
        it.exceptions && `${it.exceptions} refused`,
        it.unanswered && `${it.unanswered} unanswered`,
        it.garbage && `${it.garbage} garbled`,
      ]),
    ]);
    refill(element, texts, () => texts.map(([name, text]) => h("span", { class: "chip" }, h("b", {}, name), text)));
  });
  return element;
}

/** @param {Live} live @param {AbortSignal} signal */
export function trafficView(live, signal) {
  return [review(live, signal), frames(live, signal)];
}
