// The three charts: messages, rejects and the time spent in the gateway.

import { drawChart, logarithmic } from "./chart.js";
import { $ } from "./dom.js";
import { count } from "./format.js";

const perSecond = (value) => `${count(value)}/s`;

function latency(microseconds) {
  const [size, unit] = microseconds >= 1e6 ? [1e6, "s"] : microseconds >= 1e3 ? [1e3, "ms"] : [1, "µs"];
  return `${Number((microseconds / size).toPrecision(3))} ${unit}`;
}

export function showTraffic({ now, span, seconds }) {
  const known = new Map(seconds.map((second) => [second.start, second]));
  const series = (name, kind, value) => ({ name, kind, values: Array.from({ length: span }, (_, at) => value(known.get(now - span + at) ?? {})) });
  const messages = [series("requests", "first", (s) => s.requests ?? 0), series("reports", "second", (s) => s.reports ?? 0)];
  const times = [series("p99", "second", (s) => s.p99_ns / 1000 || null), series("median", "first", (s) => s.median_ns / 1000 || null)];
  drawChart($("#throughput"), now, messages, perSecond);
  drawChart($("#reject-rate"), now, [series("rejects", "bad", (s) => s.rejects ?? 0)], perSecond);
  drawChart($("#latency"), now, times, latency, logarithmic);
}
