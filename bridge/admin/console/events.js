// "Why can't I log on?" What has happened to each session, with every refused Logon and its reason.

import { $ } from "./dom.js";
import { count, dateTime, moment } from "./format.js";
import { recentList } from "./recent.js";
import { showTab } from "./tabs.js";

export const UNKNOWN = "(unknown CompID)";

const KINDS = { refused: "bad", alert: "bad", warning: "warn" };
const repeats = (e) => e.count > 1 && { text: `${count(e.count)} times since ${moment(e.first, e.time)}`, kind: "aside" };
const COLUMNS = [
  { title: "Time", unit: "UTC", cell: (e) => dateTime(e.time) },
  { title: "Session", cell: (e) => (e.session === "?" ? UNKNOWN : e.session) },
  { title: "Kind", cell: (e) => [{ text: e.kind, kind: KINDS[e.kind] }] },
  { title: "Event", kind: "prose", cell: (e) => [{ text: e.text, kind: "plain" }, repeats(e)] },
];

function showEventsOf(name) {
  $("#event-session").value = name;
  showTab("events");
  $("#details").scrollIntoView();
}

// A table's cell that leads to a session's events.
export const eventsLink = (name) => [{ text: name, kind: "link", press: () => showEventsOf(name) }];

export function eventsTab(panel) {
  const note = "The latest 200 since the gateway started. Earlier Logons and Logouts are under Messages.";
  return recentList(panel, "events", COLUMNS, note, ({ session = "" }) => ({ session: session === UNKNOWN ? "?" : session, limit: 200 }));
}
