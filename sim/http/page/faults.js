// Causing any fault of a device, its sensors or a link, and clearing it.
import { get, send } from "./api.js";
import { button, field, fill, form, h, panel, refill, report, select, showProblem } from "./dom.js";
import { words } from "./format.js";
import { icon } from "./icons.js";

/** @typedef {import("./live.js").Live} Live */

/**
 * @typedef {object} Offer a fault that can be caused
 * @property {string} group
 * @property {string} id
 * @property {string} label
 * @property {string[]} options
 * @property {(options: object) => Promise<unknown>} cause
 */

/** Each kind in words, and then its own options. */
const LINK_KINDS = {
  drop: ["Lose replies", "lose"],
  delay: ["Delay replies", "by"],
  corrupt: ["Corrupt replies", "at", "mask"],
  truncate: ["Cut replies short", "at"],
  split: ["Split replies in two", "at", "by"],
  echo: ["Echo requests"],
  noise: ["Add stray bytes", "size"],
  exception: ["Answer with an exception", "code"],
  wrong_id: ["Wrong transaction id", "reply_id"],
  wrong_unit: ["Wrong unit id", "reply_unit"],
  stale: ["Repeat the last answer"],
  close: ["Close the connection", "lose"],
  refuse: ["Refuse connections"],
};

const SENSOR_KINDS = {
  stuck: ["Stuck reading", "value"],
  offset: ["Offset", "by"],
  spike: ["Spike", "value", "by"],
  sentinel: ["Invalid marker", "raw"],
  zero: ["Reads zero"],
};

/**
 * Each option's label, and what its box shows while it is empty.
 * @type {Record<string, string[]>}
 */
const OPTIONS = {
  at: ["At byte", "last"],
  by: ["By", ""],
  chance: ["Chance, 0 to 1", "1"],
  code: ["Code", "4"],
  count: ["Times", "no end"],
  lose: ["Lose", "reply, request"],
  mask: ["Bit mask", "1"],
  quantity: ["Quantity", "all"],
  raw: ["Raw value", ""],
  reply_id: ["Reply's id", "one more"],
  reply_unit: ["Reply's unit", "one more"],
  seconds: ["Seconds", "10"],
  size: ["Bytes", "3"],
  unit: ["Unit id", "all"],
  value: ["Value", ""],
};

/**
 * @param {string} group
 * @param {Record<string, string[]>} kinds
 * @param {string} route
 * @param {(kind: string) => string[]} common
 * @returns {Offer[]}
 */
function offersOf(group, kinds, route, common) {
  return Object.entries(kinds).map(([kind, [label, ...own]]) => ({
    group,
    id: `${group}.${kind}`,
    label,
    options: [...own, ...common(kind)],
    cause: (options) => send("POST", route, { kind, ...options }),
  }));
}

/** @param {string} target its route, such as links/lan @returns {Promise<Offer[]>} */
async function offersFor(target) {
  if (target.startsWith("links/")) {
    return offersOf("Link", LINK_KINDS, `${target}/faults`, (kind) => [
      ...(kind === "refuse" ? [] : ["unit"]),
      "chance",
      "count",
    ]);
  }
  /** @type {{ faults: DeviceFault[] }} */
  const { faults } = await get(`${target}/faults`);
  return [
    {
      group: "Power",
      id: "off",
      label: "Switch off",
      options: [],
      cause: () => send("PUT", `${target}/power`, { on: false }),
    },
    {
      group: "Power",
      id: "reboot",
      label: "Reboot",
      options: ["seconds"],
      cause: (options) => send("POST", `${target}/reboot`, { seconds: 10, ...options }),
    },
    ...offersOf("Sensors", SENSOR_KINDS, `${target}/sensor_faults`, () => ["quantity"]),
    ...faults
      .map(({ name }) => name)
      .sort()
      .map((name) => ({
        group: "Alarms",
        id: name,
        label: words(name),
        options: [],
        cause: () => send("PUT", `${target}/faults/${name}`),
      })),
  ];
}

/** @param {Offer} offer */
function optionFields(offer) {
  return offer.options.map((name) =>
    field(
      OPTIONS[name][0],
      h("input", { name, placeholder: OPTIONS[name][1], value: offer.id === "Link.delay" && name === "by" && "3s" }),
    ),
  );
}

/** @param {Live} live */
function causeForm(live) {
  const targets = [
    ...live.site.devices.map((it) => [`devices/${it.path}`, it.name]),
    ...live.site.links.map((it) => [`links/${it.name}`, `${it.name} (link)`]),
  ];
  if (!targets.length) return h("p", { class: "muted" }, "This site has no device.");
  const target = select(targets, { id: "fault-target" }),
    kind = h("select", { id: "fault-kind", required: true });
  const options = h("div", { class: "options" });
  /** @type {Offer[]} */
  let offers = [];
  const chosen = () => offers.filter((it) => it.id === kind.value)[0];
  const showOptions = () => fill(options, optionFields(chosen()));
  const load = async () => {
    // Until the new offers are here, the old ones would strike the device that was chosen before.
    fill(kind);
    fill(options);
    const asked = target.value,
      loaded = await offersFor(asked);
    if (asked !== target.value) return;
    offers = loaded;
    fill(
      kind,
      [...new Set(offers.map((it) => it.group))].map((label) =>
        h(
          "optgroup",
          { label },
          offers.filter((it) => it.group === label).map((it) => h("option", { value: it.id }, it.label)),
        ),
      ),
    );
    showOptions();
  };
  const cause = async () => {
    const given = [...options.querySelectorAll("input")].filter((it) => it.value.trim());
    await chosen().cause(
      Object.fromEntries(given.map(({ name, value }) => [name, isNaN(+value) ? value.trim() : +value])),
    );
    await live.loadSite();
  };
  target.onchange = () => report(load());
  kind.onchange = showOptions;
  load().catch(showProblem);
  return form(
    () => report(cause()),
    {},
    field("Where", target),
    field("What", kind),
    options,
    h("button", {}, "Cause the fault"),
  );
}

/** @typedef {{ where: string, text: string, undo: ["PUT" | "DELETE", string, object?] }} Active */

/**
 * @param {string} where
 * @param {Mishap[]} mishaps
 * @param {string} route
 * @param {Record<string, string[]>} kinds
 * @returns {Active[]}
 */
function activeMishaps(where, mishaps, route, kinds) {
  return mishaps.map(({ id, kind, ...options }) => {
    const details = Object.entries(options)
      .filter(([key]) => key !== "hits")
      .map((it) => it.join(" "))
      .join(", ");
    return {
      where,
      text: `${kinds[kind]?.[0] ?? kind}${details && ` (${details})`}`,
      undo: ["DELETE", `${route}/${id}`],
    };
  });
}

/**
 * An alarm that the plant itself has raised cannot be cleared.
 * @param {Device} device
 * @returns {Promise<Active[]>}
 */
async function activeOn(device) {
  const where = device.name,
    route = `devices/${device.path}`;
  /** @type {DeviceFault[]} */
  const faults = device.active_faults.length ? (await get(`${route}/faults`)).faults : [];
  /** @type {Active[]} */
  const list = faults
    .filter((it) => it.forced)
    .map(({ name }) => ({ where, text: words(name), undo: ["DELETE", `${route}/faults/${name}`] }));
  if (!device.powered) list.push({ where, text: "Switched off", undo: ["PUT", `${route}/power`, { on: true }] });
  return [...list, ...activeMishaps(where, device.sensor_faults, `${route}/sensor_faults`, SENSOR_KINDS)];
}

/** @param {Live} live @param {AbortSignal} signal */
function activeList(live, signal) {
  const element = h("ul", { id: "faults" });
  const item = (/** @type {Active} */ { where, text, undo }) =>
    h(
      "li",
      {},
      icon("alarm"),
      h("span", {}, h("b", {}, where), " ", text),
      button("Clear", () => report(send(...undo).then(() => live.loadSite())), {
        "aria-label": `Clear ${where}: ${text}`,
      }),
    );
  const refresh = live.repeat(60000, signal, async () => {
    const list = [
      ...(await Promise.all(live.site.devices.map(activeOn))).flat(),
      ...live.site.links.flatMap((it) => activeMishaps(it.name, it.faults, `links/${it.name}/faults`, LINK_KINDS)),
    ];
    refill(element, list, () => list.map(item));
  });
  live.on(["site"], signal, refresh);
  return element;
}

/** @param {Live} live @param {AbortSignal} signal */
export function faultControls(live, signal) {
  return panel("Faults", activeList(live, signal), causeForm(live));
}
