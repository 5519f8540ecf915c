// The panel in which the reader sets the chosen component's state, or edits its probabilities.

import { button, element, required } from "../elements.js";
import { BadChoice, checked } from "../model/address.js";
import { decimal, formatted, significant, total } from "../numbers.js";

/** @typedef {(choice: number | number[] | null) => void} Choose */

const FIXED = "It is not among the components that this page can set, which the tables list.";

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
 * @type {(model: ModelData, key: string, now: Answer, baseline: Answer) => HTMLElement | string}
 */
export function readoutFor(model, key, now, baseline) {
  const terms = model.readouts[key];
  if (!terms) return key.startsWith("part-") && !model.areSignals ? element("p", {}, FIXED) : "";
  const [after, before] = [now, baseline].map((answer) => formatted(answer.sum(terms)));
  const what = key.startsWith("part-") ? "is 1" : model.isTree ? "occurs" : "delivers nothing";
  return element("p", {}, `It ${what} with the probability ${after} (baseline ${before}).`);
}

/**
 * A button and a probability for each state.
 * @type {(component: Component, answer: Answer, choose: Choose) => HTMLElement}
 */
export function controlsFor(component, answer, choose) {
  const choice = answer.choices.get(component);
  const alert = element("p", { role: "alert" });
  const fields = component.words.map((word) =>
    element("input", { type: "text", inputmode: "decimal", "aria-label": `Probability: ${word}` }));
  const free = radio("not set", typeof choice !== "number", () => choose(null));
  const form = element("fieldset", { "aria-label": `State of ${component.name}` }, free);
  form.append(element("span", { class: "note" }, "probability"));
  const chances = Array.isArray(choice) ? choice : answer.probabilities(component);
  component.words.forEach((word, state) => {
    fields[state].value = significant(chances[state], 11);
    fields[state].addEventListener("input", edit);
    form.append(radio(word, choice === state, () => choose(state)), fields[state]);
  });

  function edit() {
    try {
      choose(checked(component, typed(fields.map((field) => field.value))));
      /** @type {HTMLInputElement} */ (required("input", free)).checked = true;
      alert.textContent = "";
    } catch (error) {
      if (!(error instanceof BadChoice)) throw error;
      alert.textContent = `Not used: ${error.message}.`;
    }
    for (const field of fields) field.setAttribute("aria-invalid", String(!!alert.textContent));
  }

  const dependent = "It depends on other things. Setting or editing it cuts it off from them.";
  const hint = `Leave one probability empty for the rest. ${component.marginals ? dependent : ""}`;
  return element("div", {}, form, alert, element("p", { class: "note" }, hint));
}

/**
 * The probabilities in some fields, of which one may be empty and stand for the rest.
 * @param {string[]} texts
 */
function typed(texts) {
  const entered = texts.filter((text) => text.trim()).map(decimal);
  const rest = entered.length === texts.length - 1 ? Math.max(1 - total(entered), 0) : NaN;
  return texts.map((text) => (text.trim() ? decimal(text) : Number(rest.toPrecision(15))));
}

/** @type {(text: string, isChecked: boolean, act: () => void) => HTMLElement} */
function radio(text, isChecked, act) {
  const input = element("input", { type: "radio", name: "state" });
  input.checked = isChecked;
  input.addEventListener("change", act);
  return element("label", {}, input, ` ${text}`);
}
