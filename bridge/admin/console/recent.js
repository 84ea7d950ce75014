// A short list that the gateway keeps ready, and that is read whole every second.

import { api } from "./api.js";
import { addPaging, watchFilters } from "./filters.js";
import { showTable } from "./table.js";

// The API's answer has the list under the route's name. Returns the function that brings the tab up to date.
export function recentList(panel, route, columns, note, queryOf = (filters) => filters) {
  const { say } = addPaging(panel), filters = watchFilters(panel, load);
  let turn = 0;
  async function load() {
    const mine = ++turn;
    try {
      const items = (await api(route, queryOf(filters())))[route];
      if (mine !== turn) return;
      showTable(panel.querySelector("table"), columns, items, (_, at) => at, "None");
      say(note);
    } catch (error) {
      if (mine === turn) say(error);
    }
  }
  return load;
}
