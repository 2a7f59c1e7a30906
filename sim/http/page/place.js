// Where the user is, in the URL's fragment: #view=device&site=home&device=home.inverter.

/** @param {string} key @param {{ hash: string }} url */
export function placed(key, url = location) {
  return new URLSearchParams(url.hash.slice(1)).get(key) ?? "";
}

/** @param {Record<string, string>} place @returns {string} a link to it, on the present site unless it names one */
export function linkTo(place) {
  const given = Object.entries({ site: placed("site"), ...place }).filter(([, value]) => value);
  return `#${new URLSearchParams(given)}`;
}

/**
 * Notes a choice in the URL, so that a reload or a bookmark keeps it.
 * @param {string} key
 * @param {string} value
 */
export function remember(key, value) {
  const place = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  history.replaceState(null, "", linkTo({ ...place, [key]: value }));
}
