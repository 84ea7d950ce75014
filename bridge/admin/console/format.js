// Times and counts as people read them. The API's times are FIX timestamps in UTC, such as 20261221-14:30:00.123.

export const count = (number) => number?.toLocaleString("en") ?? "";
export const date = (stamp) => stamp && `${stamp.slice(0, 4)}-${stamp.slice(4, 6)}-${stamp.slice(6, 8)}`;
export const dateTime = (stamp) => stamp && `${date(stamp)} ${stamp.slice(9)}`;
export const clockOf = (seconds) => new Date(seconds * 1000).toISOString().slice(11, 19);

// To the second, and without the date if that is the date of `now`.
export const moment = (stamp, now = "") => dateTime(stamp).slice(stamp.slice(0, 8) === now.slice(0, 8) ? 11 : 0, 19);

const milliseconds = (stamp) => Date.parse(`${date(stamp)}T${stamp.slice(9)}Z`);
export const secondsBetween = (earlier, later) => (milliseconds(later) - milliseconds(earlier)) / 1000;

export function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds)), minutes = Math.floor(whole / 60), hours = Math.floor(minutes / 60);
  if (hours >= 48) return `${Math.floor(hours / 24)} days`;
  return hours ? `${hours} h ${minutes % 60} min` : minutes ? `${minutes} min` : `${whole} s`;
}

// A busy peer sends no heartbeats, so the time of its last message of any type goes with it.
export function heartbeatCell({ last_heartbeat, last_message }, now) {
  const heard = last_message && { text: `last message ${duration(secondsBetween(last_message, now))} ago`, kind: "aside" };
  return [{ text: last_heartbeat ? moment(last_heartbeat, now) : "none", kind: "plain" }, heard];
}
