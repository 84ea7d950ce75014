// An order's life: each FIX message beside its binary one.

import { api } from "./api.js";
import { $, element } from "./dom.js";
import { dateTime } from "./format.js";
import { showTab } from "./tabs.js";

function fieldTable(lines) {
  const row = (className, tag, ...texts) => element("tr", className, ...texts.map((text) => element(tag, "", text)));
  const table = element("table", "fields", row("", "th", "FIX tag", "Value", "iLink 3 field", "Value"));
  let template = null;
  for (const line of lines) {
    if (line.template !== template) {
      template = line.template;
      table.append(row("template", "td", template ? "" : "FIX only", "", template, ""));
    }
    const tag = line.tag === null ? "" : `${line.name}(${line.tag})`;
    table.append(row(line.tag === null ? "quiet" : "", "td", tag, line.text, line.field, line.value));
  }
  return table;
}

function showMessage(hop, message) {
  const head = element(
    "summary", "",
    element("span", "mono", dateTime(hop.time)),
    element("strong", "", hop.route.replaceAll("->", "→")),
    element("span", "", [message.type && `35=${message.type}`, message.templates.join(" + ")].filter(Boolean).join("  ↔  ")),
    ...(hop.note ? [element("span", "quiet", hop.note)] : []),
    element("span", "quiet figure", `${hop.spent_us.toLocaleString("en")} µs in the gateway`),
  );
  const wire = element("p", "mono wire", message.fix);
  return element("details", hop.outward ? "outward" : "inward", head, wire, fieldTable(message.lines));
}

function showTrace(panel, name, { orders, missing }) {
  const parts = missing.map((text) => element("p", "badge warn", `Not searched: ${text}`));
  for (const { flow, cut, hops } of orders) {
    const title = flow ? `${name}: Order Flow ID ${flow}` : `${name}: refused by the gateway`;
    parts.push(element("h3", "", title + (cut ? " (its latest steps only)" : "")));
    parts.push(...hops.flatMap((hop) => hop.messages.map((message) => showMessage(hop, message))));
  }
  if (!orders.length) parts.push(element("p", "quiet", `No order has had the ClOrdID or OrderID "${name}".`));
  panel.replaceChildren(...parts);
  if (orders.length === 1) panel.lastElementChild.open = true;
}

export async function trace(id, name = id) {
  showTab("trace");
  $("#search-id").value = name;
  try {
    showTrace($("#trace"), name, await api("trace", { id }));
  } catch (error) {
    $("#trace").replaceChildren(element("p", "bad", error.message));
  }
}

// A table's cell that leads to an order's trace.
export const traceLink = (text, id) => (text ? [{ text, id, kind: "link", press: () => trace(id || text, text) }] : "");
