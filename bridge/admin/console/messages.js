// The messages on both wires, the newest first. Each opens to show its fields by name.

import { $, element } from "./dom.js";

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

// Returns the function that brings the tab up to date.
export function messagesTab(api, refresh) {
  let before = "", reached = "", turn = 0;
  const goTo = (cursor) => {
    before = cursor;
    refresh();
  };
  $("#message-client").onchange = $("#message-link").onchange = $("#message-type").onchange = () => goTo("");
  $("#latest").onclick = () => goTo("");
  $("#older").onclick = () => goTo(reached);
  return async () => {
    const mine = ++turn, type = $("#message-type").value.split(/[ ,]+/).filter(Boolean).join(",");
    const filters = { client: $("#message-client").value, link: $("#message-link").value, type, before };
    const query = new URLSearchParams(Object.entries(filters).filter(([, value]) => value));
    const page = await api(`messages?${query}`).catch((error) => {
      if (error.status !== 400) throw error;
      return { messages: [], more: false, error: error.message };
    });
    if (mine !== turn) return;
    reached = page.cursor;
    showMessages($("#messages"), page.messages);
    Object.assign($("#messages-note"), { textContent: page.error ?? noteOn(page), className: page.error ? "bad" : "quiet" });
    $("#older").disabled = !page.more;
    $("#latest").disabled = !before;
  };
}
