// A line chart of the last few minutes, one point a second.

const LEFT = 56, TOP = 8, BOTTOM = 18;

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

// Each series has a value for every second, the oldest first. A null is a second with nothing to measure.
export function drawChart(svg, series, scaleOf = linear) {
  const { clientWidth: width, clientHeight: height } = svg;
  const span = series[0].length, { marks, share } = scaleOf(series.flat());
  const x = (second) => LEFT + ((width - LEFT - 2) * second) / (span - 1);
  const y = (value) => TOP + (height - TOP - BOTTOM) * (1 - share(value));
  const parts = [];
  for (const value of marks) {
    parts.push(shape("line", { x1: LEFT, x2: width, y1: y(value), y2: y(value) }));
    parts.push(shape("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, value.toLocaleString("en")));
  }
  for (let ago = 0; ago < span; ago += 60) {
    const place = { x: x(span - 1 - ago), y: height - 3, "text-anchor": ago ? "middle" : "end" };
    parts.push(shape("text", place, ago ? `-${ago / 60} min` : "now"));
  }
  series.forEach((values, index) => {
    const step = (value, at) => `${values[at - 1] == null ? "M" : "L"}${x(at).toFixed(1)} ${y(value).toFixed(1)}h0`;
    const d = values.map((value, at) => (value === null ? "" : step(value, at))).join("");
    parts.push(shape("path", { d, class: index ? "second" : "first" }));
  });
  svg.replaceChildren(...parts);
}
