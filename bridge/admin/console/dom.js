// Building the page. Text only ever goes in as text, never as markup.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// A cell is text, a number, or a list of parts: {text, kind} for a badge, with `press` for a button.
function fill(cell, content) {
  const shown = JSON.stringify(content);
  if (cell.dataset.shown === shown) return;
  cell.dataset.shown = shown;
  if (!Array.isArray(content)) {
    cell.textContent = content;
    return;
  }
  cell.replaceChildren(...content.filter(Boolean).map(({ text, kind = "", press }) => {
    const part = element(press ? "button" : "span", press ? kind : `badge ${kind}`, text);
    part.onclick = press;
    return part;
  }));
}

// Rows are kept and only changed cells rewritten, so that a refresh takes neither a click nor a selection away.
// A title that starts with # is a column of figures.
export function showTable(table, titles, items, keyOf, cellsOf, nothing = "None") {
  const classes = titles.map((title) => (title.startsWith("#") ? "figure" : ""));
  if (!table.tHead) {
    table.createTHead().insertRow().append(...titles.map((t, i) => element("th", classes[i], t.replace("#", ""))));
    table.createTBody();
    table.createCaption().textContent = nothing;
  }
  table.caption.hidden = items.length > 0;
  const body = table.tBodies[0];
  const old = new Map([...body.rows].map((row) => [row.dataset.key, row]));
  items.forEach((item, index) => {
    const key = keyOf(item, index);
    const row = old.get(key) ?? element("tr", "", ...classes.map((name) => element("td", name)));
    row.dataset.key = key;
    cellsOf(item).forEach((content, column) => fill(row.cells[column], content));
    if (body.rows[index] !== row) body.insertBefore(row, body.rows[index] ?? null);
  });
  while (body.rows.length > items.length) body.deleteRow(-1);
}

// The choices of a select, after a first one that stands for none. What was chosen stays chosen.
export function offer(select, none, names) {
  const shown = JSON.stringify(names), chosen = select.value;
  if (select.dataset.shown === shown) return;
  select.dataset.shown = shown;
  select.replaceChildren(new Option(none, ""), ...names.map((name) => new Option(name, name, false, name === chosen)));
}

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
