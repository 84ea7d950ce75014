// The messages on both wires, the newest first. Each opens to show its fields by name.

import { $, element } from "./dom.js";
import { dateTime } from "./format.js";
import { searchPages } from "./search.js";

function showMessage({ cursor, time, direction, peer, name, text, fields }) {
  const head = element(
    "summary", "",
    element("span", "mono", dateTime(time)),
    element("strong", "", `${direction} ${peer}`),
    element("span", "", name),
    element("span", "mono quiet", text),
  );
  const details = element("details", direction === "to" ? "outward" : "inward", head);
  const row = ([tag, field, value]) => element("tr", "", element("td", "", `${field}(${tag})`), element("td", "", value));
  details.addEventListener("toggle", () => details.append(element("table", "fields", ...fields.map(row))), { once: true });
  details.dataset.cursor = cursor;
  return details;
}

// A message that is already shown stays as it is, so that a refresh neither closes it nor takes a selection away.
function showMessages(list, messages) {
  const old = new Map([...list.children].map((child) => [child.dataset.cursor, child]));
  const wanted = messages.map((message) => old.get(message.cursor) ?? showMessage(message));
  for (const child of old.values()) if (!wanted.includes(child)) child.remove();
  wanted.forEach((child, at) => list.children[at] === child || list.insertBefore(child, list.children[at] ?? null));
}

export function messagesTab(panel) {
  const tidied = (query) => ({ ...query, type: query.type.split(/[ ,]+/).filter(Boolean).join(",") });
  return searchPages(panel, "messages", "messages", (messages) => showMessages($("#messages"), messages), tidied);
}
