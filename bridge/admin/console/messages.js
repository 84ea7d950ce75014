// The messages on both wires, the newest first. Each opens to show its fields by name.

import { $, element } from "./dom.js";

const PAGE = 100;

function showMessage({ cursor, time, direction, peer, name, text, fields }) {
  const head = element(
    "summary", "",
    element("span", "mono", time),
    element("strong", "", `${direction} ${peer}`),
    element("span", "", name),
    element("span", "mono quiet", text),
  );
  const details = element("details", direction === "to" ? "outward" : "inward", head);
  const row = ([tag, field, value]) => element("tr", "", element("td", "", `${field}(${tag})`), element("td", "", value));
  details.addEventListener("toggle", () => details.append(element("table", "fields", ...fields.map(row))), { once: true });
  details.dataset.cursor = cursor;
  return details;
}

// A message that is already shown stays as it is, so that a refresh neither closes it nor takes a selection away.
function showMessages(list, messages) {
  const old = new Map([...list.children].map((child) => [child.dataset.cursor, child]));
  const wanted = messages.map((message) => old.get(message.cursor) ?? showMessage(message));
  for (const child of old.values()) if (!wanted.includes(child)) child.remove();
  wanted.forEach((child, at) => list.children[at] === child || list.insertBefore(child, list.children[at] ?? null));
}

function noteOn({ messages, more, missing }) {
  const none = more ? "None among those searched; try Older." : "No messages";
  return [messages.length ? "" : none, ...missing.map((text) => `Not read: ${text}`)].join(" ");
}

const ask = (api, query) => api(`messages?${new URLSearchParams(Object.entries(query).filter(([, value]) => value))}`);

// A page is the API's answer. The latest page also has `newest`, the cursor up to which the journal has been read.
async function firstRead(api, filters, before) {
  if (before) return ask(api, { ...filters, before, limit: PAGE });
  const newest = (await ask(api, { limit: 1 })).messages[0]?.cursor ?? "0.0";
  return { ...(await ask(api, { ...filters, limit: PAGE })), newest };
}

// Only what is new is read, since searching again each second would take the gateway's time from its orders.
async function withNews(api, filters, page) {
  const news = await ask(api, { ...filters, after: page.newest, limit: PAGE });
  if (news.more) return firstRead(api, filters, "");
  const known = new Set(page.messages.map((message) => message.cursor));
  const messages = [...news.messages.filter((message) => !known.has(message.cursor)).reverse(), ...page.messages];
  const cut = messages.length > PAGE && { messages: messages.slice(0, PAGE), cursor: messages[PAGE - 1].cursor, more: true };
  return { ...page, messages, newest: news.cursor, ...cut };
}

// Returns the function that brings the tab up to date.
export function messagesTab(api, refresh) {
  let filters = {}, before = "", page = null, turn = 0;
  const goTo = (cursor) => {
    const type = $("#message-type").value.split(/[ ,]+/).filter(Boolean).join(",");
    filters = { client: $("#message-client").value, link: $("#message-link").value, type };
    [before, page] = [cursor, null];
    turn++;
    refresh();
  };
  $("#message-client").onchange = $("#message-link").onchange = $("#message-type").onchange = () => goTo("");
  $("#latest").onclick = () => goTo("");
  $("#older").onclick = () => page && goTo(page.cursor);
  return async () => {
    if (page && !page.newest) return;
    const mine = ++turn;
    const read = await (page ? withNews(api, filters, page) : firstRead(api, filters, before)).catch((error) => {
      if (error.status !== 400) throw error;
      return { messages: [], more: false, error: error.message };
    });
    if (mine !== turn) return;
    page = read;
    showMessages($("#messages"), page.messages);
    Object.assign($("#messages-note"), { textContent: page.error ?? noteOn(page), className: page.error ? "bad" : "quiet" });
    $("#older").disabled = !page.more;
    $("#latest").disabled = !before && !page.error;
  };
}
