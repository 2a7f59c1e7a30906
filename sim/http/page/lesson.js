// The scenario's lesson, if it has one: a step at a time, above every view.
import { send } from "./api.js";
import { button, field, form, h, refill, report } from "./dom.js";
import { words } from "./format.js";
import { icon } from "./icons.js";
import { linkTo } from "./place.js";

/** @typedef {(route: string, body: object) => Promise<void>} Post */

/**
 * A blank line parts paragraphs, and backticks mark code. Nothing else is markup.
 * @param {string | undefined} text
 */
function prose(text = "") {
  return text
    .split(/\n\s*\n/)
    .filter((it) => it.trim())
    .map((it) =>
      h(
        "p",
        {},
        it.split("`").map((piece, i) => (i % 2 ? h("code", {}, piece) : piece)),
      ),
    );
}

/**
 * Browsers keep the clipboard from a page that is neither on loopback nor behind TLS.
 * @param {string} text
 */
function command(text) {
  const copy = button("Copy", () =>
    report(
      navigator.clipboard.writeText(text).then(() => {
        copy.textContent = "Copied";
      }),
    ),
  );
  return h(
    "div",
    { class: "command" },
    h(
      "code",
      {},
      text.split(/( )/).map((it) => (it.startsWith("-") ? h("span", {}, it) : it)),
    ),
    navigator.clipboard && copy,
  );
}

/** @param {LessonStep} step @param {Post} post */
function question({ ask = "", choices }, post) {
  const answer = (/** @type {string} */ text) => post("answer", { answer: text });
  if (choices) {
    return h(
      "fieldset",
      { class: "choices" },
      h("legend", {}, ask),
      choices.map((it) => button(it, () => answer(it))),
    );
  }
  const input = h("input", { id: "answer", required: true, autocomplete: "off", maxlength: 200 });
  return form(
    () => answer(input.value),
    { class: "toolbar" },
    field(ask, input),
    h("button", { class: "primary" }, "Check"),
  );
}

/** @param {LessonStep} step @param {boolean} last @param {Post} post */
function action(step, last, post) {
  const next = button(last ? "Finish" : "Next", () => post("next", { step: step.number }), {
    id: "next",
    class: "primary",
  });
  if (step.state === "reading") return [next];
  if (step.state === "done") {
    return [
      h("div", { class: "confirmation" }, icon("check"), h("div", {}, prose(step.confirmation ?? "Done."))),
      next,
    ];
  }
  const tries = step.wrong_answers;
  return [
    step.ask ? question(step, post) : h("p", { class: "waiting" }, "Waiting for you…"),
    tries > 0 &&
      h(
        "p",
        { class: "problem" },
        icon("close"),
        tries > 1 ? `Not yet, after ${tries} tries.` : "Not quite. Try again.",
      ),
    step.hint && h("details", { open: tries > 0 }, h("summary", {}, "Hint"), prose(step.hint)),
  ];
}

/** @param {Lesson} lesson */
function heading({ title, step, step_count: count }) {
  return h(
    "header",
    {},
    icon("lesson"),
    h("b", {}, title),
    h("span", { class: "muted" }, step ? `Step ${step.number} of ${count}` : "Finished"),
    h("progress", { max: count, value: step ? step.number - 1 : count, "aria-label": "Progress" }),
  );
}

/** @param {LessonStep} step */
function instructions({ title, text, view }) {
  return [
    h("h2", {}, title),
    prose(text),
    view && h("p", {}, h("a", { href: linkTo({ view }) }, `Open ${words(view)}`)),
  ];
}

/** @param {import("./live.js").Live} live @param {AbortSignal} signal */
export function lessonPanel(live, signal) {
  const top = h("div"),
    text = h("div", { class: "text", "aria-live": "polite" }),
    commands = h("div", { class: "commands" });
  const doing = h("div", { class: "doing", "aria-live": "polite" });
  const element = h(
    "section",
    { id: "lesson", class: "panel", "aria-label": "Lesson", tabindex: -1 },
    top,
    text,
    commands,
    doing,
  );
  /** @type {Post} */
  const post = (route, body) =>
    report(send("POST", `lesson/${route}`, body).then((reply) => live.take("lesson", reply)));
  live.on(["lesson"], signal, () => {
    const { lesson } = live,
      hadFocus = element.contains(document.activeElement);
    element.hidden = !lesson;
    if (!lesson) return;
    const { step } = lesson,
      number = step?.number ?? 0;
    refill(top, number, () => [heading(lesson)]);
    refill(text, number, () => (step ? instructions(step) : [h("h2", {}, "Lesson complete"), prose(lesson.ending)]));
    refill(commands, number, () => step?.commands.map(command) ?? []);
    refill(doing, step ?? 0, () => (step ? action(step, number === lesson.step_count, post) : []));
    if (hadFocus && !element.contains(document.activeElement)) {
      /** @type {HTMLElement | null} */
      const control = doing.querySelector("input, #next");
      (control ?? element).focus();
    }
  });
  return element;
}
