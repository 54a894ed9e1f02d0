// Who speaks when, as a lane for each person: over the whole recording, and close up.
const DRAG_PIXELS = 5;

const talkingTime = (spans) => sum(spans.map(([start, end]) => end - start));

function addLane(parent, from, to, person = null) {
  const row = add(parent, "div", { className: "lane" }, person === null ? {} : tinted(person));
  const label = add(row, "div", { className: "label" });
  const strip = add(row, "div", { className: "bars" });
  Object.assign(strip.dataset, { from, to }, person === null ? {} : { person });
  for (const className of ["shown", "selected", "playhead"]) add(strip, "div", { className, hidden: true });
  const x = (seconds) => clamp((seconds - from) / (to - from), 0, 1);
  const draw = (spans, className = "turns") => addPath(strip, className, spans
    .filter(([start, end]) => end > from && start < to)
    .map(([start, end, height = 1]) => `M${x(start)} 1V${1 - height}H${x(end)}V1Z`));
  watchPointer(strip, person);
  return { label, strip, x, draw };
}

// A click picks a moment, and a drag a span.
function watchPointer(strip, person) {
  const secondsOf = (event) => {
    const box = strip.getBoundingClientRect();
    return +strip.dataset.from + clamp((event.clientX - box.left) / box.width, 0, 1) * (strip.dataset.to - strip.dataset.from);
  };
  const isTrack = tracks().includes(person);
  strip.onpointerdown = (down) => {
    if (down.button) return;
    strip.setPointerCapture(down.pointerId);
    let isDrag = false;
    strip.onpointermove = (event) => {
      isDrag ||= isTrack && Math.abs(event.clientX - down.clientX) > DRAG_PIXELS;
      const [first, last] = [down, event].map(secondsOf).map(cellAt).sort((a, b) => a - b);
      if (isDrag) select({ person, start: first, stop: last + 1 });
    };
    strip.onpointercancel = () => (strip.onpointermove = strip.onpointerup = null);
    strip.onpointerup = () => {
      strip.onpointercancel();
      if (!isDrag) select(isTrack ? selectionAt(person, secondsOf(down)) : null);
      const isCloseUp = byId("closeup").contains(strip);
      goTo(isDrag ? cellStart(selection.start) : secondsOf(down), { centred: !isCloseUp });
    };
  };
}

function backgroundBars(from, to) {
  const [first, last] = [cellAt(from), cellAt(to) + 1];
  const size = Math.ceil((last - first) / 600);
  return range(Math.ceil((last - first) / size)).map((bar) => {
    const levels = base.background.subarray(first + bar * size, first + (bar + 1) * size);
    return [cellStart(first + bar * size), cellStart(first + (bar + 1) * size), sum(levels) / levels.length / 100];
  });
}

function addAxis(parent, from, to) {
  const row = add(parent, "div", { className: "lane axis" });
  add(row, "div");
  addTimeTicks(add(row, "div", { className: "ticks" }), from, to, isNarrow ? 5 : 10);
}

function drawOverview() {
  const parent = byId("overview-lanes");
  parent.replaceChildren();
  const total = talkingTime([...lineup.turns.values()].flat());
  for (const person of people()) {
    const { label, draw } = addLane(parent, 0, data.duration, person);
    const seconds = talkingTime(lineup.turns.get(person));
    addBadge(label, person);
    addNameField(label, person);
    add(label, "small", { textContent: seconds ? `${lengthOf(seconds)}, ${readable(seconds / total)}` : "silent" });
    addMergeField(label, person);
    draw(lineup.turns.get(person));
  }
  const together = overlaps();
  const overlap = addLane(parent, 0, data.duration);
  add(overlap.label, "span", { className: "what", textContent: "Two at once" });
  add(overlap.label, "small", { textContent: lengthOf(talkingTime(together)) });
  overlap.draw(together, "plain");
  if (base.background) {
    const { label, draw } = addLane(parent, 0, data.duration, BACKGROUND);
    add(label, "span", { className: "what", textContent: "Background" });
    add(label, "small", { textContent: data.hasBackground ? "a track of its own" : "left in the voices" });
    draw(backgroundBars(0, data.duration), "plain");
  }
  addAxis(parent, 0, data.duration);
  const speaking = people().filter((person) => lineup.turns.get(person).length).length;
  byId("summary").textContent = `${lengthOf(data.duration)} long, with ${speaking} ${speaking === 1 ? "person" : "people"} speaking.`;
}

function drawCloseUp() {
  const parent = byId("closeup-lanes");
  const { from, to } = view;
  parent.replaceChildren();
  for (const person of tracks()) {
    const { label, strip, x, draw } = addLane(parent, from, to, person);
    addBadge(label, person);
    add(label, "span", { className: "what", textContent: titleOf(person) });
    draw(person === BACKGROUND ? backgroundBars(from, to) : lineup.turns.get(person));
    for (const segment of segments.filter((own) => personOf(own) === person)) {
      const [left, right] = [segment.start, segment.stop].map((cell) => x(cellStart(cell)));
      const textContent = doubtful.includes(segment) && !isMended(segment) ? "?" : "";
      if (right > left) add(strip, "span", { className: "segment", textContent }, { left: percent(left), width: percent(right - left) });
    }
  }
  addAxis(parent, from, to);
  byId("place").textContent = `${timeOf(from, 0)} to ${timeOf(to, 0)}`;
  byId("earlier").disabled = from <= 0;
  byId("later").disabled = to >= data.duration - 1e-6;
  if (viewLength < data.duration) placeMarks("#overview .shown", from, to);
}
