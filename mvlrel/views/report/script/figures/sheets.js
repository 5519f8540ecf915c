// A picture whose folded parts each have a sheet of their own, with a trail that leads back.

import { button, element, makePressable, required, shapesIn } from "../elements.js";

/**
 * @param {HTMLElement} figure
 * @param {Viewport} viewport
 * @param {Sheet[]} sheets
 * @param {() => void} onRedraw
 * @returns {Figure}
 */
export function sheetFigure(figure, viewport, sheets, onRedraw) {
  const { svg } = viewport;
  const trail = [{ title: "Fold to the whole", sheet: 0 }];
  const folds = () => sheets[trail[trail.length - 1].sheet].folds;
  /** @param {number} index */
  const boxOf = (index) => shapesIn(svg, `.fold-${index}`)[0];
  sheets[0].svg = svg.outerHTML;

  function draw() {
    const template = element("template");
    template.innerHTML = sheets[trail[trail.length - 1].sheet].svg;
    const [source] = shapesIn(template.content, "svg");
    viewport.show(source.innerHTML, source.getAttribute("viewBox") || "");
    // An edge is too thin to aim at, so an unseen wider copy takes its clicks.
    for (const line of shapesIn(svg, "g.edge[class*='part-'] > path")) {
      const grip = /** @type {Element} */ (line.cloneNode());
      grip.classList.add("grip");
      line.after(grip);
    }
    folds().forEach(({ title, sheet }, index) => {
      if (sheet === null) return;
      makePressable(boxOf(index), `Unfold ${title}`, () => go(trail.length, { title, sheet }));
    });
    const steps = trail.slice(0, -1).map(({ title }, index) => button(title, () => go(index + 1)));
    required("nav", figure).replaceChildren(...steps);
  }

  /** @type {(kept: number, ...more: typeof trail) => void} */
  function go(kept, ...more) {
    trail.splice(kept, trail.length, ...more);
    draw();
    onRedraw();
    svg.focus({ preventScroll: true });
  }

  draw();
  return {
    viewport,
    reveal(key) {
      if (!sheets[0].folds.some((fold) => fold.keys.includes(key))) return;
      trail.length = 1;
      for (;;) {
        const holder = folds().find((fold) => fold.keys.includes(key));
        if (!holder || holder.sheet === null) break;
        trail.push({ title: holder.title, sheet: holder.sheet });
      }
      draw();
    },
    holders: (keys) =>
      folds().flatMap((fold, index) => fold.keys.some((key) => keys.has(key)) ? boxOf(index) : []),
  };
}
