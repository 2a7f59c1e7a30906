// Numbers, names and times in words.

/** Below this a flow counts as none. */
export const IDLE_W = 5;

/** @param {number} watts @returns {string} its size in three digits, such as "4.25 kW" */
export function power(watts) {
  const size = Math.abs(watts);
  if (size < 999.5) return `${Math.round(size)}\u00a0W`;
  const [scaled, unit] = size < 999500 ? [size / 1e3, "kW"] : [size / 1e6, "MW"];
  return `${scaled < 999.5 ? scaled.toPrecision(3) : Math.round(scaled)}\u00a0${unit}`;
}

/** @param {number} watts */
export function signedPower(watts) {
  return (watts <= -0.5 ? "−" : "") + power(watts);
}

/** @param {string | null | undefined} unit as the API spells it */
export function unitSign(unit) {
  return unit === "C" ? "°C" : unit || "";
}

/**
 * Without the noise of binary fractions.
 * @param {number} value
 * @param {number} digits
 */
export function number(value, digits = 7) {
  return String(
    Number.isInteger(value) || Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)),
  );
}

/** @param {Value | undefined} value @param {string | null} [unit] @param {number} [digits] */
export function measure(value, unit, digits) {
  if (typeof value !== "number") return String(value ?? "–");
  return unit ? `${number(value, digits)}\u00a0${unitSign(unit)}` : number(value, digits);
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 0.9995) return `${Math.round(seconds * 1000)}\u00a0ms`;
  if (seconds < 100) return `${number(seconds, 2)}\u00a0s`;
  if (seconds < 6000) return `${Math.round(seconds / 60)}\u00a0min`;
  return seconds < 172800 ? `${number(seconds / 3600, 2)}\u00a0h` : `${Math.round(seconds / 86400)}\u00a0days`;
}

const ACRONYM = /\b(ac|bms|crc|ct|dc|eeprom|ems|epo|eps|igbt|mppt|ocp|ovp|pv|rcd|tou|ups|uvp)\d*\b/g;

/** @param {string} name such as "self_use" @returns {string} "Self use" */
export function words(name) {
  const spaced = name.replace(/_/g, " ").replace(ACRONYM, (it) => it.toUpperCase());
  return spaced.charAt(0).toUpperCase() + spaced.slice(1);
}

/** @param {Device | undefined} device @returns {string[]} */
export function troubles(device) {
  if (!device) return [];
  return [
    ...(device.powered ? [] : ["Switched off"]),
    ...device.active_faults.map(words),
    ...device.sensor_faults.map((it) => `Sensor fault: ${it.kind}`),
  ];
}

/** @param {string} separator @param {unknown[]} pieces of which those that are false, 0 or empty are left out */
export function joined(separator, pieces) {
  return pieces.filter(Boolean).join(separator);
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} value @param {number} digits */
export function hex(value, digits = 4) {
  return value.toString(16).toUpperCase().padStart(digits, "0");
}

/** @param {string | null} path @returns {string} the path without its site */
export function onSite(path) {
  return path ? path.slice(path.indexOf(".") + 1) : "";
}

/** @param {number} localMs since 1970, on the clock that is meant */
export function timeOfDay(localMs) {
  return new Date(localMs).toISOString().slice(-13, -5);
}

const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

/** @param {number} localMs */
export function day(localMs) {
  return DAY.format(localMs);
}
