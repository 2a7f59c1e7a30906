// Builds elements. Text only ever becomes text nodes, and the Content-Security-Policy forbids any other way.

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => void)>} Attributes */

/** @param {(Child | Child[])[]} children */
function present(children) {
  return children.flat().flatMap((it) => (it instanceof Node ? it : it || it === 0 ? String(it) : []));
}

/**
 * A function becomes the listener of the event that its key names.
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
function build(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key, value);
    else if (value !== false && value !== undefined) element.setAttribute(key, value === true ? "" : String(value));
  }
  element.append(...present(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {Element} parent @param {(Child | Child[])[]} children */
export function fill(parent, ...children) {
  parent.replaceChildren(...present(children));
}

/** @type {WeakMap<Element, string>} */
const drawnFrom = new WeakMap();

/**
 * Fills the parent only if the data has changed, so that focus and selected text last.
 * @param {Element} parent
 * @param {unknown} data
 * @param {() => (Child | Child[])[]} draw
 */
export function refill(parent, data, draw) {
  const key = JSON.stringify(data);
  if (drawnFrom.get(parent) === key) return;
  drawnFrom.set(parent, key);
  fill(parent, ...draw());
}

/** @param {Element} element @param {string} text @returns {boolean} whether it changed */
export function setText(element, text) {
  if (element.textContent === text) return false;
  element.textContent = text;
  return true;
}

/** @param {string} id of an element in index.html */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {Child | Child[]} label @param {() => unknown} click @param {Attributes} attributes */
export function button(label, click, attributes = {}) {
  return h("button", { type: "button", click, ...attributes }, label);
}

/** @param {string[][]} choices each a value and its label @param {Attributes} attributes @param {string} [chosen] */
export function select(choices, attributes, chosen) {
  return h(
    "select",
    attributes,
    choices.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
}

/** @param {string} label @param {Child[]} controls */
export function field(label, ...controls) {
  return h("label", { class: "field" }, h("span", {}, label), controls);
}

/** @param {() => unknown} send @param {Attributes} attributes @param {(Child | Child[])[]} children */
export function form(send, attributes, ...children) {
  const element = h("form", attributes, ...children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    send();
  });
  return element;
}

/** @param {string} title @param {(Child | Child[])[]} children */
export function panel(title, ...children) {
  return h("section", { class: "panel" }, h("h2", {}, title), ...children);
}

/** @param {string} name its class @param {string[]} headings @param {HTMLTableSectionElement} body */
export function table(name, headings, body) {
  const head = h(
    "tr",
    {},
    headings.map((it) => h("th", { scope: "col" }, it)),
  );
  return h("table", { class: name }, h("thead", {}, head), body);
}

/** @param {HTMLInputElement} input */
export function searchField(input) {
  const element = field("Search", input);
  element.classList.add("grow");
  return element;
}

export function dismissProblem() {
  fill(byId("notice"));
}

/** @param {Error} error */
export function showProblem(error) {
  fill(byId("notice"), h("span", {}, error.message), button("Dismiss", dismissProblem));
}

/**
 * Shows why something that the user asked for was refused. Success takes the last such notice away, so what the page
 * does of its own accord uses showProblem.
 * @param {Promise<unknown>} work
 */
export function report(work) {
  return work.then(dismissProblem, showProblem);
}
