// Pages of a search back through the journal: fills, finished orders and messages.
//
// The gateway searches for a moment at a time, and says how far it came. This asks again until the page is full, the
// journal ends, or PATIENCE_MS have passed. The user may then search further.

import { api } from "./api.js";
import { addPaging, watchFilters } from "./filters.js";
import { count, moment } from "./format.js";

const PAGE = 100, PATIENCE_MS = 10000;
const REST = 4; // The latest page is not read again until this many times as long as it took has passed.

function reachOf({ items, more, searched_to }, isSearching) {
  if (!more) return items.length ? "; there are none older" : "";
  const back = `back to ${moment(searched_to)} UTC`;
  if (isSearching) return ` so far; searching, now ${back}`;
  return items.length < PAGE ? `; searched ${back}` : `, ${back}`;
}

function noteOn(page, noun, number, isSearching) {
  const size = page.items.length, found = `${size ? count(size) : "No"} ${size === 1 ? noun.slice(0, -1) : noun}`;
  const gaps = page.missing.map((text) => ` Not searched: ${text}.`).join("");
  return `${number > 1 ? `Page ${number}: ` : ""}${found}${reachOf(page, isSearching)}.${gaps}`;
}

// `key` names the list in the API's answer. Returns the function that brings the tab up to date.
export function searchPages(panel, route, key, show, tidied = (query) => query) {
  const { say, buttons: [latest, newer, older] } = addPaging(panel, "Latest", "Newer", "Older");
  let starts = [""], page = null, turn = 0, restUntil = 0, isPaused = false; // `starts` has the cursor of each page up to this one.
  const filters = watchFilters(panel, () => open([""]));
  const empty = () => ({ items: [], cursor: starts.at(-1), more: true, missing: [] });

  function present(isSearching) {
    show(page.items);
    say(noteOn(page, key, starts.length, isSearching) + (isPaused ? " Paused; press Latest to follow again." : ""));
    latest.disabled = false;
    newer.disabled = starts.length === 1;
    older.disabled = !page.more || isSearching;
    older.textContent = page.more && page.items.length < PAGE ? "Search further" : "Older";
  }

  // A search that only refreshes what is shown is `quiet`: it shows nothing until it has ended.
  async function search(found, quiet) {
    const mine = ++turn, started = Date.now(), query = tidied(filters());
    restUntil = Infinity;
    try {
      for (let goesOn = true; goesOn; ) {
        const answer = await api(route, { ...query, before: found.cursor, limit: PAGE - found.items.length });
        if (mine !== turn || (quiet && isPaused)) return;
        found = { ...answer, items: [...found.items, ...answer[key]], missing: [...new Set([...found.missing, ...answer.missing])] };
        goesOn = found.more && found.items.length < PAGE && Date.now() - started < PATIENCE_MS && !panel.hidden;
        if (quiet && goesOn) continue;
        page = found;
        present(goesOn);
      }
    } catch (error) {
      if (mine !== turn) return;
      say(error);
    }
    // Only the latest page changes. One that took all the patience is left as it is, for the user to go on from.
    const took = Date.now() - started;
    if (starts.length === 1 && took < PATIENCE_MS) restUntil = Date.now() + REST * took;
  }

  function open(cursors) {
    [starts, isPaused] = [cursors, false];
    older.disabled = true;
    search(empty(), false);
  }

  latest.onclick = () => open([""]);
  newer.onclick = () => open(starts.slice(0, -1));
  older.onclick = () => {
    if (page.items.length === PAGE) return open([...starts, page.cursor]);
    isPaused = starts.length === 1; // A refresh would not reach as far back.
    search(page, false);
  };
  // What the user has opened or selected must not scroll away under new traffic.
  panel.querySelector(".list").onclick = ({ target }) => {
    if (isPaused || starts.length > 1 || !page || target.closest("button")) return;
    isPaused = true;
    present(false);
  };
  return () => !isPaused && Date.now() >= restUntil && search(empty(), page !== null);
}
