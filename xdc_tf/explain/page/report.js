"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const [templateCount, bins, templateFrames] = data.templates.shape;
const frames = data.activations.shape[2];
const REASONS_SHOWN = 6;
const isNarrow = innerWidth <= 860;
let W, H, point;

function add(parent, tag, properties = {}, style = {}) {
  const child = parent.appendChild(Object.assign(document.createElement(tag), properties));
  for (const [name, value] of Object.entries(style)) child.style.setProperty(name, value);
  return child;
}

const percent = (share) => `${100 * share}%`;
const readable = (share) => `${(100 * share).toFixed(share < 0.095 ? 1 : 0)}%`;
const tinted = (speaker) => ({ "--colour": data.speakers[speaker].colour });
const secondsAt = (frame) => data.firstFrame + frame / data.frameRate;
// Height is the root of frequency, in the pictures and the templates alike.
const heightOf = (bin) => Math.sqrt(Math.max(0, bin) / (bins - 1));
const binOf = (hertz) => (hertz / data.topHertz) * (bins - 1);
const clamp = (value, highest) => Math.max(0, Math.min(highest, value));

async function unpack({ steps, unit, stepsPerOctave }) {
  const bytes = Uint8Array.from(atob(steps), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const levels = new Uint16Array(await new Response(stream).arrayBuffer());
  return Float32Array.from(levels, (level) => (level ? unit * 2 ** (level / stepsPerOctave) : 0));
}

// The paper's equations for one bin: each template adds to its speaker's magnitude, and the
// speakers share the bin by the squares of those sums.
function sharesAt(frame, bin) {
  const added = data.speakers.map((_, speaker) =>
    Array.from({ length: templateCount }, (_, template) => {
      let sum = 0;
      for (let lag = 0; lag < templateFrames && lag <= frame; lag++) {
        sum += W[(template * bins + bin) * templateFrames + lag] *
          H[(speaker * templateCount + template) * frames + frame - lag];
      }
      return sum;
    }));
  const totals = added.map((parts) => parts.reduce((a, b) => a + b));
  const power = totals.reduce((sum, total) => sum + total * total, 0) || 1;
  return {
    masks: totals.map((total) => (total * total) / power),
    reasons: added
      .flatMap((parts, speaker) =>
        parts.map((part, template) => ({ speaker, template, share: (part * totals[speaker]) / power })))
      .filter((reason) => reason.share > 0)
      .sort((a, b) => b.share - a.share),
  };
}

function drawTemplate(parent, template, speaker, height) {
  const canvas = add(parent, "canvas", { width: templateFrames, height: 2 * height }, { height: `${height}px` });
  const values = W.subarray(template * bins * templateFrames, (template + 1) * bins * templateFrames);
  const peak = values.reduce((a, b) => Math.max(a, b)) || 1;
  const context = canvas.getContext("2d");
  context.fillStyle = data.speakers[speaker].colour;
  for (let row = 0; row < canvas.height; row++) {
    const bin = Math.round((1 - (row + 0.5) / canvas.height) ** 2 * (bins - 1));
    for (let frame = 0; frame < templateFrames; frame++) {
      context.globalAlpha = Math.sqrt(values[bin * templateFrames + frame] / peak);
      context.fillRect(frame, row, 1, 1);
    }
  }
}

function describe(template) {
  const [low, high] = data.bands[template];
  const pitch = data.pitches[template];
  return { kind: pitch ? `pitch ${pitch} Hz` : "unpitched", band: `${low}–${high} Hz` };
}

function select(frame, bin) {
  point = [clamp(frame, frames - 1), clamp(bin, bins - 1)];
  const seconds = clamp(secondsAt(point[0]), data.duration);
  const { masks, reasons } = sharesAt(...point);
  const winner = masks.indexOf(Math.max(...masks));
  Object.assign(byId("why").dataset, { frame: point[0], bin: point[1] });
  byId("point").textContent =
    `${(data.start + seconds).toFixed(2)} s, ${Math.round((point[1] / (bins - 1)) * data.topHertz)} Hz`;
  byId("verdict").textContent = !reasons.length
    ? "No template sounds here."
    : `${masks[winner] < 0.7 ? "It was shared. " : ""}${data.speakers[winner].name} got ` +
      `${readable(masks[winner])} of it. These templates decided:`;
  byId("split").replaceChildren();
  masks.forEach((mask, speaker) => add(byId("split"), "span", {}, { width: percent(mask), ...tinted(speaker) }));
  byId("reasons").replaceChildren();
  const shown = reasons.slice(0, REASONS_SHOWN);
  for (const { speaker, template, share } of shown) {
    const row = add(byId("reasons"), "li", {}, tinted(speaker));
    Object.assign(row.dataset, { speaker, template, share });
    drawTemplate(row, template, speaker, isNarrow ? 40 : 76);
    const text = add(row, "div");
    add(text, "b", { textContent: data.speakers[speaker].name });
    text.append(`, ${describe(template).kind}`);
    add(text, "small", { textContent: `template ${template}, ${describe(template).band}` });
    add(row, "strong", { textContent: readable(share) });
  }
  const rest = reasons.slice(REASONS_SHOWN).reduce((sum, reason) => sum + reason.share, 0);
  byId("rest").textContent = rest ? `All other templates together: ${readable(rest)}.` : "";
  for (const marker of document.querySelectorAll(".marker")) {
    marker.style.left = percent(seconds / data.duration);
    marker.style.bottom = percent(heightOf(point[1]));
  }
}

function addTicks(parent, axis, low, high, most, unit) {
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  for (let index = Math.ceil(low / step - 1e-9); index * step <= high; index++) {
    const place = { [axis === "x" ? "left" : "bottom"]: percent((index * step - low) / (high - low)) };
    add(parent, "span", { className: `tick ${axis}`, textContent: `${+(index * step).toPrecision(6)} ${unit}` }, place);
  }
}

function addLine(plot, points, className, longestJump = 1) {
  const make = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const svg = plot.appendChild(make("svg"));
  svg.setAttribute("viewBox", "0 0 1 1");
  svg.setAttribute("preserveAspectRatio", "none");
  svg.setAttribute("class", className);
  const joins = (before, at) => before && Math.abs(before[1] - at[1]) <= longestJump;
  const steps = points.map((at, index) => (at ? `${joins(points[index - 1], at) ? "L" : "M"}${at[0]} ${1 - at[1]}` : ""));
  svg.appendChild(make("path")).setAttribute("d", steps.join(""));
  return svg;
}

function addChart(section, picture, spans, label) {
  const chart = add(section, "div", { className: "chart" });
  const plot = add(chart, "div", { className: "plot", tabIndex: 0, title: "Click, or use the arrow keys" });
  add(add(plot, "div", { className: "clip" }), "img", { src: picture, alt: label }, {
    left: percent(secondsAt(-0.5) / data.duration),
    width: percent(frames / data.frameRate / data.duration),
  });
  add(plot, "div", { className: "playhead" });
  add(plot, "div", { className: "marker" });
  const strip = add(chart, "div", { className: "strip" });
  for (const [from, to] of spans) {
    add(strip, "span", {}, { left: percent(from / data.duration), width: percent((to - from) / data.duration) });
  }
  for (const hertz of [0, 100, 500, 1000, 2000, 4000, 8000, 16000].filter((hertz) => hertz <= data.topHertz)) {
    add(plot, "span", { className: "tick y", textContent: `${hertz} Hz` }, { bottom: percent(heightOf(binOf(hertz))) });
  }
  addTicks(chart, "x", data.start, data.start + data.duration, isNarrow ? 6 : 12, "s");
  plot.addEventListener("click", (event) => {
    const box = plot.getBoundingClientRect();
    const seconds = ((event.clientX - box.left) / box.width) * data.duration;
    select(Math.round((seconds - data.firstFrame) * data.frameRate), Math.round(((box.bottom - event.clientY) / box.height) ** 2 * (bins - 1)));
    for (const audio of document.querySelectorAll("audio")) if (audio.paused) audio.currentTime = seconds;
  });
  plot.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!move) return;
    event.preventDefault();
    select(point[0] + move[0], point[1] + move[1]);
  });
  return plot;
}

function addSpeaker(speaker, index) {
  const section = add(byId("tracks"), "section", { className: "speaker" }, tinted(index));
  const heading = add(section, "div", { className: "heading" });
  const { name } = speaker;
  const talk = speaker.talking.reduce((sum, [from, to]) => sum + to - from, 0);
  const pitches = speaker.pitch.filter(Boolean).sort((a, b) => a - b);
  const typical = pitches.length ? `, at about ${Math.round(pitches[pitches.length >> 1])} Hz` : "";
  add(add(heading, "h2", { textContent: name }), "small", {
    textContent: talk ? `talks for ${talk.toFixed(1)} s (the bars)${typical}` : "is silent",
  });
  add(heading, "audio", { controls: true, src: speaker.audio, ariaLabel: name });
  const plot = addChart(section, speaker.picture, speaker.talking, `${name} over time and frequency`);
  addLine(plot, speaker.pitch.map((hertz, frame) => hertz && [secondsAt(frame) / data.duration, heightOf(binOf(hertz))]), "pitch", 0.03);
}

function addGallery(use, speaker) {
  const total = use.reduce((a, b) => a + b);
  const ranked = [...use.keys()].filter((template) => use[template] > 0).sort((a, b) => use[b] - use[a]);
  add(byId("gallery"), "h3", { textContent: data.speakers[speaker].name }, tinted(speaker));
  const cards = add(byId("gallery"), "div", { className: "cards" });
  const more = add(byId("gallery"), "button", { textContent: "Show more" });
  const perRow = getComputedStyle(cards).gridTemplateColumns.split(" ").length;
  const showMore = (count) => {
    for (const template of ranked.splice(0, count)) {
      const card = add(cards, "div", { className: "card" });
      Object.assign(card.dataset, { template, use: use[template] });
      drawTemplate(card, template, speaker, 130);
      add(card, "strong", { textContent: readable(use[template] / total) });
      card.append(` no. ${template}`);
      for (const textContent of Object.values(describe(template))) add(card, "small", { textContent });
    }
    more.hidden = !ranked.length;
  };
  more.addEventListener("click", () => showMore(4 * perRow));
  showMore(perRow * (isNarrow ? 2 : 1));
}

function addRoom(curves) {
  const floor = -40;
  byId("room").hidden = false;
  const legend = add(byId("room"), "p", { className: "hint" });
  const chart = add(byId("room"), "div", { className: "chart" });
  const plot = add(chart, "div", { className: "plot" });
  const last = curves[0].decibels.length - 1;
  curves.forEach(({ hertz, decibels }, index) => {
    const colour = ["#f0e442", "#2fd6a3", "#f07bc0"][index];
    add(legend, "b", { textContent: `— ${hertz} Hz` }, { "--colour": colour });
    addLine(plot, decibels.map((level, lag) => [lag / last, 1 - level / floor]), "decay").style.setProperty("--colour", colour);
  });
  addTicks(plot, "y", floor, 0, 4, "dB");
  addTicks(chart, "x", 0, last / data.frameRate, 5, "s");
}

function followPlayers() {
  const players = [...document.querySelectorAll("audio")];
  const follow = (audio) => {
    document.body.classList.add("played");
    for (const line of document.querySelectorAll(".playhead")) {
      line.style.left = percent(clamp(audio.currentTime / data.duration, 1));
    }
    if (!audio.paused) requestAnimationFrame(() => follow(audio));
  };
  for (const audio of players) {
    audio.addEventListener("play", () => {
      for (const other of players) if (other !== audio) other.pause();
      follow(audio);
    });
  }
}

async function main() {
  document.title = `${data.name}: separation report`;
  byId("name").textContent = data.name;
  byId("note").textContent = data.note;
  [W, H] = await Promise.all([unpack(data.templates), unpack(data.activations)]);
  byId("mixture").querySelector("audio").src = data.mixture.audio;
  addChart(byId("mixture"), data.mixture.picture, data.unsure, "The recording over time and frequency");
  data.speakers.forEach(addSpeaker);
  data.use.forEach(addGallery);
  if (data.room) addRoom(data.room);
  byId("view").addEventListener("change", () => {
    const view = byId("view").querySelector("[name=view]:checked").value;
    document.querySelectorAll(".speaker img").forEach((image, index) => (image.src = data.speakers[index][view]));
    document.body.classList.toggle("no-pitch", !byId("show-pitch").checked);
  });
  followPlayers();
  select(...data.firstPoint);
  document.body.dataset.ready = "true";
}

main();
