// A selection is `{ id, start, end }`: all that one track has in a span of seconds. One that was
// made from a segment also has that `segment`. One that was made from words has their `keys`,
// and their `stream` if the person has other words at the same time.
import { segmentsOf } from "./evidence.js";
import { BACKGROUND } from "./names.js";
import { best, clamp, range } from "./numbers.js";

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

// Whether a word goes with a selection.
export function isSelected({ key, speaker, start, end }, selection) {
  if (speaker !== selection?.id) return false;
  const middle = (start + end) / 2;
  return selection.keys?.includes(key) ?? (selection.start <= middle && middle < selection.end);
}

// Whether the track has any of the separator's streams there, be it silent.
export const hasAStream = (selection, lineup) =>
  framesIn(selection, lineup.recording.grid).some((frame) =>
    lineup.cells.some((_, stream) => lineup.ownerAt(frame, stream) === selection.id),
  );

// Whether it holds neither speech nor words. The background always has its noise.
export function isEmpty(selection, lineup) {
  const { grid, talking } = lineup.recording;
  if (selection.id === BACKGROUND || selection.segment) return false;
  const talks = (frame) =>
    talking.some((_, stream) => talksIn(stream, frame, selection.id, lineup));
  return (
    !framesIn(selection, grid).some(talks) &&
    !lineup.said.some((word) => isSelected(word, selection))
  );
}

export const selectionOfParagraph = ({ id, start, end, words }, lineup) =>
  words.length
    ? selectionOfWords(words, lineup)
    : selectionBetween(id, [start, end], lineup.recording);

// For words of one paragraph, with the sound that belongs to them. It reaches towards the person's
// other words.
export function selectionOfWords(words, lineup) {
  const [first, last, { grid }] = [words[0], words.at(-1), lineup.recording];
  const [id, chosen] = [first.speaker, new Set(words)];
  const others = lineup.said.filter((word) => word.speaker === id && !chosen.has(word));
  const before = others.findLast(({ start }) => start <= first.start)?.end ?? -Infinity;
  const after = others.find(({ end }) => end >= last.end)?.start ?? Infinity;
  const [lead, trail] = [first.start - before, after - last.end].map((pause) =>
    clamp(pause / 2, 0, WORD_REACH_SECONDS),
  );
  const span = { start: grid.inside(first.start - lead), end: grid.inside(last.end + trail) };
  const selection = { id, ...span, keys: words.map(({ key }) => key) };
  const isAtOnce = (word) =>
    word.paragraph !== first.paragraph && isSelected(word, { id, ...span });
  return others.some(isAtOnce)
    ? { ...selection, stream: streamOf(words, selection, lineup) }
    : selection;
}

// The one in which the person talks most nearly when those words are said.
function streamOf(words, selection, lineup) {
  const { grid, talking } = lineup.recording;
  const said = new Set(words.flatMap((word) => framesIn(word, grid)));
  const frames = framesIn({ start: selection.start - 1, end: selection.end + 1 }, grid);
  const agreement = (stream) =>
    frames.filter((frame) => talksIn(stream, frame, selection.id, lineup) === said.has(frame))
      .length;
  return best(range(talking.length), agreement);
}

const talksIn = (stream, frame, id, lineup) =>
  Boolean(lineup.recording.talking[stream][frame]) && lineup.ownerAt(frame, stream) === id;

function framesIn({ start, end }, grid) {
  const first = grid.frameAt(start);
  return range(grid.frameAt(end) - first).map((at) => first + at);
}
