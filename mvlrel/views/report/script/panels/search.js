// Finding a component, a gate or a signal by its name or its label.

import { button, element, required } from "../elements.js";

const MOST_FOUND = 8;

/**
 * @param {Named[]} named
 * @param {(key: string) => void} choose
 */
export function startSearch(named, choose) {
  const form = required("#search");
  const input = /** @type {HTMLInputElement} */ (required("input", form));
  const list = required("ul", form);
  form.hidden = !named.length;

  function matches() {
    const wanted = input.value.trim().toLowerCase();
    if (!wanted) return [];
    const found = named.filter((one) => `${one.name}\n${one.label}`.toLowerCase().includes(wanted));
    /** @type {(one: Named) => number} The name itself comes first, and then the shortest. */
    const distance = ({ name }) =>
      name === input.value ? 0 : name.toLowerCase().includes(wanted) ? name.length : 1e6;
    return found.sort((a, b) => distance(a) - distance(b));
  }

  /** @param {Named} one */
  function pick(one) {
    input.value = "";
    list.replaceChildren();
    choose(one.key);
  }

  input.addEventListener("input", () => {
    const found = matches();
    const items = found.slice(0, MOST_FOUND).map((one) => {
      const text = one.label ? `${one.name} (${one.label})` : one.name;
      return element("li", {}, button(text, () => pick(one)));
    });
    const rest = found.length > MOST_FOUND ? `and ${found.length - MOST_FOUND} more` : "";
    const note = input.value && !found.length ? "Nothing has that name." : rest;
    list.replaceChildren(...items, element("li", { class: "note" }, note));
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    matches().slice(0, 1).forEach(pick);
  });
  document.addEventListener("keydown", (event) => {
    const isTyping = event.target instanceof HTMLInputElement && event.target.type !== "radio";
    if (event.key !== "/" || isTyping) return;
    event.preventDefault();
    input.focus();
  });
}
