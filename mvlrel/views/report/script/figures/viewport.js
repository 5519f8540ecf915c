// Panning and zooming a picture, by pointer and by keyboard.

import { required } from "../elements.js";

// Pixels for each point: the most that fitting enlarges to, and the least that can be read.
const [LARGEST_SCALE, READABLE_SCALE] = [1.4, 0.75];
// A pointer that has moved further than this many pixels was dragging, and not clicking.
const DRAG = 4;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": 0.7, "=": 0.7, "-": 1.4, 0: 0 };

/**
 * @param {HTMLElement} figure
 * @returns {Viewport}
 */
export function viewportOf(figure) {
  const svg = /** @type {SVGSVGElement} */ (figure.querySelector("svg"));
  const view = svg.viewBox.baseVal;
  let whole = svg.getAttribute("viewBox") || "";
  const matrix = () => svg.getScreenCTM() || new DOMMatrix();
  /** @type {(x: number, y: number) => DOMPoint} */
  const pointAt = (x, y) => new DOMPoint(x, y).matrixTransform(matrix().inverse());

  function fit() {
    svg.setAttribute("viewBox", whole);
    svg.classList.remove("zoomed");
    svg.style.aspectRatio = `${view.width} / ${view.height}`;
    svg.style.maxHeight = `min(88vh, ${view.height * LARGEST_SCALE}px)`;
    svg.style.minHeight = `min(14rem, ${view.height * LARGEST_SCALE}px)`;
  }

  /** @param {number} factor How much more is seen, or 0 for the whole. */
  function zoom(factor, { x, y } = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
    if (!factor) return fit();
    view.x = x - (x - view.x) * factor;
    view.y = y - (y - view.y) * factor;
    view.width *= factor;
    view.height *= factor;
    svg.classList.add("zoomed");
  }

  /** @param {SVGGraphicsElement} target */
  function approach(target) {
    const isTiny = matrix().a < READABLE_SCALE;
    // A wide picture has a low frame, which would show little of it from nearby.
    if (isTiny) svg.style.minHeight = `min(60vh, ${whole.split(" ")[3]}px)`;
    const [box, frame] = [target.getBoundingClientRect(), svg.getBoundingClientRect()];
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    const isSeen = x > frame.left && x < frame.right && y > frame.top && y < frame.bottom;
    if (isSeen && !isTiny) return;
    const centre = pointAt(x, y);
    if (isTiny) zoom(matrix().a);
    view.x = centre.x - view.width / 2;
    view.y = centre.y - view.height / 2;
  }

  let [grabbed, travel] = [new DOMPoint(), 0];
  svg.addEventListener("pointerdown", (event) => {
    [grabbed, travel] = [pointAt(event.clientX, event.clientY), 0];
  });
  svg.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    travel += Math.hypot(event.movementX, event.movementY);
    const now = pointAt(event.clientX, event.clientY);
    view.x += grabbed.x - now.x;
    view.y += grabbed.y - now.y;
  });
  svg.addEventListener("click", (event) => travel > DRAG && event.stopPropagation(), true);
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.2 : 1 / 1.2, pointAt(event.clientX, event.clientY));
  });
  svg.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) {
      view.x += (ARROWS[event.key][0] * view.width) / 8;
      view.y += (ARROWS[event.key][1] * view.height) / 8;
    } else if (event.key in ZOOMS) zoom(ZOOMS[event.key]);
    else return;
    event.preventDefault();
  });
  for (const control of required(".tools", figure).querySelectorAll("button")) {
    control.addEventListener("click", () => zoom(Number(control.dataset.zoom)));
  }
  addEventListener("beforeprint", fit);

  svg.removeAttribute("width");
  svg.removeAttribute("height");
  svg.setAttribute("tabindex", "0");
  svg.setAttribute("aria-label", `${figure.getAttribute("aria-label")}: arrows move, + and - zoom`);
  fit();
  return {
    svg,
    approach,
    show(content, viewBox) {
      svg.innerHTML = content;
      whole = viewBox;
      fit();
    },
  };
}
