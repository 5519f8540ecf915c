// The panel in which the reader sets the chosen component's state, or edits its probabilities.

import { button, element, required } from "../elements.js";
import { BadChoice, probabilitiesIn, whyNotSet } from "../model/address.js";
import { formatted, significant } from "../numbers.js";

/** @typedef {(choice: Choice, isTyped?: boolean) => void} Choose */

const DEPENDENT = "It depends on other things. New probabilities make it independent of them.";

/**
 * @param {Named | undefined} named
 * @param {() => void} close
 * @param {...(HTMLElement | string)} content
 */
export function showEditor(named, close, ...content) {
  const panel = required("#editor");
  if (!named) return panel.replaceChildren();
  panel.replaceChildren(
    button("\u00d7", close, { class: "close", "aria-label": "Close" }),
    element("h3", {}, named.name),
    element("p", { class: "note" }, named.label),
    ...content,
  );
}

/**
 * The sentence about a gate, a block or a signal, which follows the components and cannot be set.
 * @type {(model: ModelData, named: Named, now: Answer, baseline: Answer) => HTMLElement | string}
 */
export function readoutFor(model, { name, key }, now, baseline) {
  const terms = model.readouts[key];
  if (!terms && (!key.startsWith("part-") || model.areSignals)) return "";
  if (!terms) return element("p", {}, `Not set: ${whyNotSet(name, model.components)}.`);
  const [after, before] = [now, baseline].map((answer) => formatted(answer.sum(terms)));
  const what = key.startsWith("part-") ? "is 1" : model.isTree ? "occurs" : "delivers nothing";
  return element("p", {}, `It ${what} with the probability ${after} (baseline ${before}).`);
}

/**
 * A button and a probability for each state.
 * @type {(component: Component, answer: Answer, choose: Choose) => HTMLElement}
 */
export function controlsFor(component, answer, choose) {
  const choice = answer.choices.get(component) ?? null;
  const chances = Array.isArray(choice) ? choice : answer.probabilities(component);
  const alert = element("p", { role: "alert" });
  const fields = component.words.map((word) =>
    element("input", { type: "text", inputmode: "decimal", "aria-label": `Probability: ${word}` }));
  const free = radio("not set", typeof choice !== "number", () => choose(null));
  const form = element("fieldset", { "aria-label": `State of ${component.name}` }, free);
  form.append(element("span", { class: "note" }, "probability"));
  component.words.forEach((word, state) => {
    fields[state].value = significant(chances[state], 11);
    fields[state].addEventListener("input", () => edit(state));
    fields[state].addEventListener("change", settle);
    form.append(radio(word, choice === state, () => choose(state)), fields[state]);
  });
  // What is typed holds only while it is valid. Otherwise the choice from before it does.
  let settled = { choice, texts: fields.map((field) => field.value) };
  /** @type {Choice} */
  let inForce = choice;

  /** @param {number} edited */
  function edit(edited) {
    const texts = fields.map((field) => field.value);
    // With two states, the other probability is always the rest.
    const other = fields.length === 2 ? 1 - edited : -1;
    if (other >= 0) texts[other] = "";
    const isUnchanged = texts.every((text, at) => !text.trim() || text === settled.texts[at]);
    const wasTyping = inForce !== settled.choice;
    try {
      inForce = isUnchanged ? settled.choice : probabilitiesIn(component, texts);
      alert.textContent = "";
    } catch (error) {
      if (!(error instanceof BadChoice)) throw error;
      inForce = settled.choice;
      alert.textContent = `Not used: ${error.message}.`;
    }
    const typed = inForce !== settled.choice && Array.isArray(inForce) ? inForce : null;
    if (other >= 0) fields[other].value = typed ? String(typed[other]) : settled.texts[other];
    if (typed || wasTyping) choose(inForce, true);
    form.querySelectorAll("[type=radio]").forEach((input, at) => {
      const state = typeof inForce === "number" ? inForce : -1;
      /** @type {HTMLInputElement} */ (input).checked = at === state + 1;
    });
    for (const field of fields) field.setAttribute("aria-invalid", String(!!alert.textContent));
  }

  function settle() {
    if (inForce === settled.choice) return;
    settled = { choice: inForce, texts: fields.map((field) => field.value) };
  }

  const rest = fields.length > 2 ? "Leave one probability empty for the rest. " : "";
  const hint = rest + (component.marginals ? DEPENDENT : "");
  return element("div", {}, form, alert, element("p", { class: "note" }, hint));
}

/** @type {(text: string, isChecked: boolean, act: () => void) => HTMLElement} */
function radio(text, isChecked, act) {
  const input = element("input", { type: "radio", name: "state" });
  input.checked = isChecked;
  input.addEventListener("change", act);
  return element("label", {}, input, ` ${text}`);
}
