// The working orders and the finished ones.

import { control } from "./controls.js";
import { $ } from "./dom.js";
import { offerExport } from "./export.js";
import { count, dateTime } from "./format.js";
import { numberedPages } from "./listing.js";
import { searchPages } from "./search.js";
import { showTable } from "./table.js";
import { traceLink } from "./trace.js";

const PRICE_UNITS = { globex: "Globex", display: "display" };
const STATUS_KINDS = { filled: "good", rejected: "bad", unknown: "bad", "in doubt": "bad", unconfirmed: "warn", cancelling: "warn" };

// A client's own side and ClOrdID come first. CME's follow where they differ, since alerts name those.
const atCme = (own, theirs) => own !== theirs && { text: `${theirs} at CME`, kind: "aside at-cme" };
export const sideCell = ({ side, exchange_side }) => [{ text: side, kind: side === "buy" ? "buy" : "sell" }, atCme(side, exchange_side)];
export const clOrdIdCell = ({ cl_ord_id, exchange_cl_ord_id, flow }) => [...traceLink(cl_ord_id, flow), atCme(cl_ord_id, exchange_cl_ord_id)];
export const priceCell = (price, unit) => price && [{ text: price, kind: "plain" }, { text: PRICE_UNITS[unit] ?? "as sent", kind: "aside" }];

const lots = (title, key) => ({ title, unit: "lots", kind: "figure", sort: key, cell: (o) => count(o[key]) });
const plain = (title, key) => ({ title, sort: key, cell: (o) => o[key] });
const price = (title, key) => ({ title, kind: "figure", sort: key, cell: (o) => priceCell(o[key], o.price_unit) });
const COLUMNS = [
  { title: "Entered", unit: "UTC", sort: "entered", cell: (o) => dateTime(o.entered).slice(0, 19) },
  { ...plain("Client", "client"), cell: (o) => o.client || [{ text: "no owner", kind: "bad" }] },
  plain("Account", "account"),
  { title: "ClOrdID", kind: "own-id", sort: "cl_ord_id", cell: clOrdIdCell },
  plain("OrderID", "order_id"),
  plain("Instrument", "instrument"),
  { title: "Side", sort: "side", cell: sideCell },
  plain("Type", "type"),
  price("Price", "price"),
  price("Stop price", "stop_price"),
  lots("Quantity", "quantity"),
  lots("Filled", "filled"),
  lots("Leaves", "leaves"),
  plain("TIF", "time_in_force"),
  { title: "Status", sort: "status", cell: (o) => [{ text: o.status, kind: STATUS_KINDS[o.status] }] },
];

function cancelButton(o) {
  const terms = `It is to ${o.side} ${count(o.leaves)} ${o.leaves === 1 ? "lot" : "lots"} of ${o.instrument}. The client gets the cancel report.`;
  const press = () => control("cancel", { order_id: o.flow }, `Cancel ${o.cl_ord_id} of ${o.client || "no known client"}?`, terms);
  return [{ text: "Cancel", kind: "danger", id: [o.cl_ord_id, o.leaves], press }];
}

export function workingTab(panel) {
  const columns = [...COLUMNS, { kind: "buttons", cell: cancelButton }];
  return numberedPages(panel, "orders", (orders) => showTable($("#orders"), columns, orders, (o) => o.flow), { in_doubt: true });
}

export function finishedTab(panel) {
  const columns = COLUMNS.filter((column) => column.sort !== "leaves").map(({ sort, ...column }) => column);
  offerExport(panel, "finished-orders");
  return searchPages(panel, "finished-orders", "orders", (orders) => showTable($("#finished"), columns, orders, (o) => o.flow));
}
