"use strict";

function select(target) {
  const name = [...(target.closest("g[class], td button")?.classList ?? [])].find((c) => /^c\d+$/.test(c));
  if (!name) return;
  const wasSelected = document.querySelector(`.${name}.selected`);
  document.querySelectorAll(".selected").forEach((one) => one.classList.remove("selected"));
  if (!wasSelected) document.querySelectorAll(`.${name}`).forEach((one) => one.classList.add("selected"));
}

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const numeric = header.classList.contains("number");
  const before = header.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : numeric;
  const key = (row) => {
    const cell = row.cells[header.cellIndex];
    return numeric ? Number((cell.dataset.key ?? "nan").replace("inf", "Infinity")) : cell.textContent;
  };
  const compare = (a, b) => {
    // Undefined values stay last, whichever way the column runs.
    if (numeric && (isNaN(a) || isNaN(b))) return isNaN(a) - isNaN(b);
    const order = numeric ? (a > b) - (a < b) : a.localeCompare(b, undefined, { numeric: true });
    return descending ? -order : order;
  };
  body.append(...[...body.rows].sort((a, b) => compare(key(a), key(b))));
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
}

function makeMovable(figure) {
  const svg = figure.querySelector("svg");
  const view = svg.viewBox.baseVal;
  const whole = svg.getAttribute("viewBox");
  const at = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const zoom = (factor, { x, y }) => {
    view.x = x - (x - view.x) * factor;
    view.y = y - (y - view.y) * factor;
    view.width *= factor;
    view.height *= factor;
  };
  let held = null;
  svg.addEventListener("pointerdown", (event) => (held = at(event)));
  svg.addEventListener("pointermove", (event) => {
    if (!held || !event.buttons) return (held = null);
    const now = at(event);
    view.x += held.x - now.x;
    view.y += held.y - now.y;
  });
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.2 : 1 / 1.2, at(event));
  }, { passive: false });
  figure.querySelector(".zoom").addEventListener("click", (event) => {
    const factor = Number(event.target.dataset.zoom);
    if (factor) zoom(factor, { x: view.x + view.width / 2, y: view.y + view.height / 2 });
    else svg.setAttribute("viewBox", whole);
  });
  addEventListener("beforeprint", () => svg.setAttribute("viewBox", whole));
}

document.querySelectorAll("figure").forEach(makeMovable);
document.addEventListener("click", (event) => {
  const header = event.target.closest("th");
  if (header) sortBy(header);
  else select(event.target);
});
