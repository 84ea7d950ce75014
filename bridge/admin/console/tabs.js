// The tabs. Only the one that is shown asks the gateway for anything.

import { $ } from "./dom.js";

const updates = {}, busy = new Set();
let current;

// `start` takes the tab's panel, and returns the function that brings the tab up to date.
export function addTab(name, start) {
  updates[name] = start($(`[data-panel="${name}"]`));
  $(`[data-tab="${name}"]`).onclick = () => showTab(name);
}

export function showTab(name) {
  current = name;
  for (const button of document.querySelectorAll("[data-tab]")) button.ariaSelected = button.dataset.tab === name;
  for (const panel of document.querySelectorAll("[data-panel]")) panel.hidden = panel.dataset.panel !== name;
  updateTab();
}

// A slow tab is not asked again until it has answered, and the banner never waits for it.
export async function updateTab() {
  const name = current;
  if (busy.has(name) || !sessionStorage.token) return;
  busy.add(name);
  try {
    await updates[name]?.();
  } finally {
    busy.delete(name);
  }
}
