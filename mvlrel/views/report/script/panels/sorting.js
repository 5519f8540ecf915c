// Sorting a table by the column whose heading is pressed.

/** @param {HTMLTableElement} table */
export function makeSortable(table) {
  for (const header of table.rows[0].cells) {
    header.addEventListener("click", () => sortBy(table, header));
  }
}

/** @type {(table: HTMLTableElement, header: HTMLTableCellElement) => void} */
function sortBy(table, header) {
  const isNumeric = header.classList.contains("number");
  const before = header.getAttribute("aria-sort");
  const sign = (before ? before === "ascending" : isNumeric) ? -1 : 1;
  /** @type {(a: HTMLTableRowElement, b: HTMLTableRowElement) => number} */
  const compare = (a, b) => {
    const cells = [a.cells[header.cellIndex], b.cells[header.cellIndex]];
    if (!isNumeric) {
      const [first, second] = cells.map((cell) => cell.textContent || "");
      return sign * first.localeCompare(second, undefined, { numeric: true });
    }
    const texts = cells.map((cell) => cell.dataset.value || "nan");
    const [x, y] = texts.map((text) => Number(text.replace("inf", "Infinity")));
    // Undefined values stay last, whichever way the column runs.
    if (isNaN(x) || isNaN(y)) return Number(isNaN(x)) - Number(isNaN(y));
    return sign * (Number(x > y) - Number(x < y));
  };
  const [body] = table.tBodies;
  body.append(...[...body.rows].sort(compare));
  for (const other of table.rows[0].cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign < 0 ? "descending" : "ascending");
}
