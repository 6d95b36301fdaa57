// What all parts of the page share. Text from the data only ever goes into text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const models = new Map(report.models.map((model) => [model.name, model]));
// The models that differ only in their share of reds.
const families = new Map();
for (const model of report.models) {
  if (!families.has(model.family)) families.set(model.family, []);
  families.get(model.family).push(model);
}
for (const family of families.values()) family.sort((a, b) => a.share - b.share);

const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888"];
const LABELS = { rho_u: "ρ<sub>u</sub>", energy: "E/L²", survival: "P<sub>s</sub>" };
const colorOf = (index) => COLORS[index % COLORS.length];
const linkTo = (model) => `#model=${encodeURIComponent(model.name)}`;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function fill(select, values, labels = values) {
  select.replaceChildren(...values.map((value, k) => new Option(labels[k], value)));
}

function nearestShare(family, share) {
  const distance = (model) => Math.abs(model.share - share);
  return families.get(family).reduce((best, next) => (distance(next) < distance(best) ? next : best));
}

function floats(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return Array.from(new Float32Array(bytes.buffer));
}

function unpack(base64, count) {
  const values = floats(base64);
  const length = values.length / count;
  return Array.from({ length: count }, (_, k) => values.slice(k * length, (k + 1) * length));
}

function picture(lattice, room, description) {
  const side = lattice.side * Math.max(1, Math.floor(room / lattice.side));
  return element("img", { src: lattice.source, width: side, height: side, alt: description });
}

// Plotly reads tags in its labels.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

function axis(title, isLogarithmic = false, rest = {}) {
  const look = { showline: true, mirror: true, ticks: "inside", zeroline: false, gridcolor: "#edf0f3" };
  const scale = isLogarithmic ? { type: "log", nticks: 6, tickformat: "~g", minorloglabels: "complete" } : { type: "linear" };
  return { title: { text: title, standoff: 6 }, automargin: true, ...look, ...scale, ...rest };
}

function draw(id, traces, xaxis, yaxis, rest = {}) {
  const layout = {
    margin: { l: 55, r: 10, t: 28, b: 45 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1b1f24" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: "#fff0" },
    showlegend: true,
    hovermode: "closest",
    // On a touch screen, dragging must still scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  const config = { responsive: true, displaylogo: false, showTips: false, modeBarButtons };
  return Plotly.react(id, traces, { ...layout, xaxis, yaxis, ...rest }, config);
}

function band(x, low, high, color, legendgroup) {
  const kept = x.map((_, k) => k).filter((k) => Number.isFinite(low[k] + high[k]));
  const back = kept.toReversed();
  return {
    x: [...kept, ...back].map((k) => x[k]),
    y: [...kept.map((k) => low[k]), ...back.map((k) => high[k])],
    mode: "none",
    fill: "toself",
    fillcolor: `${color}30`,
    hoverinfo: "skip",
    showlegend: false,
    legendgroup,
  };
}

// Means with error bars. A point is [mean, error, whether its interval is reliable].
function points(x, values, name, color, mode = "markers") {
  const symbol = values.map((value) => (value[2] ? "circle" : "circle-open"));
  return {
    x,
    // In single precision, or an axis would magnify the rounding of equal means.
    y: values.map((value) => value[0] && Math.fround(value[0])),
    error_y: { array: values.map((value) => value[1]), thickness: 1, width: 0, color },
    marker: { symbol, color, size: 7 },
    line: { color, width: 1 },
    mode,
    name,
    legendgroup: name,
  };
}
