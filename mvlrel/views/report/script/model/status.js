// What has failed and what is critical, under one set of choices.

import { brief } from "../numbers.js";
import { importanceOf } from "./importance.js";

/**
 * @typedef {object} Status
 * @property {Answer} answer
 * @property {Map<Component, Importance>} importance
 * @property {Map<string, Mark>} marks By key.
 * @property {Map<string, string>} readouts The probability that pictures show, by key.
 */

/** @type {Mark} */
const FAILED = { kind: "failed", sign: "\u2715", meaning: "has failed" };
/** @type {Mark} */
const CRITICAL = { kind: "critical", sign: "!", meaning: "critical" };

/**
 * @param {ModelData} model
 * @param {Answer} answer
 * @returns {Status}
 */
export function statusOf(model, answer) {
  const given = answer.conditionals;
  const [importance, marks, readouts] = [new Map(), new Map(), new Map()];
  for (const component of model.components) {
    const chances = answer.probabilities(component);
    const measures = given && importanceOf(answer, given, component);
    if (measures) importance.set(component, measures);
    const choice = answer.choices.get(component);
    const isHeld = model.areSignals && typeof choice === "number";
    const hasFailed = !model.areSignals && chances.length > 1 && !chances.slice(1).some(Boolean);
    const mark = isHeld ? held(choice) : hasFailed ? FAILED : markOf(component, choice, measures);
    if (mark) marks.set(component.key, mark);
    readouts.set(component.key, brief(chances[0]));
  }
  for (const [key, terms] of Object.entries(model.readouts)) {
    const [chance, isCertain] = [answer.sum(terms), terms.length && answer.isCertain(terms[0])];
    readouts.set(key, brief(chance));
    if (key.startsWith("block-") && isCertain) marks.set(key, FAILED);
    if (key.startsWith("part-") && (isCertain || !chance)) marks.set(key, held(Number(isCertain)));
  }
  return { answer, importance, marks, readouts };
}

/**
 * @param {Component} component
 * @param {number | number[] | undefined} choice
 * @param {Importance | null} measures
 * @returns {Mark | null}
 */
function markOf({ words }, choice, measures) {
  if (typeof choice === "number") return { kind: "set", sign: "=", meaning: words[choice] };
  if (measures && measures.isCritical) return CRITICAL;
  return choice ? { kind: "set", sign: "=", meaning: "edited" } : null;
}

/**
 * @param {number} value
 * @returns {Mark}
 */
function held(value) {
  return { kind: "set", sign: String(value), meaning: `always ${value}` };
}
