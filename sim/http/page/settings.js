// A device's settings, by name and in their units, as on its own panel.
import { get, setValue } from "./api.js";
import { form, h, select, setText } from "./dom.js";
import { joined, measure, number, unitSign } from "./format.js";
import { Listing } from "./listing.js";

/** @typedef {Quantity & { name: string, drawn?: ReturnType<typeof makeRow> }} Setting */

const PAUSE_MS = 1000;

/**
 * The plant judges a value, so that its reason is the one shown.
 * @param {Setting} setting
 */
function editor({ name, type, choices = [], max_length: maxlength }) {
  const attributes = { "aria-label": `New value of ${name}` };
  if (type === "choice")
    return select(
      choices.map((it) => [it.label, it.label]),
      attributes,
    );
  return h("input", {
    ...attributes,
    ...(type === "text" ? { maxlength } : { type: "number", step: "any", required: true }),
  });
}

/** @param {Setting} setting */
function facts({ type, min, max, unit, eeprom, help }) {
  const range = type === "number" && typeof min === "number" && typeof max === "number";
  return joined(" · ", [range ? `${number(min)} to ${measure(max, unit)}` : unitSign(unit), eeprom && "EEPROM", help]);
}

/** @param {Setting} setting */
function makeRow(setting) {
  const now = h("b"),
    input = editor(setting),
    problem = h("small", { class: "problem", role: "alert" });
  const update = (/** @type {Value} */ value) => {
    if (!setText(now, measure(value, setting.unit)) || document.activeElement === input) return;
    input.value = typeof value === "number" ? number(value) : String(value);
  };
  const set = () =>
    setValue(setting.path, setting.type === "number" ? Number(input.value) : input.value).then(
      ({ value }) => {
        setText(problem, "");
        update(value);
      },
      (error) => setText(problem, `Not set: ${error.message}`),
    );
  update(setting.value);
  const element = h(
    "tr",
    { "data-name": setting.name },
    h("td", { class: "name" }, h("span", {}, setting.name), h("small", {}, facts(setting))),
    h("td", { class: "value" }, now),
    h("td", { class: "edit" }, form(set, {}, input, h("button", {}, "Set")), problem),
  );
  return { element, update };
}

/** @param {import("./live.js").Live} live @param {AbortSignal} signal @param {Device} device */
export function settingTable(live, signal, device) {
  const root = `${device.path}.settings`;
  /** @type {Listing<Setting>} */
  const listing = new Listing({
    noun: "settings",
    headings: ["Name", "Now", "Change to"],
    example: "Name",
    haystack: (it) => `${it.name} ${it.help ?? ""}`,
    row: (it) => (it.drawn = it.drawn ?? makeRow(it)).element,
    changed: () => hurry(),
  });
  const load = async () => {
    /** @type {{ quantities: Quantity[] }} */
    const { quantities } = await get(`quantities/${root}`);
    const settings = quantities
      .filter((it) => it.writable)
      .map((it) => ({ ...it, name: it.path.slice(root.length + 1) }));
    listing.show(settings.sort((a, b) => Number(b.path === device.mode) - Number(a.path === device.mode)));
  };
  const hurry = live.repeat(PAUSE_MS, signal, async () => {
    if (!listing.items.length) return load();
    const { values } = await get("values", { paths: root });
    listing.shown.forEach((it) => it.drawn?.update(values[it.path]));
  });
  return [h("div", { class: "toolbar" }, listing.search), ...listing.elements];
}
