// The links to the exchange, and their controls.

import { control } from "./controls.js";
import { $ } from "./dom.js";
import { eventsLink } from "./events.js";
import { count, heartbeatCell } from "./format.js";
import { showTable } from "./table.js";

function connectFields(link) {
  const number = { type: "number", min: 1, max: 999999999 };
  return [
    { label: "Negotiate a new UUID", name: "new_uuid", type: "checkbox" },
    link.has_backup && { label: "Address to try first", name: "address", choices: ["primary", "backup"], none: "as it is" },
    link.has_second_key && { label: "Key", name: "key", choices: ["first", "second"], none: "as it is" },
    { label: "Keep-alive interval (ms)", name: "keep_alive_ms", type: "number", min: 100, max: 65534 },
    link.certification && { label: "Next SeqNum in", name: "next_in", ...number },
    link.certification && { label: "Next SeqNum out", name: "next_out", ...number },
  ].filter(Boolean);
}

// `id` holds what a button's dialog depends on, so that the button is made again when that changes.
function linkButtons(link) {
  const { name, state, certification } = link, body = { link: name };
  const isUp = state === "established";
  const leaving = `Orders stay working${certification ? "" : ", and quotes are cancelled"}. The link stays down until it is connected, through a restart too.`;
  return [
    state === "refused" && { text: "Retry", press: () => control("retry-logon", { session: name }, `Try ${name} again?`, "Five bad logons in a minute close CME's ports.") },
    !isUp && { text: "Connect", id: link.has_second_key, press: () => control("connect", body, `Connect ${name}?`, "Leave a field empty for the usual logon.", connectFields(link)) },
    isUp && { text: "Heartbeat", press: () => control("heartbeat", body, `Send a Sequence on ${name}?`, "") },
    state !== "disconnected" && { text: "Disconnect", kind: "danger", press: () => control("disconnect", body, `Disconnect ${name}?`, leaving) },
  ];
}

// These act on a whole session, so only its first link has them.
function sessionButtons({ session, certification, party_details }, hasService) {
  const body = { link: session }, isRegistered = party_details === "registered";
  const mode = isRegistered ? "on_demand" : "registered";
  const ids = [{ label: "Ids", name: "ids", pattern: "[0-9, ]*", parse: (text) => text.match(/[0-9]+/g) ?? [] }];
  return [
    certification && { text: "New week", press: () => control("new-week", body, `Start a new week for ${session}?`, "Its links are disconnected. The next logon has a new UUID and both numbers at 1.") },
    certification && hasService && { text: "Party mode", id: mode, press: () => control("party-details", { ...body, mode }, `Change the party details of ${session} to ${mode}?`, "This lasts until a restart.") },
    isRegistered && { text: "Register afresh", press: () => control("register-afresh", body, `Register party details afresh for ${session}?`, "The next request registers its details again.") },
    hasService && { text: "List parties", press: () => control("list-parties", body, `Ask for the party details of ${session}?`, "With no ids, all of the firm's. The answers are type 538 under Messages.", ids) },
  ];
}

function stateBadges({ state, wanted, reports_held_s, certification }) {
  return [
    { text: state, kind: state === "established" ? "good" : wanted ? "bad" : "" },
    reports_held_s > 0 && { text: `reports held ${reports_held_s.toFixed(1)} s`, kind: "bad" },
    certification && { text: "certification", kind: "warn" },
  ];
}

const keyCell = ({ key_in_use, key_expires_in_days: days }) => key_in_use + (days === null ? "" : `, ${days} days left`);

export function showLinks(links, now) {
  const buttons = (link) => {
    const ofSession = links.filter((other) => other.session === link.session);
    return [...linkButtons(link), ...(link === ofSession[0] ? sessionButtons(link, ofSession.some((other) => other.service)) : [])];
  };
  showTable($("#links"), [
    { title: "Link", cell: (link) => eventsLink(link.name) },
    { title: "State", cell: stateBadges },
    { title: "Peer address", cell: (link) => link.address },
    { title: "Last heartbeat", cell: (link) => heartbeatCell(link, now) },
    { title: "Next SeqNum", unit: "in / out", kind: "figure", cell: (link) => `${link.next_in} / ${link.next_out}` },
    { title: "Unanswered", unit: "requests", kind: "figure", cell: (link) => count(link.unanswered) },
    { title: "Throttle left", unit: "msgs / 3 s", kind: "figure", cell: (link) => count(link.headroom.orders) || "no limit" },
    { title: "Party details", cell: (link) => link.party_details.replace("_", " ") },
    { title: "HMAC key", cell: keyCell },
    { kind: "buttons", cell: buttons },
  ], links, (link) => link.name, "Only the leader has links.");
}
