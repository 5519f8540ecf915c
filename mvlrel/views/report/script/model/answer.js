// Every number of the page, for one set of the reader's choices.

import { total } from "../numbers.js";
import { conditionalsOf, decoded, sweepDown, sweepUp } from "./sweeps.js";

/**
 * Returns the function that answers a what-if about this model.
 * @param {ModelData} model
 * @returns {(choices: Choices) => Answer}
 */
export function solverFor(model) {
  const { outcome, starts } = model;
  const main = outcome && decoded(outcome.diagram, starts);
  const diagrams = model.sources.map((source) => decoded(source.diagram, starts));
  return (choices) => {
    const row = rowFor(model, choices);
    const sources = diagrams.map((one, index) => read(one, row, model.sources[index].occurs));
    /** @param {Term[]} terms */
    const sum = (terms) => total(terms.map(([s, at, weight]) => weight * sources[s].chances[at]));
    return {
      choices,
      conditionals: main && outcome && conditionalsOf(main, row, outcome),
      sum,
      isCertain: ([source, place]) => sources[source].complements[place] === 0,
      probabilities: ({ marginals, start, words }) =>
        words.map((_, state) => (marginals ? sum([marginals[state]]) : row[start + state])),
    };
  };
}

/**
 * @param {ModelData} model
 * @param {Choices} choices
 */
function rowFor(model, choices) {
  const row = Float64Array.from(model.row);
  for (const [{ start, words, marginals }, choice] of choices) {
    const chances =
      typeof choice === "number"
        ? words.map((_, state) => Number(state === choice))
        : choice.map((chance) => chance / total(choice));
    row.set(chances, start);
    // A dependent component is cut off from its causes.
    if (marginals) row[start - 1] = 0;
  }
  return row;
}

/**
 * @param {Diagram} diagram
 * @param {Float64Array} row
 * @param {number[] | null} occurs
 * @returns {{chances: ArrayLike<number>, complements: number[]}}
 */
function read(diagram, row, occurs) {
  if (!occurs) return { chances: sweepDown(diagram, row), complements: [] };
  const [chances, complements] = [occurs, occurs.map((weight) => 1 - weight)].map((weights) => {
    const means = sweepUp(diagram, row, weights);
    return diagram.roots.map((root) => Math.min(means[root], 1));
  });
  return { chances, complements };
}
