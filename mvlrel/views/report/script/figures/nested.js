// A tree or a block diagram, whose parts fold and unfold where they stand.

import { makePressable, shapesIn } from "../elements.js";
import { GAP, JOINS, tilePiece } from "./arrangement.js";

const MARGIN = 16;
// From the bottom of a folded gate's tile to the middle of its triangle.
const TRIANGLE_RISE = 25;

/**
 * @param {Viewport} viewport
 * @param {Nesting} nesting
 * @param {() => void} onRedraw
 * @returns {Figure}
 */
export function nestedFigure(viewport, { parts, whole, start }, onRedraw) {
  /** @type {number[][]} */
  const above = parts.map(() => []);
  parts.forEach((part, index) => part.below.forEach((below) => above[below].push(index)));
  const top = branchOf(0, start);
  /** @type {Branch[]} The branches that can fold, in the order of their buttons. */
  let foldable = [];

  /** @type {(part: number, unfolding: Unfolding) => Branch} */
  function branchOf(part, unfolding) {
    const branches = unfolding && unfolding.map((one, i) => branchOf(parts[part].below[i], one));
    return { part, isUnfolded: Boolean(unfolding), branches };
  }

  /** @param {Branch} branch */
  function unfold(branch) {
    branch.isUnfolded = true;
    branch.branches = branch.branches || parts[branch.part].below.map((i) => branchOf(i, null));
    return branch.branches;
  }

  /** @type {(shape: Shape, below: Branch[]) => Piece} */
  function shapePiece(shape, below) {
    if ("svg" in shape) return tilePiece(shape);
    if ("join" in shape) return JOINS[shape.join](shape.items.map((one) => shapePiece(one, below)));
    const branch = /** @type {Branch} */ (below.shift());
    const { folded, unfolded } = parts[branch.part];
    const shown = folded && !branch.isUnfolded ? folded : unfolded;
    const piece = shapePiece(shown, [...(branch.branches || [])]);
    if (!folded) return piece;
    return withToggle(piece, shown, branch, foldable.push(branch) - 1, "part" in whole);
  }

  function draw() {
    foldable = [];
    const piece = shapePiece(whole, [top]);
    const size = `${piece.width + 2 * MARGIN} ${piece.height + 2 * MARGIN}`;
    viewport.show(piece.draw(MARGIN, MARGIN), `0 0 ${size}`);
    foldable.forEach((branch) => {
      const name = parts[branch.part].name || "this part";
      makePressable(toggleOf(branch), `${branch.isUnfolded ? "Fold" : "Unfold"} ${name}`, () => {
        if (branch.isUnfolded) branch.isUnfolded = false;
        else unfold(branch);
        draw();
        onRedraw();
        viewport.approach(toggleOf(branch));
        toggleOf(branch).focus({ preventScroll: true });
      });
    });
  }

  /** @param {Branch} branch */
  function toggleOf(branch) {
    return shapesIn(viewport.svg, `[data-toggle="${foldable.indexOf(branch)}"]`)[0];
  }

  /**
   * Returns each part that holds any of these, with the next part on a shortest way down to one.
   * @param {Set<string>} keys
   */
  function waysTo(keys) {
    /** @type {Map<number, number | null>} */
    const next = new Map();
    parts.forEach((part, index) => part.keys.some((key) => keys.has(key)) && next.set(index, null));
    for (const part of next.keys()) {
      for (const parent of above[part]) if (!next.has(parent)) next.set(parent, part);
    }
    return next;
  }

  draw();
  return {
    viewport,
    reveal(key) {
      const next = waysTo(new Set([key]));
      /** @type {Branch | undefined} */
      let branch = next.size ? top : undefined;
      while (branch) {
        const part = next.get(branch.part);
        branch = unfold(branch).find((one) => one.part === part);
      }
      if (next.size) draw();
    },
    holders(keys) {
      const holding = waysTo(keys);
      const folded = foldable.filter((branch) => !branch.isUnfolded && holding.has(branch.part));
      return folded.map((branch) => {
        const group = /** @type {ParentNode} */ (toggleOf(branch).parentNode);
        return shapesIn(group, ".node")[0];
      });
    },
  };
}

/**
 * Adds the button that folds or unfolds a piece: under a gate, or else at a block's corner.
 * @type {(piece: Piece, shape: Shape, branch: Branch, index: number, isTree: boolean) => Piece}
 */
function withToggle(piece, shape, branch, index, isTree) {
  const gate = "join" in shape && shape.join === "tree" ? shape.items[0] : null;
  const belowGate = gate && "svg" in gate ? gate.height + GAP : 0;
  const depth = isTree && !branch.isUnfolded ? piece.height - TRIANGLE_RISE : belowGate;
  const [left, top] = depth ? [piece.stem, depth] : [0, 0];
  const sign = branch.isUnfolded ? "M-3 0h6" : "M-3 0h6M0 -3v6";
  return {
    ...piece,
    draw: (x, y) =>
      `<g>${piece.draw(x, y)}<g class="toggle" data-toggle="${index}"` +
      ` transform="translate(${x + left} ${y + top})"><rect x="-6" y="-6" width="12"` +
      ` height="12" rx="2"/><path d="${sign}"/></g></g>`,
  };
}
