// "What did I trade?" Fills, with their busts and corrections, and each spread with its legs.

import { $ } from "./dom.js";
import { offerExport } from "./export.js";
import { count, date, dateTime } from "./format.js";
import { clOrdIdCell, priceCell, sideCell } from "./orders.js";
import { searchPages } from "./search.js";
import { showTable } from "./table.js";

function kindCell({ kind, part, status }) {
  return [
    { text: kind, kind: { fill: "", bust: "bad", correction: "warn" }[kind] },
    part !== "outright" && { text: part },
    status && status !== "stands" && { text: status, kind: "bad undone" },
  ];
}

const COLUMNS = [
  { title: "Received", unit: "UTC", cell: (f) => dateTime(f.time) },
  { title: "Trade date", cell: (f) => date(f.trade_date) },
  { title: "Client", cell: (f) => f.client || [{ text: "not delivered", kind: "bad" }] },
  { title: "Account", cell: (f) => f.account },
  { title: "Instrument", kind: "terms", cell: (f) => f.instrument },
  { title: "Side", cell: sideCell },
  { title: "Quantity", unit: "lots", kind: "figure terms", cell: (f) => count(f.quantity) },
  { title: "Price", kind: "figure terms", cell: (f) => priceCell(f.price, f.price_unit) },
  { title: "Kind", cell: kindCell },
  { title: "ClOrdID", kind: "own-id", cell: clOrdIdCell },
  { title: "OrderID", kind: "id", cell: (f) => f.order_id },
  { title: "ExecID", kind: "id", cell: (f) => f.exec_id },
];

export function fillsTab(panel) {
  offerExport(panel, "fills");
  return searchPages(panel, "fills", "fills", (fills) => showTable($("#fills"), COLUMNS, fills, (f) => f.cursor));
}
