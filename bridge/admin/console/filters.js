// A tab's filters, and the line that says what the tab shows.

import { element } from "./dom.js";

const TYPING_MS = 250;

// Returns a function that gives the filters as the API's query. `onChange` is called once typing has paused.
export function watchFilters(panel, onChange) {
  const form = panel.querySelector("form"), query = () => (form ? Object.fromEntries(new FormData(form)) : {});
  let timer;
  if (!form) return query;
  form.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(onChange, TYPING_MS);
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    clearTimeout(timer);
    onChange();
  };
  return query;
}

// Adds the line to a panel, with a button for each name. `say` takes a text, or an error.
export function addPaging(panel, ...names) {
  const note = element("span", "note quiet"), buttons = names.map((name) => Object.assign(element("button", "", name), { disabled: true }));
  panel.querySelector(".list").before(element("div", "paging", note, ...buttons));
  const say = (what) => {
    const failed = what instanceof Error, text = !failed ? what : what.status ? what.message : "The gateway does not answer.";
    if (note.textContent !== text) note.textContent = text;
    note.className = `note ${failed ? "bad" : "quiet"}`;
    panel.querySelector(".list").classList.toggle("stale", failed);
  };
  return { say, buttons };
}
