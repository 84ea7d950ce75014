// The console: signing in, and asking the gateway for its status once a second.

import { alertsTab } from "./alerts.js";
import { api } from "./api.js";
import { showProblems, showSignedOut, showSilence } from "./banner.js";
import { showClients } from "./clients.js";
import { control, kill, resume } from "./controls.js";
import { $, offer } from "./dom.js";
import { eventsTab, UNKNOWN } from "./events.js";
import { fillsTab } from "./fills.js";
import { count, moment } from "./format.js";
import { showLinks } from "./links.js";
import { messagesTab } from "./messages.js";
import { finishedTab, workingTab } from "./orders.js";
import { quotesTab } from "./quotes.js";
import { rejectsTab } from "./rejects.js";
import { addTab, showTab, updateTab } from "./tabs.js";
import { trace } from "./trace.js";
import { showTraffic } from "./traffic.js";

const REFRESH_MS = 1000, PATIENCE_MS = 5000;
let timer, turn = 0, lastAnswer = "";

function showHeader({ role, now, listen, instruments, killed }) {
  $("#where").textContent = `${role} · FIX on ${listen} · ${count(instruments)} instruments · ${moment(now)} UTC`;
  $("#kill-all").textContent = killed ? "Resume all" : "Kill all";
  $("#kill-all").onclick = () => (killed ? resume : kill)({ all: true }, "all clients");
  $("#kill-all").disabled = role !== "leader";
}

function showStatus(status) {
  const { clients, exchange: links } = status.sessions, names = (sessions) => sessions.map((each) => each.name);
  const total = (key) => count(clients.reduce((sum, client) => sum + client[key], 0));
  showHeader(status);
  showProblems(status);
  showClients(clients, status.killed, status.now);
  showLinks(links, status.now);
  $("#order-count").textContent = total("working_orders");
  $("#quote-count").textContent = total("live_quotes");
  Object.assign($("#alert-count"), { textContent: count(status.alerts), hidden: !status.alerts });
  if (status.role !== "leader") return; // It knows no sessions, and what the user has chosen should stay.
  for (const select of document.querySelectorAll('select[name="client"]')) offer(select, "Any client", names(clients));
  offer($("#message-link"), "Any link", names(links));
  offer($("#event-session"), "Any session", [...names(clients), ...names(links), UNKNOWN]);
}

function signedIn(yes) {
  $("#sign-in").hidden = yes;
  $("main").hidden = $("footer").hidden = $("#kill-all").hidden = $("#where").hidden = !yes;
}

function signOut(why) {
  sessionStorage.removeItem("token");
  turn++;
  signedIn(false);
  showSignedOut(why);
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++turn;
  if (!sessionStorage.token) return signedIn(false);
  try {
    const [status, traffic] = await Promise.all(["status", "chart"].map((route) => api(route, {}, PATIENCE_MS)));
    if (mine !== turn) return;
    // The first search starts the process that reads the journal, so one is made before the user waits for it.
    if (!lastAnswer) api("fills", { limit: 1 }).catch(() => {});
    lastAnswer = status.now;
    signedIn(true);
    showStatus(status);
    showTraffic(traffic);
    $("main").classList.remove("stale");
    updateTab();
  } catch (error) {
    if (mine !== turn) return;
    if (error.status === 401) return signOut("That token is wrong.");
    $("main").classList.add("stale");
    showSilence(error.name === "TimeoutError" ? `no answer within ${PATIENCE_MS / 1000} s` : error.status ? error.message : "the connection failed", lastAnswer);
  }
  timer = setTimeout(refresh, REFRESH_MS);
}

$("#sign-in").onsubmit = (event) => {
  event.preventDefault();
  Object.assign(sessionStorage, { token: $("#token").value.trim(), operator: $("#operator").value });
  $("#token").value = "";
  refresh();
};
$("#sign-out").onclick = () => signOut("");
$("#search").onsubmit = (event) => {
  event.preventDefault();
  trace($("#search-id").value.trim());
};
for (const what of ["instruments", "clients"]) {
  $(`#reload-${what}`).onclick = () => control("reload", { what }, `Reload the ${what}?`, "If the file has a fault, nothing changes.");
}
addEventListener("controlled", refresh);

const TABS = { orders: workingTab, quotes: quotesTab, fills: fillsTab, finished: finishedTab, rejects: rejectsTab, events: eventsTab, messages: messagesTab, alerts: alertsTab, trace: () => null };
for (const [name, start] of Object.entries(TABS)) addTab(name, start);
showTab("orders");
refresh();
