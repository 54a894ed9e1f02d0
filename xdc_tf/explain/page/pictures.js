// The spectrograms and players of the stretch that is shown.
const ROWS = 240;
const RANGE_DB = 60;
const UNSURE = 0.7;
const sections = new Map();

const rgbOf = (person) => [1, 3, 5].map((at) => parseInt(colourOf(person).slice(at, at + 2), 16) / 255);
const viewPlace = (seconds) => (seconds - view.from) / (view.to - view.from);

// `paint(index, rgb)` gives the colour of one frame and bin.
function pictureUrl(paint) {
  const canvas = Object.assign(document.createElement("canvas"), { width: view.count, height: ROWS });
  const image = new ImageData(view.count, ROWS);
  const rgb = [0, 0, 0];
  for (let row = 0, pixel = 0; row < ROWS; row++) {
    const bin = Math.round((1 - (row + 0.5) / ROWS) ** 2 * (bins - 1));
    for (let at = 0; at < view.count; at++, pixel += 4) {
      paint(at * bins + bin, rgb);
      for (let channel = 0; channel < 3; channel++) image.data[pixel + channel] = 255 * rgb[channel];
      image.data[pixel + 3] = 255;
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

// Black through the colour in `rgb` towards white, as the magnitude rises.
function glow(magnitude, rgb) {
  const level = Math.max(0, 1 + (20 / RANGE_DB) * Math.log10(magnitude / view.peak));
  const [brightness, whiteness] = [Math.min(1, 1.4 * level ** 1.3), Math.max(0, level - 0.75) * 2];
  for (let channel = 0; channel < 3; channel++) rgb[channel] = brightness * (rgb[channel] + (1 - rgb[channel]) * whiteness);
}

// Each track's spectrogram as the model sees it, and its Wiener mask.
function shareOut() {
  view.peak = view.whole.reduce((a, b) => Math.max(a, b), 1e-9);
  view.tracks = new Map(tracks().map((person) => [person, { modelled: gathered(view.modelled, person, shareOf) }]));
  view.power = new Float32Array(view.count * bins);
  for (const { modelled } of view.tracks.values()) modelled.forEach((value, index) => (view.power[index] += value * value));
  for (const own of view.tracks.values()) own.mask = own.modelled.map((value, index) => (value * value) / (view.power[index] || 1));
}

// The frames in which the loud bins are shared about half and half.
function unsureSpans() {
  const powers = view.whole.map((value) => value * value);
  const energies = range(view.count).map((at) => sum(powers.subarray(at * bins, (at + 1) * bins)));
  const floor = 1e-3 * Math.max(...energies);
  const isUnsure = (at) => [...view.tracks.values()].some(({ mask }) => {
    let doubt = 0;
    for (let index = at * bins; index < (at + 1) * bins; index++) doubt += 4 * mask[index] * (1 - mask[index]) * powers[index];
    return doubt > UNSURE * (energies[at] + floor);
  });
  return range(view.count).filter(isUnsure).map((at) => [-0.5, 0.5].map((half) => secondsAt(view.first + at + half)));
}

function drawChart(section, picture, spans, label, person) {
  section.querySelector(".chart")?.remove();
  const chart = add(section, "div", { className: "chart" });
  Object.assign(chart.dataset, { from: view.from, to: view.to });
  const plot = add(chart, "div", { className: "plot", tabIndex: 0, title: "Click, or use the arrow keys" });
  add(add(plot, "div", { className: "clip" }), "img", { src: picture, alt: `${label} over time and frequency` }, {
    left: percent(viewPlace(secondsAt(view.first - 0.5))),
    width: percent(view.count / data.frameRate / viewLength),
  });
  add(plot, "div", { className: "playhead", hidden: true });
  add(plot, "div", { className: "marker" });
  const strip = add(chart, "div", { className: "strip" });
  for (const [left, right] of spans.map((span) => span.map((seconds) => clamp(viewPlace(seconds), 0, 1)))) {
    if (right > left) add(strip, "span", {}, { left: percent(left), width: percent(right - left) });
  }
  for (const hertz of [0, 100, 500, 1000, 2000, 4000, 8000, 16000].filter((hertz) => hertz <= data.topHertz)) {
    add(plot, "span", { className: "tick y", textContent: `${hertz} Hz` }, { bottom: percent(heightOf(binOf(hertz))) });
  }
  addTimeTicks(chart, view.from, view.to, isNarrow ? 5 : 10);
  const choose = (frame, bin) => {
    if (isBusy()) return;
    const winner = drawWhyPoint(frame, bin);
    select(selectionAt(person ?? winner, secondsAt(frame)));
  };
  plot.onclick = (event) => {
    const box = plot.getBoundingClientRect();
    const seconds = ((event.clientX - box.left) / box.width) * viewLength;
    choose(frameAt(view.from + seconds), Math.round(((box.bottom - event.clientY) / box.height) ** 2 * (bins - 1)));
    for (const audio of document.querySelectorAll("audio")) if (audio.paused) audio.currentTime = seconds;
  };
  plot.onkeydown = (event) => {
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!move) return;
    event.preventDefault();
    choose(point.frame + move[0] * data.activations.stride, point.bin + move[1]);
  };
  return plot;
}

// At its end, a player goes on into the next stretch.
function keepPlaying(audio) {
  follow(audio).onended = async () => {
    const end = view.to;
    if (end >= data.duration - 1e-6) return;
    await show(end);
    audio.currentTime = end - view.from;
    startPlaying(audio);
  };
}

function loadPlayer(section, person) {
  const audio = section.querySelector("audio");
  audio.src = waveUrl(mixed(view.sound, sampleAt(view.from), person));
  audio.dataset.begins = view.from;
}

function sectionOf(person) {
  if (!sections.has(person)) {
    const section = add(byId("tracks"), "section", { className: "speaker" }, tinted(person));
    const heading = add(section, "div", { className: "heading" });
    section.dataset.person = person;
    add(heading, "h2");
    keepPlaying(add(heading, "audio", { controls: true }));
    sections.set(person, section);
  }
  return sections.get(person);
}

function pitchesOf(person) {
  return range(view.count).map((at) => {
    const frame = view.first + at;
    const stream = range(voiceStreams).find((own) => isTalking(frame, own) && shareOf(person, own, frame) > 0.5);
    return view.pitches[stream]?.get(frame) ?? 0;
  });
}

function drawTrack(person) {
  const [section, title, { mask }] = [sectionOf(person), titleOf(person), view.tracks.get(person)];
  const turns = (lineup.turns.get(person) ?? []).filter(([start, end]) => end > view.from && start < view.to);
  const pitches = pitchesOf(person);
  const sorted = pitches.filter(Boolean).sort((a, b) => a - b);
  const typical = sorted.length ? `, at about ${sorted[sorted.length >> 1]} Hz` : "";
  const heading = section.querySelector("h2");
  heading.replaceChildren();
  addBadge(heading, person);
  add(heading, "span", { textContent: title });
  const note = person === BACKGROUND ? "noise and music" : turns.length ? `talks during the bars${typical}` : "is silent here";
  add(heading, "small", { textContent: note });
  section.style.order = person || lineup.highest + 1;
  section.querySelector("audio").ariaLabel = title;
  loadPlayer(section, person);
  section.querySelector(".chart")?.remove();
  if (!turns.length && person !== BACKGROUND && people().length > 2) return;

  const [colour, heard] = [rgbOf(person), gathered(view.heard, person, gainOf)];
  const showsMask = byId("view").querySelector("[value=mask]").checked;
  const picture = pictureUrl((index, rgb) => {
    for (let channel = 0; channel < 3; channel++) rgb[channel] = colour[channel] * (showsMask ? mask[index] : 1);
    if (!showsMask) glow(heard[index], rgb);
  });
  const heights = pitches.map((hertz) => 1 - heightOf(binOf(hertz)));
  addPath(drawChart(section, picture, turns, title, person), "pitch", pitches.map((hertz, at) => {
    const joins = pitches[at - 1] && Math.abs(heights[at] - heights[at - 1]) <= 0.03;
    return hertz ? `${joins ? "L" : "M"}${viewPlace(secondsAt(view.first + at))} ${heights[at]}` : "";
  }));
}

function drawPictures() {
  analyseView();
  shareOut();
  const layers = [...view.tracks].map(([person, { mask }]) => ({ mask, colour: rgbOf(person) }));
  const picture = pictureUrl((index, rgb) => {
    rgb.fill(0);
    for (const { mask, colour } of layers) for (let channel = 0; channel < 3; channel++) rgb[channel] += mask[index] * colour[channel];
    glow(view.whole[index], rgb);
  });
  drawChart(byId("mixture"), picture, unsureSpans(), "The recording", null);
  loadPlayer(byId("mixture"), null);
  for (const [person, section] of sections) {
    if (!view.tracks.has(person)) section.remove(), sections.delete(person);
  }
  tracks().forEach(drawTrack);
}

function drawRoom(curves) {
  const floor = -40;
  byId("room").hidden = false;
  const legend = add(byId("room"), "p", { className: "hint" });
  const chart = add(byId("room"), "div", { className: "chart" });
  const plot = add(chart, "div", { className: "plot" });
  const last = curves[0].decibels.length - 1;
  curves.forEach(({ hertz, decibels }, index) => {
    const colour = ["#f0e442", "#2fd6a3", "#f07bc0"][index];
    add(legend, "span", { className: "badge", textContent: `${hertz} Hz` }, { "--colour": colour });
    const steps = decibels.map((level, lag) => `${lag ? "L" : "M"}${lag / last} ${level / floor}`);
    addPath(plot, "decay", steps).style.setProperty("--colour", colour);
  });
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    add(plot, "span", { className: "tick y", textContent: `${floor * share} dB` }, { bottom: percent(1 - share) });
    add(chart, "span", { className: "tick x", textContent: `${((share * last) / data.frameRate).toFixed(2)} s` }, { left: percent(share) });
  }
}
