// The review of the master: what would cause trouble on a real site.
import { get } from "./api.js";
import { h, panel, refill, setText } from "./dom.js";
import { counted, onSite, words } from "./format.js";
import { icon } from "./icons.js";

const PAUSE_MS = 1500;

/** @param {import("./live.js").Live} live @param {AbortSignal} signal */
export function review(live, signal) {
  const list = h("ul", { id: "review", tabindex: 0, "aria-label": "Findings" });
  const element = panel("", list);
  const item = (/** @type {Finding} */ it) =>
    h(
      "li",
      {},
      icon("alarm"),
      h(
        "span",
        {},
        h("b", {}, words(it.kind), it.count > 1 && ` ×${it.count}`),
        it.device && ` on ${onSite(it.device)}`,
        `: ${it.text}`,
      ),
    );
  live.repeat(PAUSE_MS, signal, async () => {
    /** @type {{ findings: Finding[], left_out: number }} */
    const { findings, left_out: leftOut } = await get("review");
    const here = findings.filter((it) => !it.device || live.device(it.device));
    setText(element.children[0], `Review of the master${here.length ? `: ${counted(here.length, "finding")}` : ""}`);
    refill(list, [here, leftOut], () => [
      here.length
        ? here.map(item)
        : h("li", { class: "muted" }, "No findings. What would go wrong on a real site is listed here."),
      leftOut > 0 && h("li", { class: "muted" }, `${counted(leftOut, "more finding")} had no room.`),
    ]);
  });
  return element;
}
