// Making and finding elements. A name always goes in as text, and never as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string)} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * @param {string} text
 * @param {() => void} act
 * @param {Record<string, string>} attributes
 */
export function button(text, act, attributes = {}) {
  const made = element("button", { type: "button", ...attributes }, text);
  made.addEventListener("click", act);
  return made;
}

/**
 * Returns an element that the page's template is known to have.
 * @param {string} selector
 * @param {ParentNode} within
 */
export function required(selector, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof HTMLElement)) throw new Error(`the page has no ${selector}`);
  return found;
}

/**
 * @param {ParentNode} within
 * @param {string} selector
 */
export function shapesIn(within, selector) {
  return /** @type {SVGGraphicsElement[]} */ ([...within.querySelectorAll(selector)]);
}

/**
 * Returns the first of an element's classes that starts in one of these ways, or "".
 * @param {Element} target
 * @param {...string} prefixes
 */
export function classStarting(target, ...prefixes) {
  return [...target.classList].find((name) => prefixes.some((p) => name.startsWith(p))) || "";
}

/**
 * Makes a shape in a picture work as a button, by pointer and by keyboard.
 * @param {SVGGraphicsElement} shape
 * @param {string} label
 * @param {() => void} act
 */
export function makePressable(shape, label, act) {
  shape.setAttribute("role", "button");
  shape.setAttribute("tabindex", "0");
  shape.setAttribute("aria-label", label);
  shape.addEventListener("click", act);
  shape.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    act();
  });
}
