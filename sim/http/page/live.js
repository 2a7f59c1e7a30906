// What the page knows of one site in one run of vplant. The stream keeps it current, and the views listen to it.
import { ApiError, get } from "./api.js";
import { showProblem } from "./dom.js";
import { timeOfDay } from "./format.js";

const LOG_SIZE = 500;

/** @typedef {"values" | "clock" | "site" | "log" | "lesson"} Topic */

export class Live {
  /** @param {string} run @param {Site} site */
  constructor(run, site) {
    this.run = run;
    this.site = site;
    this.connected = true;
    /** @type {Record<string, any>} by path */
    this.values = {};
    /** @type {Clock} */
    this.clock = { start: "", elapsed_s: 0, step_s: 0, speed: 1, paused: false };
    /** @type {Write[]} */
    this.writes = [];
    /** @type {FaultChange[]} */
    this.faultLog = [];
    /** @type {Lesson | null} */
    this.lesson = null;
    this.news = new EventTarget();
  }

  /**
   * Calls back now, and after each change.
   * @param {Topic[]} topics
   * @param {AbortSignal} signal
   * @param {() => void} show
   */
  on(topics, signal, show) {
    for (const topic of topics) this.news.addEventListener(topic, show, { signal });
    show();
  }

  /** @param {Topic} topic */
  tell(topic) {
    this.news.dispatchEvent(new Event(topic));
  }

  /**
   * Takes an event of the stream.
   * @param {string} name
   * @param {any} data
   */
  async take(name, data) {
    if (name === "values") Object.assign(this.values, data.values);
    if (name === "clock") this.clock = data;
    if (name === "lesson") this.lesson = data.lesson;
    if (name === "values" || name === "clock" || name === "lesson") this.tell(name);
    if (name === "write" || name === "fault") this.log(name === "write" ? this.writes : this.faultLog, data);
    if (name === "hello") await this.loadLogs();
  }

  /**
   * A burst of entries is told once.
   * @param {Entry[]} log
   * @param {Entry} entry
   */
  log(log, entry) {
    if (entry.number <= (log[log.length - 1]?.number ?? 0)) return;
    if (log.push(entry) > LOG_SIZE) log.shift();
    if (this.logTimer) return;
    this.logTimer = setTimeout(() => {
      this.logTimer = 0;
      this.tell("log");
    }, 200);
  }

  async loadLogs() {
    const query = { site: this.site.name, limit: LOG_SIZE };
    const [{ writes }, { faults }] = await Promise.all([get("writes", query), get("fault_log", query)]);
    this.writes = writes;
    this.faultLog = faults;
    this.tell("log");
  }

  /** Its devices' faults and its links' counts change; what it is made of does not. */
  async loadSite() {
    this.site = await get(`sites/${this.site.name}`);
    this.tell("site");
  }

  /**
   * Runs the task now, and again that long after each time it has finished, so that a slow page asks less.
   * @param {number} pauseMs
   * @param {AbortSignal} signal
   * @param {() => Promise<unknown>} task
   * @returns {() => void} cuts the pause short
   */
  repeat(pauseMs, signal, task) {
    let hurried = false,
      wake = () => {};
    (async () => {
      while (!signal.aborted) {
        hurried = false;
        if (this.connected) await task().catch(reportUnlessGone);
        if (hurried) continue;
        await new Promise((resolve) => {
          wake = () => resolve(null);
          setTimeout(resolve, pauseMs);
        });
      }
    })();
    return () => {
      hurried = true;
      wake();
    };
  }

  /** @param {string} path from the site @returns {any} */
  value(path) {
    return this.values[`${this.site.name}.${path}`];
  }

  /** @param {string | null} path */
  device(path) {
    return this.site.devices.find((it) => it.path === path);
  }

  /** @param {number} elapsedS @returns {number} since 1970, on the site's clock */
  localMs(elapsedS) {
    return Date.parse(this.clock.start) + Math.round(1000 * (elapsedS + this.value("utc_offset_s")));
  }

  /** @param {number} elapsedS */
  time(elapsedS) {
    return timeOfDay(this.localMs(elapsedS));
  }
}

/**
 * The banner says when vplant is gone.
 * @param {Error} error
 */
function reportUnlessGone(error) {
  if (!(error instanceof ApiError && [0, 503].includes(error.status))) showProblem(error);
}
