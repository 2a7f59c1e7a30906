// Arranges what the API tells of a site as trees that hang on its bus.
import { words } from "./format.js";
import { devicePart, plantPart } from "./parts.js";

/** @typedef {import("./parts.js").Part} Part */

/** More would not be readable, and their paths would not fit in the stream's URL. */
const DEVICES_DRAWN = 64;

/** @param {Site} site */
export const drawnDevices = (site) => site.devices.slice(0, DEVICES_DRAWN);

/** @param {Site} site @returns {string[]} the paths of those that are drawn */
export const batteriesOf = (site) => [...new Set(drawnDevices(site).flatMap((it) => it.battery ?? []))];

/** @param {Part[]} parts @returns {Part[]} those, and all that is on or under them */
export function everyPart(parts) {
  return parts.flatMap((it) => [it, ...it.tags, ...everyPart(it.children)]);
}

/** @param {Device} device */
const sharesBattery = (device) => Boolean(device.battery) && device.battery !== `${device.path}.battery`;

/** @param {Device} device */
function withOwnParts(device) {
  const part = devicePart(device);
  if (device.pv) (device.kind === "charger" ? part.tags : part.children).push(plantPart("pv", device.pv));
  if (device.battery && !sharesBattery(device)) part.children.push(plantPart("battery", device.battery));
  if (device.load) {
    part.children.push(
      plantPart("load", device.load, { title: device.kind === "ups" ? "Critical load" : "Backup load" }),
    );
  }
  part.tags.push(...device.circuits.map((it) => plantPart("circuit", it.path, { title: words(it.name) })));
  return part;
}

/** @param {Part[]} parts @param {string} path @returns {Part | undefined} the innermost that holds the path */
function holderOf(parts, path) {
  return parts.filter((it) => `${path}.`.startsWith(`${it.path}.`)).sort((a, b) => b.path.length - a.path.length)[0];
}

/**
 * A charger hangs on the device whose battery it feeds. A meter, or a BMS with no battery of its own, is a tag.
 * @param {Site} site
 * @returns {{ sources: Part[], feeders: Part[], busTags: Part[] }}
 */
export function topology(site) {
  const own = (/** @type {string} */ name) =>
    site.parts.includes(name) ? [plantPart(name, `${site.name}.${name}`)] : [];
  const devices = drawnDevices(site);
  const sources = [...own("grid"), ...own("generator")];
  sources[0].tags.push(...own("fuse"));
  const feeders = [plantPart("load", `${site.name}.load`, { icon: "load" })];
  /** @type {Part[]} */
  const busTags = [];
  const hosts = () => everyPart([...sources, ...feeders]);

  for (const device of devices.filter((it) => !it.at && !(it.kind === "bms" && sharesBattery(it)))) {
    const owner =
      sharesBattery(device) && hosts().find((it) => it.children.some((child) => child.path === device.battery));
    const part = withOwnParts(device);
    if (owner)
      owner.children.splice(
        owner.children.findIndex((it) => it.path === device.battery),
        0,
        part,
      );
    else feeders.push(part);
  }
  for (const device of devices.filter((it) => it.at || (it.kind === "bms" && sharesBattery(it)))) {
    (holderOf(hosts(), device.at ?? device.battery ?? "")?.tags ?? busTags).push(devicePart(device));
  }
  return { sources, feeders, busTags };
}

/** @param {Site} site */
export function diagramPaths(site) {
  const { sources, feeders, busTags } = topology(site);
  return everyPart([...sources, ...feeders, ...busTags]).flatMap((it) => Object.values(it.needs));
}
