// Light or dark: as the system has it, until the user chooses.
import { fill } from "./dom.js";
import { icon } from "./icons.js";

/** @param {HTMLElement} toggle */
export function offerThemes(toggle) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (localStorage.getItem("theme") ?? (system.matches ? "dark" : "light")) === "dark";
  const apply = () => {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    toggle.title = toggle.ariaLabel = `Change to the ${isDark() ? "light" : "dark"} theme`;
    fill(toggle, icon(isDark() ? "sun" : "moon"));
  };
  toggle.addEventListener("click", () => {
    localStorage.setItem("theme", isDark() ? "light" : "dark");
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}
