// The sweeps over a decision diagram. Probabilities are only multiplied and added, so small ones
// keep their digits. Nodes are numbered from the terminals, through the deepest level, to the top.

/**
 * @param {DiagramData} data
 * @param {number[]} starts
 * @returns {Diagram}
 */
export function decoded(data, starts) {
  const [bytes, size] = [atob(data.children), data.bytesPerEdge];
  const children = new Uint32Array(bytes.length / size);
  for (let at = 0; at < bytes.length; at++) {
    children[Math.floor(at / size)] |= bytes.charCodeAt(at) << (8 * (at % size));
  }
  /** @type {Level[]} */
  const levels = [];
  let [first, edge] = [data.terminals, 0];
  for (const [variable, arity, width] of [...data.levels].reverse()) {
    levels.push({ start: starts[variable], arity, first, width, edge });
    first += width;
    edge += arity * width;
  }
  levels.reverse();
  const levelOf = new Uint32Array(first).fill(levels.length);
  levels.forEach((level, index) => levelOf.fill(index, level.first, level.first + level.width));
  return { levels, levelOf, children, roots: data.roots };
}

/**
 * Returns, for each node, the mean weight of the terminal that is reached from it.
 * @param {Diagram} diagram
 * @param {Float64Array} row
 * @param {number[]} weights
 */
export function sweepUp({ levels, levelOf, children }, row, weights) {
  const means = new Float64Array(levelOf.length);
  means.set(weights);
  for (let index = levels.length - 1; index >= 0; index--) {
    const { start, arity, first, width, edge } = levels[index];
    for (let node = first, at = edge; node < first + width; node++) {
      let mean = 0;
      for (let state = 0; state < arity; state++) {
        mean += row[start + state] * means[children[at++]];
      }
      means[node] = mean;
    }
  }
  return means;
}

/**
 * Returns the probability of reaching each node from the first root.
 * @param {Diagram} diagram
 * @param {Float64Array} row
 */
export function sweepDown({ levels, levelOf, children, roots }, row) {
  const reach = new Float64Array(levelOf.length);
  reach[roots[0]] = 1;
  for (const { start, arity, first, width, edge } of levels) {
    for (let node = first, at = edge; node < first + width; node++) {
      for (let state = 0; state < arity; state++) {
        reach[children[at++]] += reach[node] * row[start + state];
      }
    }
  }
  return reach;
}

/**
 * Returns the availability and the unavailability, overall and given each state of each variable.
 * @param {Diagram} diagram
 * @param {Float64Array} row
 * @param {{works: number[], fails: number[]}} weights
 * @returns {Conditionals}
 */
export function conditionalsOf(diagram, row, weights) {
  const up = sweepUp(diagram, row, weights.works);
  const down = sweepUp(diagram, row, weights.fails);
  const [reach, same] = [sweepDown(diagram, row), representatives(diagram, row)];
  const [steps, scale] = [new Float64Array(row.length), new Float64Array(row.length)];
  for (const { start, arity, first, width, edge } of diagram.levels) {
    for (let node = first, at = edge; node < first + width; node++, at += arity) {
      for (let state = 1; state < arity; state++) {
        const low = diagram.children[at + state - 1];
        const high = diagram.children[at + state];
        if (same[low] === same[high]) continue;
        // The difference is taken on the side of the smaller numbers, where less cancels.
        const isUp = up[high] < down[low];
        steps[start + state] += reach[node] * (isUp ? up[high] - up[low] : down[low] - down[high]);
        scale[start + state] += reach[node] * (isUp ? up[high] : down[low]);
      }
    }
  }
  return {
    availability: Math.min(up[diagram.roots[0]], 1),
    unavailability: Math.min(down[diagram.roots[0]], 1),
    works: givenStates(diagram, row, reach, up),
    fails: givenStates(diagram, row, reach, down),
    steps,
    scale,
  };
}

/**
 * Returns, for each node, the lowest node to which all of its possible states lead, or else itself.
 * Two nodes with one representative differ by exactly 0, and not by something lost in rounding.
 * @param {Diagram} diagram
 * @param {Float64Array} row
 */
function representatives({ levels, levelOf, children }, row) {
  const same = new Uint32Array(levelOf.length);
  for (let node = 0; node < same.length; node++) same[node] = node;
  for (const { start, arity, first, width, edge } of [...levels].reverse()) {
    const possible = [...Array(arity).keys()].filter((state) => row[start + state] > 0);
    for (let node = first, at = edge; node < first + width; node++, at += arity) {
      const one = same[children[at + possible[0]]];
      let count = 1;
      while (count < possible.length && same[children[at + possible[count]]] === one) count++;
      if (count === possible.length) same[node] = one;
    }
  }
  return same;
}

/**
 * Returns the root's mean given each state. Paths that skip a level count for all of its states.
 * @param {Diagram} diagram
 * @param {Float64Array} row
 * @param {Float64Array} reach
 * @param {Float64Array} means
 */
function givenStates({ levels, levelOf, children, roots }, row, reach, means) {
  const byState = new Float64Array(row.length);
  // A Fenwick tree over the levels at which edges end, since running sums would have to subtract.
  const ending = new Float64Array(levels.length + 1);
  /** @type {(level: number, mass: number) => void} */
  const addEdge = (level, mass) => {
    for (let at = level; at > 0; at -= at & -at) ending[at] += mass;
  };
  addEdge(levelOf[roots[0]], means[roots[0]]);
  levels.forEach(({ start, arity, first, width, edge }, index) => {
    let skipping = 0;
    for (let at = index + 1; at < ending.length; at += at & -at) skipping += ending[at];
    for (let node = first, at = edge; node < first + width; node++) {
      for (let state = 0; state < arity; state++) {
        const child = children[at++];
        const mass = reach[node] * means[child];
        byState[start + state] += mass;
        if (levelOf[child] > index + 1) addEdge(levelOf[child], mass * row[start + state]);
      }
    }
    for (let state = 0; state < arity; state++) byState[start + state] += skipping;
  });
  return byState;
}
