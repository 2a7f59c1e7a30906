// A device's registers as a master would read them now, and which of them the masters do read.
import { get, getAll } from "./api.js";
import { field, h, select, setText } from "./dom.js";
import { duration, hex, joined, measure, number } from "./format.js";
import { Listing } from "./listing.js";
import { linkTo, placed, remember } from "./place.js";

/** @typedef {Register & { drawn?: ReturnType<typeof makeRow> }} Listed */

const PAUSE_MS = 700,
  HIGHLIGHT_MS = 2500,
  WORDS_SHOWN = 4,
  REQUEST_MAX = 1000;

/** @type {Record<string, [string, (register: Register) => unknown]>} */
const SORTS = {
  named: ["All but reserved", (it) => it.status !== "reserved"],
  live: ["Measurements", (it) => it.status === "live"],
  writable: ["Writable", (it) => it.access?.includes("w")],
  polled: ["Polled by a master", (it) => it.polls],
  all: ["All", () => true],
};

/**
 * How its words become its value, such as "s32, low word first, × 0.1".
 * @param {Register} it
 */
function encoding({ type, bit, width = 1, count, word_order: order, scale = 1, offset = 0 }) {
  return joined(", ", [
    type,
    bit !== undefined && (width > 1 ? `bits ${bit}–${bit + width - 1}` : `bit ${bit}`),
    count > 1 && order === "low_first" && "low word first",
    scale !== 1 && `× ${number(scale)}`,
    offset !== 0 && `${offset < 0 ? "−" : "+"} ${number(Math.abs(offset))}`,
  ]);
}

/** @param {Register["polls"]} polls */
function polling(polls) {
  if (!polls) return "";
  const { count, period_s: periodS, age_s: ageS } = polls;
  return periodS && ageS < 3 * periodS + 1
    ? `● every ${duration(periodS)}`
    : `○ ${count}×, ${duration(Math.ceil(ageS))} ago`;
}

/** @param {Register} register @param {Device} device */
function makeRow(register, device) {
  const { address, space, name = "", help, setting, access } = register;
  const raw = h("code"),
    value = h("b"),
    polls = h("td", { class: "polls" });
  const edit =
    setting &&
    access?.includes("w") &&
    h("a", { href: linkTo({ view: "device", device: device.path, show: "settings", search: setting }) }, "edit");
  const element = h(
    "tr",
    { "data-name": name },
    h("td", { class: "address" }, h("code", {}, `0x${hex(address)}`), h("small", {}, `${space} ${address}`)),
    h(
      "td",
      { class: "name" },
      h("span", {}, name || "reserved"),
      " ",
      edit,
      h("small", {}, joined(" · ", [encoding(register), access === "w" && "write only", help])),
    ),
    h("td", { class: "raw" }, raw),
    h("td", { class: "value" }, value),
    polls,
  );
  let unhighlight = 0;
  const update = () => {
    const { words = [], label, unit } = register,
      first = !value.textContent;
    setText(
      raw,
      words
        .slice(0, WORDS_SHOWN)
        .map((it) => hex(it))
        .join(" ") + (words.length > WORDS_SHOWN ? " …" : ""),
    );
    raw.title = words.join(" ");
    setText(polls, polling(register.polls));
    if (!setText(value, label ? `${label} (${register.value})` : measure(register.value, unit)) || first) return;
    element.classList.add("changed");
    clearTimeout(unhighlight);
    unhighlight = setTimeout(() => element.classList.remove("changed"), HIGHLIGHT_MS);
  };
  update();
  return { element, update };
}

/**
 * The space with the most measurements comes first.
 * @param {Register[]} registers
 */
function inReadingOrder(registers) {
  const spaces = [...new Set(registers.map((it) => it.space))];
  const measurements = (/** @type {string} */ space) =>
    registers.filter((it) => it.space === space && it.status === "live" && it.unit).length;
  return spaces
    .sort((a, b) => measurements(b) - measurements(a))
    .flatMap((space) => registers.filter((it) => it.space === space));
}

/**
 * Asks only for what is polled and what is on show.
 * @param {string} route
 * @param {Listed[]} all by index
 * @param {Listed[]} shown
 */
async function refresh(route, all, shown) {
  /** @type {Register[]} */
  const fresh = await getAll(route, "registers", { brief: true, polled: true });
  for (let left = shown.map((it) => it.index).sort((a, b) => a - b); left.length;) {
    const offset = left[0],
      near = left.filter((it) => it < offset + REQUEST_MAX);
    fresh.push(...(await get(route, { brief: true, offset, limit: near[near.length - 1] - offset + 1 })).registers);
    left = left.slice(near.length);
  }
  for (const it of all) it.polls = undefined;
  for (const it of fresh) Object.assign(all[it.index], { label: undefined }, it).drawn?.update();
}

/** @param {import("./live.js").Live} live @param {AbortSignal} signal @param {Device} device */
export function registerTable(live, signal, device) {
  const route = `devices/${device.path}/registers`;
  const sort = select(
    Object.entries(SORTS).map(([key, [label]]) => [key, label]),
    { id: "register-sort" },
    placed("only"),
  );
  /** @type {Listed[]} */
  let all = [],
    ordered = all;
  /** @type {Listing<Listed>} */
  const listing = new Listing({
    noun: "registers",
    headings: ["Address", "Name", "Raw words", "Value", "Polled"],
    example: "Name or address",
    haystack: (it) => `0x${hex(it.address)} ${it.space} ${it.address} ${it.name ?? ""} ${it.help ?? ""}`,
    row: (it) => (it.drawn = it.drawn ?? makeRow(it, device)).element,
    changed: () => hurry(),
  });
  const show = () => listing.show(ordered.filter(SORTS[sort.value][1]));
  const hurry = live.repeat(PAUSE_MS, signal, async () => {
    if (all.length) await refresh(route, all, listing.shown);
    else ordered = inReadingOrder((all = await getAll(route, "registers")));
    show();
  });
  sort.onchange = () => {
    remember("only", sort.value);
    show();
    hurry();
  };
  return [h("div", { class: "toolbar" }, listing.search, field("Show", sort)), ...listing.elements];
}
