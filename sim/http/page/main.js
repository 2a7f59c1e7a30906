// Connects to vplant, shows the chosen site, and connects again whenever the stream is lost.
import { ApiError, events, get, getAll, hasToken, useToken } from "./api.js";
import { controlPaths } from "./controls.js";
import { byId, dismissProblem, field, form, h, refill, select } from "./dom.js";
import { mountFrame } from "./frame.js";
import { icon } from "./icons.js";
import { Live } from "./live.js";
import { linkTo, placed } from "./place.js";
import { summaryPaths } from "./summary.js";
import { offerThemes } from "./theme.js";
import { diagramPaths } from "./topology.js";

const RETRY_MS = 1000,
  INTERVAL_MS = 250;

/** @type {Live | undefined} */
let live;
let shown = new AbortController(),
  attempt = new AbortController();

/** @param {string} text empty if all is well */
function showTrouble(text) {
  refill(byId("connection"), text, () => (text ? [icon("alarm"), h("span", {}, text)] : []));
  byId("plant").classList.toggle("stale", Boolean(text));
}

/** @returns {Promise<string>} */
function askForToken() {
  const input = h("input", { type: "password", required: true, pattern: "[!-~]+", autocomplete: "off" });
  return new Promise((resolve) => {
    const prompt = form(
      () => resolve(input.value),
      {},
      field(hasToken() ? "That token was refused. Try again" : "This vplant needs its token", input),
      h("button", { class: "primary" }, "Connect"),
    );
    refill(byId("connection"), Math.random(), () => [prompt]);
    input.focus();
  });
}

/** @returns {Promise<Site>} the one that the URL names, or else the first */
async function chooseSite() {
  const names = (await getAll("sites", "sites")).map((it) => it.name);
  const name = names.includes(placed("site")) ? placed("site") : names[0];
  const change = (/** @type {any} */ event) =>
    location.assign(linkTo({ site: event.target.value, view: placed("view") }));
  refill(byId("sites"), names, () => [
    names.length > 1
      ? select(
          names.map((it) => [it, it]),
          { "aria-label": "Site", change },
        )
      : name,
  ]);
  const picker = byId("sites").querySelector("select");
  if (picker) picker.value = name;
  return get(`sites/${name}`);
}

/** @param {Live} next */
function show(next) {
  shown.abort();
  shown = new AbortController();
  live = next;
  document.title = `${live.site.name} · vplant`;
  dismissProblem();
  mountFrame(live, shown.signal);
}

/**
 * Follows the stream. The views stay as they are if it is the same run and site.
 * @param {AbortSignal} signal
 */
async function follow(signal) {
  const site = await chooseSite();
  const paths = new Set([
    `${site.name}.utc_offset_s`,
    ...diagramPaths(site),
    ...summaryPaths(site),
    ...controlPaths(site),
  ]);
  const query = { site: site.name, paths: [...paths].join(), kinds: "write,fault", interval_ms: INTERVAL_MS };
  let current = live;
  for await (const [name, data] of events(query, signal)) {
    if (name === "hello" && (current?.run !== data.run || current?.site.name !== site.name))
      current = new Live(data.run, site);
    if (name === "end") return data.failure ? `vplant has failed: ${data.failure}.` : "vplant has stopped.";
    await current?.take(name, data);
    if (name === "values" && current) {
      current.connected = true;
      if (current !== live) show(current);
      showTrouble("");
    }
  }
  return "";
}

/** @param {AbortSignal} signal */
async function stayConnected(signal) {
  for (let farewell = ""; !signal.aborted;) {
    /** @type {unknown} */
    let problem;
    await follow(signal).then(
      (text) => {
        farewell = text;
      },
      (error) => {
        problem = error;
      },
    );
    if (signal.aborted) return;
    if (live) live.connected = false;
    if (problem instanceof ApiError && problem.status === 401) {
      useToken(await askForToken());
      continue;
    }
    const refusal = problem instanceof ApiError && problem.status && problem.status !== 503 ? problem.message : "";
    showTrouble(
      `${refusal ? `vplant refuses: ${refusal}.` : farewell || "The connection to vplant is lost."} Reconnecting…`,
    );
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

// A browser has six connections to a server, so hidden tabs must not hold on to theirs.
function restart() {
  attempt.abort();
  attempt = new AbortController();
  if (live) live.connected = false;
  if (!document.hidden) stayConnected(attempt.signal);
}

offerThemes(byId("theme"));
document.addEventListener("visibilitychange", restart);
window.addEventListener("hashchange", (event) => {
  if (placed("site", new URL(event.oldURL)) !== placed("site")) restart();
});
restart();
