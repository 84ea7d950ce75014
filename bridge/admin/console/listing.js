// Numbered pages of a list that the gateway can count: the working orders and the live quotes.

import { api } from "./api.js";
import { addPaging, watchFilters } from "./filters.js";
import { count } from "./format.js";

const PAGE = 50;
const REST = 4; // A page is not read again until this many times as long as it took has passed.

// `key` names the list in the API's answer. Returns the function that brings the tab up to date.
export function numberedPages(panel, key, show, fixedQuery = {}) {
  const { say, buttons: [first, previous, next, last] } = addPaging(panel, "First", "Previous", "Next", "Last");
  let offset = 0, matching = 0, order = {}, turn = 0, restUntil = 0;
  const lastOffset = () => Math.max(0, Math.ceil(matching / PAGE) - 1) * PAGE;
  const filters = watchFilters(panel, () => load(0));

  async function load(wanted) {
    const mine = ++turn, started = Date.now();
    offset = wanted;
    try {
      const answer = await api(key, { ...filters(), ...order, ...fixedQuery, offset, limit: PAGE });
      if (mine !== turn) return;
      matching = answer.matching;
      if (offset > lastOffset()) return load(lastOffset());
      show(answer[key]);
      say(matching ? `${count(offset + 1)} to ${count(offset + answer[key].length)} of ${count(matching)} ${key}` : `No ${key}`);
      first.disabled = previous.disabled = !offset;
      next.disabled = last.disabled = offset === lastOffset();
    } catch (error) {
      if (mine === turn) say(error);
    }
    restUntil = Date.now() + REST * (Date.now() - started);
  }

  first.onclick = () => load(0);
  previous.onclick = () => load(Math.max(0, offset - PAGE));
  next.onclick = () => load(offset + PAGE);
  last.onclick = () => load(lastOffset());
  panel.querySelector("table").addEventListener("click", ({ target, currentTarget }) => {
    const heading = target.closest("th[data-sort]");
    if (!heading) return;
    order = { sort: heading.dataset.sort, descending: heading.ariaSort === "ascending" };
    for (const other of currentTarget.querySelectorAll("th")) other.ariaSort = null;
    heading.ariaSort = order.descending ? "descending" : "ascending";
    load(0);
  });
  return () => Date.now() >= restUntil && load(offset);
}
