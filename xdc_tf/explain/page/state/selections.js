// A selection is `{ id, start, end }`: all that one track has in a span of seconds. One that was
// made from a segment also has that `segment`.
import { segmentsOf } from "./evidence.js";
import { best, range } from "./numbers.js";

const QUIET_CELLS = 2;
const WORD_REACH_SECONDS = 0.6; // A word's times can be so far from its sound.

const distance = ({ start, end }, seconds) => Math.max(start - seconds, seconds - end);
const turnAt = (id, seconds, lineup) =>
  lineup.turnsOf(id).find((turn) => distance(turn, seconds) <= 0);

// Whole cells, from one time to another in either order.
export function selectionBetween(id, times, { grid }) {
  const [first, last] = times.map((seconds) => grid.cellAt(seconds)).sort((a, b) => a - b);
  const span = grid.spanOf(first, last + 1);
  return span.end > span.start ? { id, ...span } : null;
}

// With the quiet around it, in which a word begins and dies away.
export function selectionOfSegment(segment, id, lineup) {
  const { grid } = lineup.recording;
  const others = segmentsOf(id, lineup);
  const isFree = (cell) =>
    cell >= 0 && cell < grid.cells && !others.some((own) => own.first <= cell && cell < own.stop);
  let { first, stop } = segment;
  while (first > segment.first - QUIET_CELLS && isFree(first - 1)) first--;
  while (stop < segment.stop + QUIET_CELLS && isFree(stop)) stop++;
  return { id, ...grid.spanOf(first, stop), segment };
}

export function selectionOfTurn(id, seconds, lineup) {
  const turn = turnAt(id, seconds, lineup);
  return turn ? selectionBetween(id, [turn.start, turn.end], lineup.recording) : null;
}

// A bar also covers the short pauses between its segments; a click there takes the nearest.
export function selectionAt(id, seconds, lineup) {
  const segment = best(segmentsOf(id, lineup), (own) => -distance(own, seconds));
  const turn = turnAt(id, seconds, lineup);
  const isInTurn = segment && turn && segment.start < turn.end && turn.start < segment.end;
  if (isInTurn || (segment && distance(segment, seconds) <= 0))
    return selectionOfSegment(segment, id, lineup);
  return selectionOfTurn(id, seconds, lineup);
}

// The segment that a selection is mostly about. A span cannot say that where a person has two at once.
export function segmentIn(selection, lineup) {
  if (selection.segment) return selection.segment;
  const shared = ({ start, end }) =>
    Math.min(end, selection.end) - Math.max(start, selection.start);
  return best(
    segmentsOf(selection.id, lineup).filter((own) => shared(own) > 0),
    shared,
  );
}

// The next (1) or the previous (-1) piece of speech from a time on, in any lane. Of pieces that begin
// together, it goes on from the selected one.
export function pieceAfter(step, seconds, selection, lineup) {
  const hasSegments = lineup.origin.segments.length > 0;
  const selectionOf = ({ id, span }) =>
    hasSegments ? selectionOfSegment(span, id, lineup) : selectionOfTurn(id, span.start, lineup);
  const pieces = lineup.ids
    .flatMap((id) =>
      (hasSegments ? segmentsOf(id, lineup) : lineup.turnsOf(id)).map((span) => ({ id, span })),
    )
    .sort((a, b) => step * (a.span.start - b.span.start || a.id - b.id));
  const current = pieces.findLastIndex(
    ({ id, span }) => id === selection?.id && span.start === seconds,
  );
  const next =
    current < 0
      ? pieces.find(({ span }) => step * (span.start - seconds) > 0)
      : pieces[current + 1];
  return next && { start: next.span.start, selection: selectionOf(next) };
}

// The indexes of the words that go with a selection.
export function wordsIn(selection, { origin: { words }, wordOwners }) {
  const isInside = ({ start, end }) =>
    selection.start <= (start + end) / 2 && (start + end) / 2 < selection.end;
  return range(words.length).filter(
    (index) => wordOwners[index] === selection.id && isInside(words[index]),
  );
}

// For one person's words from index `first` to `last`, with the sound that belongs to them. It
// reaches towards their other words, and never takes one of those.
export function selectionOfWords(first, last, lineup) {
  const {
    origin: { words },
    wordOwners,
    recording: { grid },
  } = lineup;
  const id = wordOwners[first];
  const middle = ({ start, end }) => (start + end) / 2;
  const between = (a, b) => {
    const gap = (a.end + b.start) / 2;
    return middle(a) < gap && gap <= middle(b) ? gap : (middle(a) + middle(b)) / 2;
  };
  const before = first ? words[wordOwners.lastIndexOf(id, first - 1)] : undefined;
  const after = words[wordOwners.indexOf(id, last + 1)];
  const start = Math.max(
    words[first].start - WORD_REACH_SECONDS,
    before ? between(before, words[first]) : 0,
  );
  const end = Math.min(
    words[last].end + WORD_REACH_SECONDS,
    after ? between(words[last], after) : Infinity,
  );
  return { id, start: grid.inside(start), end: grid.inside(end) };
}
