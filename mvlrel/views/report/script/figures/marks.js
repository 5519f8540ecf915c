// Showing on a picture what is chosen, what has failed and what is critical.

import { classStarting, shapesIn } from "../elements.js";

/** @typedef {import("../model/status.js").Status} Status */

/** @type {WeakMap<Element, DOMPoint>} Measuring a shape again would lay the page out again. */
const anchors = new WeakMap();

/**
 * @param {Figure} figure
 * @param {Status | null} status Null where the page has no numbers to show.
 */
export function markStatus(figure, status) {
  const { svg } = figure.viewport;
  const marks = status ? status.marks : new Map();
  /** @type {Map<SVGGraphicsElement, [Mark, boolean]>} */
  const badges = new Map();
  for (const kind of ["set", "critical", "failed"]) {
    const marked = [...marks].filter(([key, m]) => m.kind === kind && key.startsWith("part-"));
    for (const box of marked.length ? figure.holders(new Set(marked.map(([key]) => key))) : []) {
      badges.set(box, [{ ...marked[0][1], ...(kind === "set" ? { sign: "=" } : {}) }, true]);
    }
  }
  for (const shape of shapesIn(svg, "g.node, g.edge")) {
    const mark = marks.get(classStarting(shape, "part-", "block-"));
    shape.classList.toggle("has-failed", Boolean(mark) && mark.kind === "failed");
    if (mark && !shape.classList.contains("unmarked")) badges.set(shape, [mark, false]);
  }
  for (const old of shapesIn(svg, ".mark")) old.remove();
  for (const shape of badges.keys()) if (!anchors.has(shape)) anchors.set(shape, anchorOf(shape));
  for (const [shape, [mark, isHollow]] of badges) addBadge(shape, mark, isHollow);
  showReadouts(svg, status);
  fadeRuledOut(svg, status ? status.answer.choices : new Map());
}

/**
 * @param {Figure[]} figures
 * @param {string} key Empty if nothing is chosen.
 */
export function markChosen(figures, key) {
  for (const old of document.querySelectorAll(".selected")) old.classList.remove("selected");
  if (!key) return;
  const holders = figures.flatMap((figure) => figure.holders(new Set([key])));
  for (const one of [...document.getElementsByClassName(key), ...holders]) {
    one.classList.add("selected");
  }
}

/**
 * A point on an edge that is clear of its label, or the top right corner of anything else.
 * @param {SVGGraphicsElement} shape
 */
function anchorOf(shape) {
  const path = shape.classList.contains("edge") && shape.querySelector("path");
  const along = shape.querySelector("text") ? 0.15 : 0.5;
  if (path) return path.getPointAtLength(path.getTotalLength() * along);
  const { x, y, width, height } = shape.getBBox();
  const isBare = !shape.querySelector("rect, polygon, ellipse, path");
  return isBare ? new DOMPoint(x + width + 10, y + height / 2) : new DOMPoint(x + width, y);
}

/** @type {(shape: SVGGraphicsElement, mark: Mark, isHollow: boolean) => void} */
function addBadge(shape, { kind, sign }, isHollow) {
  const { x, y } = anchors.get(shape) || new DOMPoint();
  shape.insertAdjacentHTML(
    "beforeend",
    `<g class="mark ${kind}${isHollow ? " hollow" : ""}" transform="translate(${x} ${y})">` +
      `<circle r="7"/><text y="3.5">${sign}</text></g>`,
  );
}

/**
 * A number that the page cannot recompute is hidden during a what-if, and not left to mislead.
 * @type {(svg: SVGSVGElement, status: Status | null) => void}
 */
function showReadouts(svg, status) {
  const isChanged = document.body.classList.contains("changed");
  for (const shape of shapesIn(svg, "[class*='shows-']")) {
    const [text] = shapesIn(shape, ":scope > text:last-of-type");
    const now = status && status.readouts.get(classStarting(shape, "shows-").slice(6));
    if (now) text.textContent = now;
    text.style.visibility = !now && isChanged ? "hidden" : "";
  }
}

/**
 * Fades the edges of a decision diagram that a forced component can no longer take.
 * @type {(svg: SVGSVGElement, choices: Choices) => void}
 */
function fadeRuledOut(svg, choices) {
  for (const edge of shapesIn(svg, ".ruled-out")) edge.classList.remove("ruled-out");
  for (const [{ key }, state] of choices) {
    if (typeof state !== "number") continue;
    const others = `.${key.replace("part-", "from-")}:not(.state-${state})`;
    for (const edge of shapesIn(svg, others)) edge.classList.add("ruled-out");
  }
}
