// Sending a control once the operator has confirmed it, and saying how it went.

import { post } from "./api.js";
import { confirm } from "./dialog.js";
import { $ } from "./dom.js";

let resultTimer;

export function tell(text, failed) {
  Object.assign($("#result"), { textContent: text, className: failed ? "bad" : "good", hidden: false });
  clearTimeout(resultTimer);
  resultTimer = setTimeout(() => ($("#result").hidden = true), failed ? 20000 : 6000);
}

export async function control(route, body, title, text, fields) {
  const more = await confirm(title, text, fields);
  if (!more) return;
  try {
    tell((await post(route, { ...body, ...more })).done, false);
  } catch (error) {
    tell(error.status ? `Not done: ${error.message}` : "No answer. It may or may not have been done.", true);
  }
  dispatchEvent(new Event("controlled"));
}

const KILLING = "New orders are refused, and every working order and quote is cancelled, GTC and GTD too.";
export const kill = (body, who) => control("kill", body, `Pull the kill switch for ${who}?`, KILLING);
export const resume = (body, who) => control("resume", body, `Resume trading for ${who}?`, "Cancelled orders stay cancelled.");
