// The console: it asks the API once a second, and sends the controls.

import { drawChart, logarithmic } from "./chart.js";
import { $, confirm, element, offer, showTable } from "./dom.js";
import { showLinks } from "./links.js";
import { messagesTab } from "./messages.js";
import { showTrace } from "./trace.js";

const REFRESH_MS = 1000, PATIENCE_MS = 5000, CONTROL_PATIENCE_MS = 120000;
let tab = "orders", timer, resultTimer, turn = 0;

async function api(route, body) {
  const headers = { Authorization: `Bearer ${sessionStorage.token}`, "X-Operator": sessionStorage.operator ?? "" };
  const signal = AbortSignal.timeout(body ? CONTROL_PATIENCE_MS : PATIENCE_MS);
  const response = await fetch(`api/${route}`, { headers, signal, ...(body && { method: "POST", body: JSON.stringify(body) }) });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

function tell(text, failed) {
  Object.assign($("#result"), { textContent: text, className: failed ? "bad" : "good", hidden: false });
  clearTimeout(resultTimer);
  resultTimer = setTimeout(() => ($("#result").hidden = true), failed ? 20000 : 6000);
}

async function control(route, body, title, text, fields) {
  const more = await confirm(title, text, fields);
  if (!more) return;
  try {
    tell((await api(route, { ...body, ...more })).done, false);
  } catch (error) {
    tell(error.status ? `Not done: ${error.message}` : "No answer. It may or may not have been done.", true);
  }
  refresh();
}

const KILLING = "New orders are refused, and every working order and quote is cancelled, GTC and GTD too.";
const kill = (body, who) => control("kill", body, `Pull the kill switch for ${who}?`, KILLING);
const resume = (body, who) => control("resume", body, `Resume trading for ${who}?`, "Cancelled orders stay cancelled.");
const cancel = (o) => control("cancel", { order_id: o.flow }, `Cancel ${o.cl_ord_id} of ${o.client}?`, `It is to ${o.side} ${o.leaves} ${o.instrument}. The client gets the cancel report.`);

function clientButtons({ name: client, state, killed, kept_out }, allKilled) {
  const on = state === "logged on", number = { type: "number", min: 1, max: 999999999 };
  const numbers = [{ label: "Next in", name: "next_in", ...number }, { label: "Next out", name: "next_out", ...number }];
  const keepOut = [{ label: "Keep it out until it is let in", name: "keep_out", type: "checkbox", checked: !on }];
  return [
    kept_out
      ? { text: "Let in", press: () => control("let-in", { client }, `Let ${client} log on again?`, "") }
      : { text: on ? "Log out" : "Keep out", press: () => control("logout", { client }, `Log ${client} out?`, "Its orders stay working.", keepOut) },
    !on && { text: "Numbers", press: () => control("sequence", { client }, `Set the numbers of ${client}`, "Leave one empty to keep it.", numbers) },
    !killed && { text: "Kill", kind: "danger", press: () => kill({ client }, client) },
    killed && !allKilled && { text: "Resume", press: () => resume({ client }, client) },
  ];
}

function showStatus(status) {
  const leading = status.role === "leader", { clients, exchange } = status.sessions;
  Object.assign($("#role"), { textContent: status.role, className: `badge ${leading ? "good" : "warn"}`, hidden: false });
  $("#where").textContent = `clients on ${status.listen} · ${status.instruments.toLocaleString("en")} instruments · times in UTC`;
  $("#kill-all").textContent = status.killed ? "Resume all" : "Kill all";
  $("#kill-all").onclick = () => (status.killed ? resume : kill)({ all: true }, "all clients");
  $("#kill-all").disabled = !leading;
  $("#order-count").textContent = clients.reduce((sum, client) => sum + client.working_orders, 0).toLocaleString("en");
  Object.assign($("#alert-count"), { textContent: status.alerts || "", className: status.alerts ? "badge bad" : "" });
  banner(leading ? status.killed && "The kill switch is pulled for all clients." : status.trouble || "Another gateway leads.");
  showTable($("#clients"), ["Client", "Session", "State", "#Next in", "#Next out", "#Orders", "#Quantity", "#"], clients, (c) => c.name, (c) => [
    c.name, c.exchange_session,
    [{ text: c.state, kind: c.state === "logged on" ? "good" : "" }, c.killed && { text: "killed", kind: "bad" }, c.kept_out && { text: "kept out", kind: "warn" }],
    c.next_in, c.next_out, c.working_orders, c.working_quantity, clientButtons(c, status.killed),
  ]);
  showLinks($("#links"), exchange, control);
  offer($("#message-client"), "Any client", clients.map((client) => client.name));
  offer($("#message-link"), "Any link", exchange.map((link) => link.name));
}

function showChart({ now, span, seconds }) {
  const known = new Map(seconds.map((second) => [second.start, second]));
  const series = (value) => Array.from({ length: span }, (_, at) => value(known.get(now - span + at) ?? {}));
  drawChart($("#throughput"), [series((s) => s.requests ?? 0), series((s) => s.reports ?? 0)]);
  drawChart($("#latency"), [series((s) => s.median_ns / 1000 || null), series((s) => s.p99_ns / 1000 || null)], logarithmic);
}

const traceLink = (text, id = text) => (text ? [{ text, id, kind: "link", press: () => trace(id, text) }] : "");

const LISTS = {
  async orders() {
    const { total, orders } = await api(`orders?search=${encodeURIComponent($("#filter").value)}`);
    $("#orders-shown").textContent = orders.length < total ? `${orders.length} of ${total.toLocaleString("en")}, the newest first` : "";
    const titles = ["Time", "Client", "ClOrdID", "OrderID", "Account", "Instrument", "Side", "#Price", "#Left", "#Filled", "Lasts", "Status", "#"];
    showTable($("#orders"), titles, orders, (o) => o.flow, (o) => [
      o.time, o.client, traceLink(o.cl_ord_id, o.flow), o.order_id, o.account, o.instrument, o.side, o.price, o.leaves, o.filled, o.time_in_force, o.status,
      [{ text: "Cancel", kind: "danger", id: [o.cl_ord_id, o.leaves], press: () => cancel(o) }],
    ], "No working orders");
  },
  messages: messagesTab(api, refresh),
  async rejects() {
    showTable($("#rejects"), ["Time", "Client", "Id", "Message", "By", "Reason"], (await api("rejects")).rejects, (_, at) => `${at}`,
      (r) => [r.time, r.client, traceLink(r.id), `35=${r.type}`, r.by, r.text], "No rejects since the gateway started");
  },
  async alerts() {
    showTable($("#alerts"), ["Time", "Kind", "What"], (await api("alerts")).alerts, (_, at) => `${at}`,
      (a) => [a.time, [{ text: a.kind, kind: a.kind === "alert" ? "bad" : "" }], a.text]);
  },
};

async function trace(id, name = id) {
  showTab("trace");
  $("#search-id").value = name;
  try {
    showTrace($("#trace"), name, await api(`trace?id=${encodeURIComponent(id)}`));
  } catch (error) {
    $("#trace").replaceChildren(element("p", "badge bad", error.message));
  }
}

function showTab(name) {
  tab = name;
  for (const button of document.querySelectorAll("[data-tab]")) button.ariaSelected = button.dataset.tab === name;
  for (const panel of document.querySelectorAll("[data-panel]")) panel.hidden = panel.dataset.panel !== name;
  refresh();
}

function banner(text) {
  Object.assign($("#banner"), { textContent: text || "", hidden: !text });
}

function signedIn(yes) {
  $("#sign-in").hidden = yes;
  $("main").hidden = $("#actions").hidden = !yes;
  if (!yes) sessionStorage.removeItem("token");
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++turn;
  if (!sessionStorage.token) return signedIn(false);
  try {
    const status = await api("status");
    if (mine !== turn) return;
    signedIn(true);
    showStatus(status);
    $("#details").classList.toggle("stale", status.role !== "leader");
    await Promise.all([api("chart").then(showChart), status.role === "leader" && LISTS[tab]?.()]);
    $("main").classList.remove("stale");
  } catch (error) {
    if (error.status === 401) signedIn(false);
    $("main").classList.add("stale");
    banner(error.status === 401 ? "That token is wrong." : error.status ? error.message : "The gateway does not answer. What is shown is out of date.");
  }
  if (mine === turn) timer = setTimeout(refresh, REFRESH_MS);
}

$("#sign-in").onsubmit = (event) => {
  event.preventDefault();
  Object.assign(sessionStorage, { token: $("#token").value.trim(), operator: $("#operator").value });
  $("#token").value = "";
  refresh();
};
$("#sign-out").onclick = () => signedIn(false);
$("#search").onsubmit = (event) => {
  event.preventDefault();
  trace($("#search-id").value.trim());
};
$("#filter").oninput = refresh;
for (const what of ["instruments", "clients"]) {
  $(`#reload-${what}`).onclick = () => control("reload", { what }, `Reload the ${what}?`, "If the file has a fault, nothing changes.");
}
for (const button of document.querySelectorAll("[data-tab]")) button.onclick = () => showTab(button.dataset.tab);
showTab(tab);
