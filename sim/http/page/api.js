// The client of the control API, which docs/openapi.json describes.

const ROOT = "api/v1/";

/** The stream has a sign of life every 2 s. */
const SILENCE_MS = 8000;

export class ApiError extends Error {
  /** @param {number} status 0 if there was no reply @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * Keeps it until the browser's tab is closed.
 * @param {string} token
 */
export function useToken(token) {
  sessionStorage.setItem("token", token);
}

export function hasToken() {
  return Boolean(sessionStorage.getItem("token"));
}

/** @param {string} route @param {RequestInit} options */
async function open(route, options) {
  const token = sessionStorage.getItem("token");
  const reply = await fetch(ROOT + route, {
    ...options,
    headers: token ? { Authorization: `Bearer ${token}` } : {},
  }).catch(() => Promise.reject(new ApiError(0, "vplant does not answer")));
  if (reply.ok) return reply;
  const body = await reply.json().catch(() => ({ error: reply.statusText }));
  throw new ApiError(reply.status, body.error);
}

/** @typedef {Record<string, string | number | boolean | undefined>} Query */

/** @param {string} route @param {Query} query of which what is empty is left out */
function withQuery(route, query) {
  const given = Object.entries(query).filter(([, value]) => value || value === 0);
  const text = given.map(([key, value]) => `${key}=${encodeURIComponent(String(value))}`).join("&");
  return text ? `${route}?${text}` : route;
}

/** @param {string} route @param {Query} query @returns {Promise<any>} */
export async function get(route, query = {}) {
  return (await open(withQuery(route, query), {})).json();
}

/**
 * Joins the pages of a list.
 * @param {string} route
 * @param {string} key
 * @param {Query} query
 * @returns {Promise<any[]>}
 */
export async function getAll(route, key, query = {}) {
  const items = [];
  for (;;) {
    /** @type {any} */
    const page = await get(route, { ...query, offset: items.length });
    items.push(...page[key]);
    if (items.length >= page.total || !page[key].length) return items;
  }
}

/**
 * @param {"PUT" | "POST" | "DELETE"} method
 * @param {string} route
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function send(method, route, body) {
  return (await open(route, { method, body: body && JSON.stringify(body) })).json();
}

/** @param {string} path @param {Value} value */
export function setValue(path, value) {
  return send("PUT", `values/${path}`, { value });
}

/**
 * Reads the event stream until it ends or falls silent. EventSource would not do: it cannot send a token.
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<[string, any]>} each event's name and data
 */
export async function* events(query, signal) {
  const stream = new AbortController();
  const stop = () => stream.abort();
  signal.throwIfAborted();
  signal.addEventListener("abort", stop);
  try {
    const reply = await open(withQuery("events", query), { signal: stream.signal });
    const reader = /** @type {ReadableStream} */ (reply.body).pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; ;) {
      const watchdog = setTimeout(stop, SILENCE_MS);
      const { value, done } = await reader.read().finally(() => clearTimeout(watchdog));
      if (done) return;
      const blocks = (rest + value).split("\n\n");
      rest = blocks.pop() ?? "";
      for (const block of blocks) {
        const [, name, data] = block.match(/^event: (\w+)\ndata: (.*)$/s) ?? [];
        if (name) yield [name, JSON.parse(data)];
      }
    }
  } finally {
    signal.removeEventListener("abort", stop);
    stop();
  }
}
