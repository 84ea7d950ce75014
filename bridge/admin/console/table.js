// Tables that are brought up to date in place.

import { element, update } from "./dom.js";

// A cell is text, a number, or a list of parts: {text, kind} for a badge, with `press` for a button.
function partsOf(content) {
  if (!Array.isArray(content)) return [content ?? ""];
  return content.filter(Boolean).map(({ text, kind = "", press }) => {
    const isBadge = !press && kind !== "plain" && !kind.startsWith("aside");
    return Object.assign(element(press ? "button" : "span", isBadge ? `badge ${kind}` : kind, text), { onclick: press });
  });
}

function heading({ title = "", unit, kind = "", sort }) {
  const words = [title, ...(unit ? [" ", element("span", "unit", `(${unit})`)] : [])];
  const cell = element("th", kind, ...(sort ? [element("button", "", ...words)] : words));
  if (sort) cell.dataset.sort = sort;
  return cell;
}

function newCell({ title, unit, kind = "" }) {
  const cell = element("td", kind);
  if (title) cell.dataset.label = unit ? `${title} (${unit})` : title;
  return cell;
}

// A column is {title, unit, kind, sort, cell}, where `cell` gives an item's content and `kind` is a class.
export function showTable(table, columns, items, keyOf, nothing = "") {
  if (!table.tHead) {
    table.createTHead().insertRow().append(...columns.map(heading));
    table.createTBody();
    table.createCaption().textContent = nothing;
  }
  table.caption.hidden = items.length > 0 || !nothing;
  const body = table.tBodies[0], keys = items.map((item, at) => String(keyOf(item, at))), wanted = new Set(keys);
  for (const row of [...body.rows]) if (!wanted.has(row.dataset.key)) row.remove();
  const old = new Map([...body.rows].map((row) => [row.dataset.key, row]));
  items.forEach((item, at) => {
    const row = old.get(keys[at]) ?? element("tr", "", ...columns.map(newCell));
    row.dataset.key = keys[at];
    columns.forEach((column, index) => update(row.cells[index], column.cell(item) ?? "", partsOf));
    if (body.rows[at] !== row) body.insertBefore(row, body.rows[at] ?? null);
  });
}
