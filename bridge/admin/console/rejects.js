// The rejects that clients were sent.

import { dateTime } from "./format.js";
import { recentList } from "./recent.js";
import { traceLink } from "./trace.js";

const NAMES = { 3: "Session Reject", 8: "Order Reject", 9: "Cancel Reject", j: "Business Reject", b: "Quote Reject", r: "Mass Cancel Reject" };
const COLUMNS = [
  { title: "Time", unit: "UTC", cell: (r) => dateTime(r.time) },
  { title: "Client", cell: (r) => r.client },
  { title: "ClOrdID or QuoteID", cell: (r) => traceLink(r.id) },
  { title: "Message", cell: (r) => `${NAMES[r.type]} (35=${r.type})` },
  { title: "Rejected by", cell: (r) => r.by },
  { title: "Reason", kind: "prose", cell: (r) => r.text },
];

export const rejectsTab = (panel) => recentList(panel, "rejects", COLUMNS, "The latest 200 since the gateway started.", () => ({ limit: 200 }));
