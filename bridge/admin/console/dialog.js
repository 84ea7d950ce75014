// The dialog that asks before a control is sent.

import { $, element, offer } from "./dom.js";

function inputFor({ label, choices, none, parse, ...attributes }) {
  const input = Object.assign(document.createElement(choices ? "select" : "input"), attributes);
  if (choices) offer(input, none, choices);
  return input;
}

function valueOf(input, parse) {
  if (input.type === "checkbox") return input.checked;
  if (parse) return parse(input.value);
  return input.value === "" ? null : input.type === "number" ? Number(input.value) : input.value;
}

// Resolves to the fields' values, or to null if the operator goes back.
// A field is an input's attributes and a `label`, with `choices` and `none` for a select, or `parse` for text.
export function confirm(title, text, fields = []) {
  const dialog = $("#confirm");
  const inputs = fields.map(inputFor);
  dialog.querySelector("h2").textContent = title;
  dialog.querySelector("p").textContent = text;
  dialog.querySelector(".fields").replaceChildren(...fields.map((f, i) => element("label", "", f.label, inputs[i])));
  dialog.returnValue = "";
  $("#go-back").onclick = () => dialog.close();
  dialog.showModal();
  const values = () => Object.fromEntries(inputs.map((input, at) => [input.name, valueOf(input, fields[at].parse)]));
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue ? values() : null);
  });
}
