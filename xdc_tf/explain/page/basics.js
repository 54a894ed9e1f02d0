// The page's data, and small helpers. The scripts are joined in the order that report.py gives.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const [templateCount, bins, templateFrames] = data.templates.shape;
const voiceStreams = data.streams - data.hasBackground;
const cellCount = Math.ceil(data.frames / data.cellFrames);
const isNarrow = innerWidth <= 860;
// A person goes by their number, from 1, which no edit changes.
const BACKGROUND = 0;
// The first five are told apart with any common colour blindness. Numbers tell all apart.
const COLOURS = ["#ff9f1c", "#3cb4ff", "#2fd6a3", "#f07bc0", "#f0e442", "#a99bff", "#ff6b5e", "#b5e48c"];

function add(parent, tag, properties = {}, style = {}) {
  const child = parent.appendChild(Object.assign(document.createElement(tag), properties));
  for (const [name, value] of Object.entries(style)) child.style.setProperty(name, value);
  return child;
}

function addButton(parent, textContent, onclick, properties = {}) {
  return add(parent, "button", { type: "button", textContent, onclick, ...properties });
}

// An SVG path in a box that runs from 0 to 1 both ways, stretched over its parent.
function addPath(parent, className, steps) {
  const make = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const svg = parent.appendChild(make("svg"));
  svg.setAttribute("viewBox", "0 0 1 1");
  svg.setAttribute("preserveAspectRatio", "none");
  svg.setAttribute("class", className);
  svg.appendChild(make("path")).setAttribute("d", steps.join(""));
  return svg;
}

const clamp = (value, lowest, highest) => Math.max(lowest, Math.min(highest, value));
const sum = (values) => values.reduce((a, b) => a + b, 0);
const range = (count) => [...Array(count).keys()];
const percent = (share) => `${100 * share}%`;
const readable = (share) => `${(100 * share).toFixed(share < 0.095 ? 1 : 0)}%`;
const colourOf = (person) => (person === BACKGROUND ? "#aab2c0" : COLOURS[(person - 1) % COLOURS.length]);
const tinted = (person) => ({ "--colour": colourOf(person) });

// Times count from the start of what was separated; `data.start` is added only to show or save them.
const secondsAt = (frame) => data.firstFrame + frame / data.frameRate;
const frameAt = (seconds) => clamp(Math.round((seconds - data.firstFrame) * data.frameRate), 0, data.frames - 1);
const cellAt = (seconds) => Math.floor(frameAt(seconds) / data.cellFrames);
const cellStart = (cell) => secondsAt(cell * data.cellFrames - 0.5);
const inside = (seconds) => clamp(seconds, 0, data.duration);

function clock(seconds, digits = 0) {
  const rounded = +seconds.toFixed(digits);
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

const timeOf = (seconds, digits = 1) => clock(data.start + inside(seconds), digits);
const lengthOf = (seconds) => (seconds < 60 ? `${seconds.toFixed(1)} s` : clock(seconds));

// Height is the root of frequency, in the pictures and the templates alike.
const heightOf = (bin) => Math.sqrt(Math.max(0, bin) / (bins - 1));
const binOf = (hertz) => (hertz / data.topHertz) * (bins - 1);

function addTimeTicks(parent, from, to, most) {
  const steps = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600];
  const step = steps.find((own) => own * most >= to - from) ?? 86400;
  for (let index = Math.ceil((data.start + from) / step - 1e-9); index * step <= data.start + to; index++) {
    const left = percent((index * step - data.start - from) / (to - from));
    add(parent, "span", { className: "tick x", textContent: clock(index * step, step < 1 ? 1 : 0) }, { left });
  }
}
