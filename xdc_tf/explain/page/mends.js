// Who is who after the edits. people/mends.py and people/turns.py do the same for the command.
const edits = [...data.edits];
const lineup = { cells: null, names: new Map(), turns: new Map(), highest: 0 };

const numberOf = (who) => (who === "background" ? BACKGROUND : who);
const whoIs = (person) => (person === BACKGROUND ? "background" : person);
const people = () => [...lineup.names.keys()];
const tracks = () => (data.hasBackground ? [...people(), BACKGROUND] : people());
const ownerOf = (cell, stream) => lineup.cells[clamp(cell, 0, cellCount - 1) * data.streams + stream];
const isTalking = (frame, stream) => stream < voiceStreams && base.talking[frame * voiceStreams + stream];

function titleOf(person, names = lineup.names) {
  if (person === BACKGROUND) return "Background";
  const name = names.get(person) ?? data.people[person - 1] ?? `s${person}`;
  return /^s\d+$/.test(name) ? `Speaker ${name.slice(1)}` : name;
}

function addBadge(parent, person) {
  return add(parent, "span", { className: "badge", textContent: person || "B" }, tinted(person));
}

function applyEdits() {
  lineup.cells = base.cells.slice();
  lineup.names = new Map(data.people.map((name, track) => [track + 1, name]));
  lineup.highest = data.people.length;
  for (const edit of edits) {
    if (edit.action === "add") lineup.names.set(++lineup.highest, `s${lineup.highest}`);
    else if (edit.action === "rename") lineup.names.set(edit.person, edit.name);
    else moveCells(edit);
    if (edit.action === "merge") lineup.names.delete(edit.person);
  }
  lineup.turns = new Map(people().map((person) => [person, turnsOf(person)]));
}

function moveCells({ action, start = -Infinity, end = Infinity, ...edit }) {
  const [person, other] = [numberOf(edit.person), numberOf(edit.other)];
  // A span takes the cells whose middle it holds.
  const firstAfter = (seconds) =>
    clamp(Math.ceil(((seconds - data.start - cellStart(0)) * data.frameRate) / data.cellFrames - 0.5), 0, cellCount);
  for (let at = firstAfter(start) * data.streams, stop = firstAfter(end) * data.streams; at < stop; at++) {
    if (lineup.cells[at] === person) lineup.cells[at] = other;
    else if (action === "swap" && lineup.cells[at] === other) lineup.cells[at] = person;
  }
}

function talksAt(person, frame) {
  for (let stream = 0; stream < voiceStreams; stream++) {
    if (isTalking(frame, stream) && ownerOf(Math.floor(frame / data.cellFrames), stream) === person) return true;
  }
  return false;
}

// Pairs of seconds.
function turnsOf(person) {
  const { shortestSound, longestPause, shortestTurn } = data.turnRule;
  const runs = [];
  for (let frame = 0, start = null; frame <= data.frames; frame++) {
    const talks = frame < data.frames && talksAt(person, frame);
    if (talks) start ??= frame;
    if (talks || start === null) continue;
    if (frame - start >= shortestSound * data.frameRate) {
      if (runs.length && start - runs.at(-1)[1] <= longestPause * data.frameRate) runs.at(-1)[1] = frame;
      else runs.push([start, frame]);
    }
    start = null;
  }
  return runs
    .filter(([start, stop]) => stop - start >= shortestTurn * data.frameRate)
    .map((run) => run.map((frame) => inside(secondsAt(frame - 0.5))));
}

function overlaps() {
  const edges = [...lineup.turns.values()].flat().flatMap(([start, end]) => [[start, 1], [end, -1]]);
  const spans = [];
  let voices = 0;
  for (const [seconds, change] of edges.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    voices += change;
    if (voices === 2 && change > 0) spans.push([seconds]);
    if (voices === 1 && change < 0) spans.at(-1).push(seconds);
  }
  return spans;
}

// How much of a stream's activations a person gets in a frame: a change fades over three frames.
function shareOf(person, stream, frame) {
  let count = 0;
  for (let near = frame - 1; near <= frame + 1; near++) count += ownerOf(Math.floor(near / data.cellFrames), stream) === person;
  return count / 3;
}

// Why `name` cannot be theirs, by the rules of people/naming.py; or nothing.
function objectionTo(name, person) {
  const folded = (text) =>
    text.replace(/[\s\x85]/g, "_").replace(/^(#?n\/?a|-?nan|null|none|-?1\.#(ind|qnan))$/i, "$1_")
      .normalize("NFC").toLowerCase().toUpperCase().toLowerCase();
  if (!/[^ .]/.test(name)) return "A name cannot be empty.";
  if (/[/\\<>:"|?*\x00-\x1f\x7f\p{Cs}]/u.test(name)) return 'A name is also a file name, so it cannot hold / \\ < > : " | ? or *.';
  if (new TextEncoder().encode(name).length > 80) return "That name is too long for a file name.";
  const isTaken = people().some((other) => other !== person && folded(lineup.names.get(other)) === folded(name));
  if (isTaken || /^(s\p{Nd}+|background)$/u.test(folded(name))) return "Another track may have that name. To join two people, merge them.";
  return "";
}
