// The clients' sessions, and their controls.

import { control, kill, resume } from "./controls.js";
import { $ } from "./dom.js";
import { eventsLink } from "./events.js";
import { count, heartbeatCell } from "./format.js";
import { showTable } from "./table.js";

const DIALECTS = { ilink2: "iLink 2", fix42: "FIX 4.2", fix44: "FIX 4.4" };

function buttons({ name: client, state, killed, kept_out }, allKilled) {
  const on = state === "logged on", number = { type: "number", min: 1, max: 999999999 };
  const numbers = [{ label: "Next MsgSeqNum in", name: "next_in", ...number }, { label: "Next MsgSeqNum out", name: "next_out", ...number }];
  const keepOut = [{ label: "Keep it out until it is let in", name: "keep_out", type: "checkbox", checked: !on }];
  return [
    !on && { text: "Set MsgSeqNum", press: () => control("sequence", { client }, `Set the sequence numbers of ${client}`, "Leave one empty to keep it.", numbers) },
    kept_out
      ? { text: "Let in", press: () => control("let-in", { client }, `Let ${client} log on again?`, "") }
      : { text: on ? "Log out" : "Keep out", press: () => control("logout", { client }, `Log ${client} out?`, "Its orders stay working.", keepOut) },
    !killed && { text: "Kill", kind: "danger", press: () => kill({ client }, client) },
    killed && !allKilled && { text: "Resume", press: () => resume({ client }, client) },
  ];
}

function stateBadges({ state, killed, kept_out }) {
  return [
    { text: state === "away" ? "not logged on" : state, kind: state === "logged on" ? "good" : "" },
    killed && { text: "kill switch", kind: "bad" },
    kept_out && { text: "kept out", kind: "warn" },
  ];
}

function dialectCell({ dialect, messages, prices }) {
  const detail = messages === "standard" ? `standard, ${prices} prices` : dialect !== "ilink2" && "iLink 2 messages";
  return [{ text: DIALECTS[dialect], kind: "plain" }, detail && { text: detail, kind: "aside" }];
}

export function showClients(clients, allKilled, now) {
  showTable($("#clients"), [
    { title: "Client", cell: (c) => eventsLink(c.name) },
    { title: "Dialect", cell: dialectCell },
    { title: "State", cell: stateBadges },
    { title: "Peer address", cell: (c) => c.address || "none" },
    { title: "Last heartbeat", cell: (c) => heartbeatCell(c, now) },
    { title: "Next MsgSeqNum", unit: "in / out", kind: "figure", cell: (c) => `${c.next_in} / ${c.next_out}` },
    { title: "Working", unit: "orders", kind: "figure", cell: (c) => count(c.working_orders) },
    { title: "Working", unit: "lots", kind: "figure", cell: (c) => count(c.working_quantity) },
    { title: "iLink session", cell: (c) => c.exchange_session },
    { kind: "buttons", cell: (c) => buttons(c, allKilled) },
  ], clients, (c) => c.name, "Only the leader has clients.");
}
