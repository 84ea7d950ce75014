// The market makers' live quotes.

import { $ } from "./dom.js";
import { count, dateTime } from "./format.js";
import { numberedPages } from "./listing.js";
import { showTable } from "./table.js";

const COLUMNS = [
  { title: "Quoted", unit: "UTC", cell: (q) => dateTime(q.time) },
  { title: "Client", cell: (q) => q.client },
  { title: "Product group", cell: (q) => q.group },
  { title: "Instrument", cell: (q) => q.instrument },
  { title: "Bid size", unit: "lots quoted", kind: "figure", cell: (q) => count(q.bid_size) },
  { title: "Bid", unit: "Globex", kind: "figure", cell: (q) => q.bid_price },
  { title: "Offer", unit: "Globex", kind: "figure", cell: (q) => q.offer_price },
  { title: "Offer size", unit: "lots quoted", kind: "figure", cell: (q) => count(q.offer_size) },
  { title: "QuoteEntryID", cell: (q) => [...new Set([q.bid_entry_id, q.offer_entry_id].filter(Boolean))].join(" / ") },
];

export const quotesTab = (panel) => numberedPages(panel, "quotes", (quotes) => showTable($("#quotes"), COLUMNS, quotes, (_, at) => at));
