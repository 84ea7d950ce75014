// "Is anything wrong?" The banner, the badge in the header and the page's title all answer it.

import { $, element, update } from "./dom.js";
import { duration, moment, secondsBetween } from "./format.js";

const MOST_SHOWN = 4; // The rest are behind a click, so that they do not fill a phone's screen.
const VERDICTS = {
  stopped: ["Trading is stopped", "bad"],
  partly: ["Some orders are refused", "bad"],
  warning: ["Needs attention", "warn"],
  off: ["Not trading, as planned", ""],
  well: ["All is well", "good"],
};

function line({ level, text, cause, since }) {
  const why = cause ? [element("span", "cause", `Cause: ${cause}`)] : [];
  return element("p", level, element("strong", "", text), ...why, element("span", "since", since));
}

function lines(problems) {
  const rest = problems.slice(MOST_SHOWN).map(line), wasOpen = Boolean($("#banner details")?.open);
  const more = Object.assign(element("details", "", element("summary", "", `${rest.length} more`), ...rest), { open: wasOpen });
  return [...problems.slice(0, MOST_SHOWN).map(line), ...(rest.length ? [more] : [])];
}

// The length of time is in minutes, so that a screen reader is not made to say the banner again every second.
function sinceText(since, now) {
  const seconds = secondsBetween(since, now);
  return `Since ${moment(since, now)} UTC${seconds >= 60 ? ` (${duration(seconds)})` : ""}`;
}

function show(faults, planned, verdict) {
  for (const [target, problems] of [[$("#banner"), faults], [$("#planned"), planned]]) {
    update(target, problems, lines);
    target.hidden = !problems.length;
  }
  const [text, kind] = verdict ?? ["", ""];
  Object.assign($("#verdict"), { textContent: text, className: `badge ${kind}`, hidden: !text });
  document.title = faults.length && text ? `${text}: ilink-bridge` : "ilink-bridge";
}

function verdictOn({ role, killed, exchange }, faults) {
  const stopsEveryone = role !== "leader" || killed || exchange === "down" || exchange === "off";
  if (faults.some((each) => each.level === "stopped")) return stopsEveryone ? VERDICTS.stopped : VERDICTS.partly;
  return faults.length ? VERDICTS.warning : exchange === "off" ? VERDICTS.off : VERDICTS.well;
}

export function showProblems(status) {
  const problems = status.problems.map((each) => ({ ...each, since: sinceText(each.since, status.now) }));
  const faults = problems.filter((each) => each.level !== "planned");
  show(faults, problems.filter((each) => each.level === "planned"), verdictOn(status, faults));
}

// `lastAnswer` is the gateway's time in its last answer, if it has given one.
export function showSilence(cause, lastAnswer) {
  const since = lastAnswer ? `Since ${moment(lastAnswer)} UTC` : "";
  show([{ level: "stopped", text: "The gateway does not answer. What is shown is out of date.", cause, since }], [], ["No answer", "bad"]);
}

export const showSignedOut = (text) => show(text ? [{ level: "stopped", text, since: "" }] : [], []);
