// A long table that is searched, and shown a part at a time.
import { button, fill, h, searchField, setText, table } from "./dom.js";
import { placed, remember } from "./place.js";

const PAGE = 100;

/** @template T */
export class Listing {
  /**
   * @param {object} options
   * @param {string} options.noun names the rows, and the table's class
   * @param {string[]} options.headings
   * @param {string} options.example of a search
   * @param {(item: T) => string} options.haystack what a search looks in
   * @param {(item: T) => HTMLElement} options.row
   * @param {() => void} options.changed the user has changed what is shown
   */
  constructor(options) {
    this.options = options;
    /** @type {T[]} */
    this.items = [];
    /** @type {T[]} */
    this.shown = [];
    this.limit = PAGE;
    this.input = h("input", { id: "search", type: "search", placeholder: options.example, value: placed("search") });
    this.input.oninput = () => {
      remember("search", this.input.value);
      this.change(PAGE);
    };
    this.body = h("tbody");
    this.count = h("span", { class: "muted", role: "status" }, "Loading…");
    this.more = button("Show more", () => this.change(this.limit + 2 * PAGE), { hidden: true });
    this.search = searchField(this.input);
    this.elements = [
      table(options.noun, options.headings, this.body),
      h("p", { class: "footer" }, this.count, this.more),
    ];
  }

  /** @param {number} limit */
  change(limit) {
    this.limit = limit;
    this.show(this.items);
    this.options.changed();
  }

  /**
   * Rows that stay are not touched, so that they keep their focus.
   * @param {T[]} items
   */
  show(items) {
    const terms = this.input.value.toLowerCase().split(/\s+/);
    const found = items.filter((it) => terms.every((term) => this.options.haystack(it).toLowerCase().includes(term)));
    const shown = found.slice(0, this.limit);
    if (shown.length !== this.shown.length || shown.some((it, i) => it !== this.shown[i]))
      fill(this.body, shown.map(this.options.row));
    this.items = items;
    this.shown = shown;
    this.more.hidden = found.length === shown.length;
    setText(
      this.count,
      found.length ? `${shown.length} of ${found.length} ${this.options.noun}` : `No ${this.options.noun} match.`,
    );
  }
}
