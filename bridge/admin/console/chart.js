// A line chart of the last few minutes, one point a second.

import { clockOf } from "./format.js";

const LEFT = 52, TOP = 8, BOTTOM = 18;

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 4, 6, 10].find((step) => step * power >= value);
}

function linear(values) {
  const most = roundUp(Math.max(2, ...values));
  return { marks: [0, most / 2, most], share: (value) => value / most };
}

// So that one slow second does not flatten the rest.
export function logarithmic(values) {
  const powers = values.filter(Boolean).map(Math.log10);
  const low = Math.floor(Math.min(2, ...powers)), high = Math.ceil(Math.max(3, ...powers));
  const marks = Array.from({ length: high - low + 1 }, (_, at) => 10 ** (low + at));
  return { marks, share: (value) => (Math.log10(value) - low) / (high - low) };
}

// A series is {name, kind, values}, with a value for every second up to `end`, the oldest first. A null is a second
// with nothing to measure. The figure's `.values` gives the values under the pointer.
export function drawChart(figure, end, series, withUnit, scaleOf = linear) {
  const svg = figure.querySelector("svg"), { clientWidth: width, clientHeight: height } = svg;
  const span = series[0].values.length, start = end - span;
  const { marks, share } = scaleOf(series.flatMap((each) => each.values));
  const x = (at) => LEFT + ((width - LEFT - 2) * at) / (span - 1);
  const y = (value) => TOP + (height - TOP - BOTTOM) * (1 - share(value));
  const parts = [];
  for (const value of marks) {
    parts.push(shape("line", { x1: LEFT, x2: width, y1: y(value), y2: y(value) }));
    parts.push(shape("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, withUnit(value)));
  }
  for (let at = (60 - (start % 60)) % 60; at < span; at += 60) {
    parts.push(shape("line", { x1: x(at), x2: x(at), y1: TOP, y2: height - BOTTOM + 3 }));
    const place = { x: Math.min(x(at), width - 18), y: height - 3, "text-anchor": "middle", class: "clock" };
    parts.push(shape("text", place, clockOf(start + at).slice(0, 5)));
  }
  for (const { kind, values } of series) {
    const step = (value, at) => `${values[at - 1] == null ? "M" : "L"}${x(at).toFixed(1)} ${y(value).toFixed(1)}h0`;
    parts.push(shape("path", { d: values.map((value, at) => (value === null ? "" : step(value, at))).join(""), class: kind }));
  }
  const pointer = shape("line", { y1: TOP, y2: height - BOTTOM, class: "pointer" });
  svg.replaceChildren(...parts, pointer);
  followPointer(figure, pointer, (left) => {
    const at = busiestNear(series[0].values, Math.round(((left - LEFT) / (width - LEFT - 2)) * (span - 1)));
    const valueOf = ({ name, values }) => `${name} ${values[at] === null ? "none" : withUnit(values[at])}`;
    return { x: x(at), text: [`${clockOf(start + at)} UTC`, ...series.map(valueOf)].join(" · ") };
  });
}

// A second is about one pixel wide, so the pointer snaps to a spike beside it.
function busiestNear(values, wanted) {
  const within = (at) => Math.max(0, Math.min(values.length - 1, at));
  return [0, -1, 1, -2, 2].map((off) => within(wanted + off)).reduce((best, at) => (values[at] > values[best] ? at : best));
}

// The pointer's place is kept on the figure, because the chart is drawn afresh under it every second.
function followPointer(figure, line, readAt) {
  const svg = figure.querySelector("svg"), output = figure.querySelector(".values");
  const show = () => {
    const reading = figure.pointerAt === undefined ? null : readAt(figure.pointerAt);
    Object.assign(output, { hidden: !reading, textContent: reading?.text ?? "" });
    for (const end of ["x1", "x2"]) line.setAttribute(end, reading?.x ?? -10);
  };
  svg.onpointermove = svg.onpointerdown = (event) => {
    figure.pointerAt = event.clientX - svg.getBoundingClientRect().left;
    show();
  };
  svg.onpointerleave = (event) => {
    if (event.pointerType === "mouse") figure.pointerAt = undefined;
    show();
  };
  show();
}
