"use strict";
// The charts, as SVG. Labels reach the page only as text nodes.

const MARKERS = {
  o: "M-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0",
  s: "M-3.2-3.2h6.4v6.4h-6.4z",
  "^": "M0-4.6l4.4 8h-8.8z",
  D: "M0-4.6l4.6 4.6l-4.6 4.6l-4.6-4.6z",
  v: "M0 4.6l4.4-8h-8.8z",
  P: "M-1.6-4.6h3.2v3h3v3.2h-3v3h-3.2v-3h-3v-3.2h3z",
  X: "M0-2.2l2.2-2.2l2.2 2.2l-2.2 2.2l2.2 2.2l-2.2 2.2l-2.2-2.2l-2.2 2.2l-2.2-2.2l2.2-2.2l-2.2-2.2l2.2-2.2z",
  "<": "M-4.6 0l8-4.4v8.8z",
};
const LINE = 14; // the height of a label, in pixels
const TOP = 10;
const BOTTOM = 40;

const number = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 }).format;
const exact = new Intl.NumberFormat("en", { maximumFractionDigits: 10 }).format;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `11px ${getComputedStyle(document.body).fontFamily}`;
const textWidth = (text) => ruler.measureText(text).width;

function add(parent, tag, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

// Both ends stay, since a sweep's labels differ at the end.
function fitted(text, width) {
  if (textWidth(text) <= width) return text;
  const letters = [...text];
  for (let kept = Math.min(letters.length - 1, 80); kept > 1; kept--) {
    const head = Math.floor(kept / 3);
    const short = `${letters.slice(0, head).join("")}…${letters.slice(head - kept).join("")}`;
    if (textWidth(short) <= width) return short;
  }
  return "…";
}

function stroke(parent, agent, d) {
  const dashes = agent.dashes.map((length) => length * 1.6).join(" ");
  add(parent, "path", { class: "line", d, stroke: agent.colour, "stroke-dasharray": dashes });
}

function mark(parent, agent, x, y) {
  const transform = `translate(${x} ${y})`;
  add(parent, "path", { class: "marker", d: MARKERS[agent.marker], fill: agent.colour, transform });
}

function drawSwatch(svg, agent) {
  stroke(svg, agent, "M0 6h32");
  mark(svg, agent, 16, 6);
}

// A linear map from values to pixels, with round values for ticks.
function scale(low, high, from, to, smallestStep = 0) {
  if (high - low < 1e-9) high = low + 1;
  const rough = (high - low) / Math.max(4, Math.abs(to - from) / 75);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(smallestStep, power * [1, 2, 5, 10].find((k) => k * power >= rough * 0.75));
  const place = (value) => +(from + ((value - low) / (high - low)) * (to - from)).toFixed(1);
  place.ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) place.ticks.push(i * step || 0);
  return place;
}

// The same whichever agents are shown, so that drawing a chart again never moves the page.
const fullHeight = (scenario) => Math.max(320, scenario.boxes.length * 18 + TOP + BOTTOM);

function clear(svg, width, height) {
  svg.replaceChildren();
  svg.setAttribute("height", height);
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
}

function drawBottomAxis(svg, x, left, right, floor, name) {
  for (const tick of x.ticks) {
    add(svg, "path", { class: "grid", d: `M${x(tick)} ${TOP}V${floor}` });
    add(svg, "text", { x: x(tick), y: floor + 16, "text-anchor": "middle" }, exact(tick));
  }
  add(svg, "path", { class: "axis", d: `M${left} ${floor}H${right}` });
  add(svg, "text", { x: (left + right) / 2, y: floor + 34, "text-anchor": "middle" }, name);
}

// Ascending positions, moved apart by a label's height and kept above `floor`.
function spread(positions, floor) {
  const placed = [...positions];
  for (let i = 1; i < placed.length; i++) placed[i] = Math.max(placed[i], placed[i - 1] + LINE);
  for (let i = placed.length - 1; i >= 0; i--) {
    placed[i] = Math.min(placed[i], (placed[i + 1] ?? floor + LINE) - LINE);
  }
  return placed;
}

// Returns a function from a pointer's position to the nearest curve's agent and a caption.
function drawCurves(svg, width, scenario, shown, agents) {
  const { regret, rounds } = scenario;
  const curves = scenario.curves.filter(shown);
  const height = Math.min(480, fullHeight(scenario));
  clear(svg, width, height);
  svg.classList.toggle("crowded", curves.length > 8);
  if (!curves.length) return () => null;
  const floor = height - BOTTOM;
  const edge = (curve, side) => curve.mean.map((mean, i) => mean + side * curve.margin[i]);
  const low = Math.min(...curves.map((curve) => Math.min(...edge(curve, -1))));
  const high = Math.max(...curves.map((curve) => Math.max(...edge(curve, 1))));
  const y = scale(low, high, floor, TOP);
  const named = curves.length * LINE <= floor - TOP;
  const longest = Math.max(...curves.map((curve) => textWidth(agents[curve.agent].name)));
  const room = named ? Math.min(longest, width * 0.3) : 0;
  const left = 30 + Math.max(...y.ticks.map((tick) => textWidth(exact(tick))));
  const right = width - room - 36;
  const x = scale(0, rounds.at(-1), left, right, 1);
  for (const tick of y.ticks) {
    add(svg, "path", { class: "grid", d: `M${left} ${y(tick)}H${right}` });
    add(svg, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, exact(tick));
  }
  const upright = `translate(11 ${(TOP + floor) / 2}) rotate(-90)`;
  add(svg, "text", { transform: upright, "text-anchor": "middle" }, regret);
  drawBottomAxis(svg, x, left, right, floor, "round");

  const points = (values) => values.map((value, i) => `${x(rounds[i])} ${y(value)}`);
  const sorted = [...curves].sort((a, b) => b.mean.at(-1) - a.mean.at(-1));
  const ends = sorted.map((curve) => y(curve.mean.at(-1)));
  const labels = spread(ends, floor - 4);
  sorted.forEach((curve, k) => {
    const agent = agents[curve.agent];
    const group = add(svg, "g", { "data-agent": curve.agent });
    const outline = [...points(edge(curve, 1)), ...points(edge(curve, -1)).reverse()];
    add(group, "path", { class: "band", d: `M${outline.join("L")}z`, fill: agent.colour });
    stroke(group, agent, `M${points(curve.mean).join("L")}`);
    for (let third = 0; third < 3; third++) {
      const i = Math.ceil(((third + agent.phase) / 3) * (rounds.length - 1));
      mark(group, agent, x(rounds[i]), y(curve.mean[i]));
    }
    if (!named) return;
    const leader = `M${right + 2} ${ends[k]}L${right + 21} ${labels[k]}`;
    add(group, "path", { d: leader, stroke: agent.colour, "stroke-width": 0.6, opacity: 0.7 });
    mark(group, agent, right + 26, labels[k]);
    add(group, "text", { x: right + 34, y: labels[k] + 4 }, fitted(agent.name, room));
  });

  const nearest = (values, to) =>
    values.reduce((best, v, i) => (Math.abs(v - to) < Math.abs(values[best] - to) ? i : best), 0);
  return (px, py) => {
    const i = nearest(rounds.map((round) => x(round)), px);
    const heights = named && px > right ? labels : sorted.map((curve) => y(curve.mean[i]));
    const k = nearest(heights, py);
    if (px < left || Math.abs(heights[k] - py) > 24) return null;
    const { agent, mean, margin } = sorted[k];
    const value = number(mean[i]) + (margin[i] ? ` ± ${number(+margin[i].toPrecision(2))}` : "");
    return { agent, caption: `${regret} about ${value} after round ${exact(rounds[i])}` };
  };
}

// Returns a function from a pointer's position to its row's agent and a caption.
function drawBoxes(svg, width, scenario, shown, agents) {
  const boxes = scenario.boxes.filter(shown);
  const row = Math.min(70, (fullHeight(scenario) - TOP - BOTTOM) / boxes.length);
  const floor = TOP + row * boxes.length;
  clear(svg, width, fullHeight(scenario));
  if (!boxes.length) return () => null;
  const room = Math.min(width * 0.4, Math.max(...boxes.map((b) => textWidth(agents[b.agent].name))));
  const [left, right] = [room + 22, width - 22];
  const low = Math.min(...boxes.map((box) => box.five[0]));
  const high = Math.max(...boxes.map((box) => box.five[4]));
  const pad = (high - low) * 0.04 || 1;
  const x = scale(low - pad, high + pad, left, right);
  drawBottomAxis(svg, x, left, right, floor, "dynamic regret");
  boxes.forEach((box, i) => {
    const agent = agents[box.agent];
    const y = TOP + row * (i + 0.5);
    const [least, q1, median, q3, most] = box.five.map((value) => x(value));
    const group = add(svg, "g", { "data-agent": box.agent });
    const path = (d, more) => add(group, "path", { d, stroke: agent.colour, ...more });
    add(group, "text", { x: room, y: y + 4, "text-anchor": "end" }, fitted(agent.name, room));
    mark(group, agent, room + 10, y);
    path(`M${left} ${y}H${least}`, { class: "grid", "stroke-dasharray": "2 2" });
    path(`M${least} ${y - 3}v6m0-3H${q1}M${most} ${y - 3}v6m0-3H${q3}`, { fill: "none" });
    path(`M${q1} ${y - 6}H${q3}v12H${q1}z`, { class: "box", fill: agent.colour, "fill-opacity": 0.3 });
    path(`M${median} ${y - 6}v12`, { "stroke-width": 2 });
  });
  return (_, py) => {
    const box = boxes[Math.floor((py - TOP) / row)];
    if (!box) return null;
    const [least, q1, median, q3, most] = box.five.map((value) => exact(+value.toPrecision(5)));
    const caption = `median ${median}\nquartiles ${q1} and ${q3}\nfrom ${least} to ${most}`;
    return { agent: box.agent, caption };
  };
}
