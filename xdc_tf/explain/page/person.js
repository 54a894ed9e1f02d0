// "Where to listen" and "Why this person?": the segments, with the numbers that decided them.
const segments = data.evidence?.segments ?? [];
const doubtful = (data.evidence?.doubtful ?? []).map((index) => segments[index]);
const PADDING_CELLS = 2;
let doubtIndex = -1;

const personOf = (segment) => ownerOf((segment.start + segment.stop) >> 1, segment.stream);
const isMended = (segment) => personOf(segment) !== segment.track + 1;

// The segment, with the quiet around it, in which a word begins and dies away.
function selectionOf(segment) {
  const person = personOf(segment);
  const isTaken = (cell) => cell < 0 || cellStart(cell) >= data.duration ||
    segments.some((other) => other.start <= cell && cell < other.stop && personOf(other) === person);
  let { start, stop } = segment;
  while (start > segment.start - PADDING_CELLS && !isTaken(start - 1)) start--;
  while (stop < segment.stop + PADDING_CELLS && !isTaken(stop)) stop++;
  return { person, start, stop, segment };
}

// A person's segment at a time, or else their turn, or else nothing.
function selectionAt(person, seconds) {
  const cell = cellAt(seconds);
  const segment = segments.find((own) => own.start <= cell && cell < own.stop && personOf(own) === person);
  if (segment) return selectionOf(segment);
  const turn = lineup.turns.get(person)?.find(([start, end]) => start <= seconds && seconds <= end);
  return turn ? { person, start: cellAt(turn[0]), stop: cellAt(turn[1]) + 1 } : null;
}

// The track, other than its own, whose voice a segment is nearest to; -1 if there is none.
function rivalOf({ likeness, track }) {
  const others = likeness.map((value, other) => (other === track || value === null ? -Infinity : value));
  const best = Math.max(...others);
  return best > -Infinity ? others.indexOf(best) : -1;
}

function drawDoubts() {
  byId("doubts").hidden = !doubtful.length;
  byId("doubt-list").replaceChildren();
  doubtful.forEach((segment, index) => {
    const button = addButton(add(byId("doubt-list"), "li"), "", () => goToDoubt(index), { tabIndex: -1 });
    const rival = rivalOf(segment);
    add(button, "time", { textContent: timeOf(cellStart(segment.start), 0) });
    addBadge(button, personOf(segment));
    add(button, "span", { className: "what", textContent: titleOf(personOf(segment)) });
    const other = rival < 0 || segment.likeness[rival] < 0.1 ? "someone else" : titleOf(rival + 1);
    add(button, "small", { textContent: isMended(segment) ? "✓ mended" : `or ${other}?` });
  });
  markDoubt();
}

function markDoubt() {
  const list = byId("doubt-list");
  [...list.children].forEach((item, index) => item.setAttribute("aria-current", index === doubtIndex));
  if (doubtIndex >= 0) list.scrollTop = list.children[doubtIndex].offsetTop - list.clientHeight / 3;
  byId("doubt-place").textContent = doubtIndex < 0 ? `${doubtful.length} places` : `${doubtIndex + 1} of ${doubtful.length}`;
}

function goToDoubt(index) {
  if (!doubtful.length) return;
  doubtIndex = clamp(index, 0, doubtful.length - 1);
  markDoubt();
  select(selectionOf(doubtful[doubtIndex]));
  playSelection();
  goTo(cellStart((selection.start + selection.stop) / 2), { centred: true });
}

function verdictOn(segment) {
  const [given, rival] = [titleOf(segment.track + 1), rivalOf(segment)];
  const mended = isMended(segment) ? ` You gave it to ${titleOf(personOf(segment))}.` : "";
  if (!data.evidence.hasDecided) {
    return `The separator itself followed the voices through this short recording, and gave this segment to ${given}. ` +
      `These likenesses did not decide; they are a second opinion.${mended}`;
  }
  if (rival < 0) return `It went to ${given}, the only person who was found.${mended}`;
  if (segment.likeness[rival] <= segment.likeness[segment.track]) return `It went to ${given}, whose voice it is nearest to.${mended}`;
  return `It is nearer to ${titleOf(rival + 1)}, but went to ${given}: it takes a clear difference to change the person ` +
    `in mid-speech, or to give one person two voices at once.${mended}`;
}

function drawWhyPerson() {
  const rows = byId("likenesses");
  const { segment } = selection ?? {};
  rows.replaceChildren();
  byId("likeness-hint").hidden = !segment;
  byId("segment-place").textContent = segment ? `${timeOf(cellStart(segment.start))} to ${timeOf(cellStart(segment.stop))}` : "";
  byId("person-verdict").textContent = segment ? verdictOn(segment)
    : data.evidence ? "Click a stretch of speech in a lane, to see how near it is to each person's voice."
    : "This page was made from an explanation, which may have been edited, so it does not hold what decided who is who.";
  segment?.likeness.forEach((likeness, track) => {
    if (likeness === null) return;
    const row = add(rows, "li", { className: track === segment.track ? "chosen" : "" }, tinted(track + 1));
    Object.assign(row.dataset, { track, likeness });
    addBadge(row, track + 1);
    const meter = add(row, "div", { className: "meter" });
    add(meter, "i", {}, { width: percent(clamp(likeness, 0, 1)) });
    add(meter, "span", { className: "what", textContent: titleOf(track + 1) });
    add(row, "strong", { textContent: (Math.round(100 * likeness) / 100 + 0).toFixed(2) });
    const examples = add(row, "div", { className: "examples" });
    for (const { start, stop, stream } of data.evidence.examples[track].map((index) => segments[index])) {
      const title = `Play ${titleOf(track + 1)} at ${timeOf(cellStart(start), 0)}`;
      addButton(examples, "▶", () => play(cellStart(start), cellStart(stop), { stream }), { title, ariaLabel: title });
    }
  });
}
