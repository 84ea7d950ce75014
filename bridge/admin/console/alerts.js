// The alerts, and what operators have done.

import { dateTime } from "./format.js";
import { recentList } from "./recent.js";

const COLUMNS = [
  { title: "Time", unit: "UTC", cell: (a) => dateTime(a.time) },
  { title: "Kind", cell: (a) => [{ text: a.kind, kind: a.kind === "alert" ? "bad" : "" }] },
  { title: "Event", kind: "prose", cell: (a) => a.text },
];

export const alertsTab = (panel) => recentList(panel, "alerts", COLUMNS, "The latest 100 in the journal.");
