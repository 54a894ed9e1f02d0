// From a paragraph's new text to its words. Those that stay keep their times.
//
// A "write" edit puts `text` in place of the letters `from` to `to` in the paragraph `where`. A line
// break divides the paragraph, and `numbers` has the number of each part.
import { mayBreak, oneLine } from "../texts/wording.js";
import { plain } from "./matches.js";
import { best, clamp, sum } from "./numbers.js";
import { laidOut } from "./paragraphs.js";

const SECONDS_PER_LETTER = 0.07; // Of ordinary talk.
const SHORTEST_SPEECH_SECONDS = 0.15;

// As it is kept: with single spaces, and without empty lines.
export const tidied = (text) => text.split("\n").map(oneLine).filter(Boolean).join("\n");

// Finds a paragraph's words again, in few bytes of a draft.
export const whereIs = ({ id, start, end, words }) => ({
  id,
  start,
  end,
  keys: words.length ? [words[0].key, words.at(-1).key] : [],
});

export function wordsAt({ id, keys }, { said }) {
  if (!keys.length) return [];
  const [first, last] = keys.map((key) => said.findIndex((word) => word.key === key));
  if (first < 0 || last < 0) throw new Error("an edit names a word that is not there");
  return said
    .slice(first, last + 1)
    .filter((word) => word.speaker === id && word.paragraph === said[first].paragraph)
    .filter(({ word }) => oneLine(word));
}

// The edit that gives a paragraph that text, or null. New numbers begin at `free`.
export function writing(paragraph, typed, free) {
  const [before, after] = [paragraph.text, tidied(typed)];
  if (before === after) return null;
  const shortest = Math.min(before.length, after.length);
  let [from, kept] = [0, 0];
  while (from < shortest && before[from] === after[from]) from++;
  while (from + kept < shortest && before.at(-1 - kept) === after.at(-1 - kept)) kept++;
  const numbers = after.split("\n").map((_, line) => (!line && paragraph.number) || free + line);
  const text = after.slice(from, after.length - kept);
  return {
    action: "write",
    where: whereIs(paragraph),
    from,
    to: before.length - kept,
    text,
    numbers,
  };
}

// What a write edit changes, as whole words: `{ head, old, tail }`, and the `text` in place of `old`.
export function changeOf({ where, from, to, text }, lineup) {
  const { words, places, text: before } = laidOut(wordsAt(where, lineup));
  if (!words.length) return { head: [], old: [], tail: [], text };
  const isGlued = (at) => words[at]?.joined && !mayBreak(words[at - 1].word, words[at].word);
  let first = places.findIndex((place) => place.to >= from);
  let last = places.findLastIndex((place) => place.from <= to);
  while (first > 0 && isGlued(first)) first--;
  while (isGlued(last + 1)) last++;
  return {
    head: words.slice(0, first),
    old: words.slice(first, last + 1),
    tail: words.slice(last + 1),
    text: before.slice(places[first].from, from) + text + before.slice(to, places[last].to),
  };
}

// The paragraph's words after a write edit. New ones have no key yet.
export function written(edit, lineup) {
  const { head, old, tail, text } = changeOf(edit, lineup);
  const [before, after] = [timedPieces(old), piecesOf(text)];
  if (after.length && head.length && !after[0].from) after[0].joined = old[0].joined;
  const around = neighboursOf(edit.where, [...head, ...old, ...tail], lineup);
  let [previous, taken, given] = [head.at(-1) ?? around.before, 0, 0];
  for (const [source, target] of [...sharedPieces(before, after), [before.length, after.length]]) {
    const next = before[source] ?? tail[0] ?? around.after;
    const replaced = edit.where.keys.length ? before.slice(taken, source) : [edit.where];
    shareTime(after.slice(given, target), { previous, replaced, next }, edit.where.id, lineup);
    if (after[target]) Object.assign(after[target], { ...timesOf(next), source: next });
    [previous, taken, given] = [next, source + 1, target + 1];
  }

  const numbered = (words, line) =>
    words.map((word) => ({ ...word, speaker: edit.where.id, paragraph: edit.numbers[line] }));
  return [
    ...numbered(head, 0),
    ...rejoined(after.flatMap((piece) => numbered(wordsOf(piece), piece.line))),
    ...numbered(tail, edit.numbers.length - 1),
  ];
}

const timesOf = ({ start, end }) => ({ start, end });

function wordsOf({ text, joined, start, end, source }) {
  if (source?.text !== text) return [{ start, end, word: text, joined }];
  return source.words.map((word, index) => (index ? word : { ...word, joined }));
}

// A word that was divided among pieces is one again, if none of them has changed.
function rejoined(words) {
  const runs = [];
  for (const word of words) {
    const last = runs.at(-1)?.at(-1);
    if (word.whole && word.whole === last?.whole && word.paragraph === last.paragraph)
      runs.at(-1).push(word);
    else runs.push([word]);
  }
  return runs.flatMap((run) => {
    const [{ whole, joined, paragraph }] = run;
    if (whole && laidOut(run).text === oneLine(whole.word)) return { ...whole, joined, paragraph };
    return run.map((word) => ({ ...word, whole: undefined }));
  });
}

// What stands between spaces, or each character of a script that has none.
function piecesOf(text) {
  const pieces = [];
  let [offset, line, joined] = [0, 0, false];
  for (const character of text) {
    const isBlank = " \n".includes(character);
    if (isBlank) line += character === "\n";
    else if (joined && !mayBreak(pieces.at(-1).text, character)) pieces.at(-1).text += character;
    else pieces.push({ text: character, from: offset, line, joined });
    [offset, joined] = [offset + character.length, !isBlank];
  }
  return pieces;
}

// Each has the `words` in it. A word that is in several is divided among them.
function timedPieces(old) {
  const { text, places } = laidOut(old);
  return piecesOf(text).map((piece) => {
    const stop = piece.from + piece.text.length;
    const words = old.flatMap((word, index) => {
      const { from, to } = places[index];
      if (to <= piece.from || from >= stop) return [];
      if (from >= piece.from && to <= stop) return word;
      const [first, last] = [Math.max(from, piece.from), Math.min(to, stop)];
      const at = (offset) =>
        rounded(word.start + ((word.end - word.start) * (offset - from)) / (to - from));
      return {
        ...word,
        key: undefined,
        whole: word,
        start: at(first),
        end: at(last),
        word: text.slice(first, last),
      };
    });
    return { text: piece.text, start: words[0].start, end: words.at(-1).end, words };
  });
}

// The pairs of indexes of a longest common subsequence. Case and punctuation do not count.
function sharedPieces(before, after) {
  const [ours, theirs] = [before, after].map((own) => own.map(({ text }) => plain(text) || text));
  const lengths = [...ours, null].map(() => new Uint16Array(theirs.length + 1));
  for (let a = ours.length - 1; a >= 0; a--) {
    for (let b = theirs.length - 1; b >= 0; b--) {
      lengths[a][b] =
        ours[a] === theirs[b]
          ? lengths[a + 1][b + 1] + 1
          : Math.max(lengths[a + 1][b], lengths[a][b + 1]);
    }
  }
  const pairs = [];
  for (let [a, b] = [0, 0]; a < ours.length && b < theirs.length;) {
    if (ours[a] === theirs[b]) pairs.push([a++, b++]);
    else if (lengths[a + 1][b] >= lengths[a][b + 1]) a++;
    else b++;
  }
  return pairs;
}

// The person's words before and after the paragraph, or else the ends of the recording.
function neighboursOf({ id, start, end }, words, { said, recording: { grid } }) {
  const own = new Set(words);
  const others = said.filter((word) => word.speaker === id && !own.has(word));
  const [before, after] = [
    others.findLast((word) => word.end <= start)?.end ?? grid.start,
    others.find((word) => word.start >= end)?.start ?? grid.end,
  ].map((seconds) => ({ start: seconds, end: seconds, isOutside: true }));
  return { before, after };
}

// New words take the time of those that they replace, or else the speech between their neighbours.
// If that is too short, they spread into the pauses, and last of all over the word before them.
function shareTime(pieces, { previous, replaced, next }, id, lineup) {
  if (!pieces.length) return;
  const earliest = (previous.words?.at(-1) ?? previous).start;
  const letters = sum(pieces.map(({ text }) => text.length + 1));
  const needed = letters * SECONDS_PER_LETTER;
  const pause = { start: Math.min(previous.end, next.start), end: next.start };
  let { start, end } = replaced.length
    ? { start: replaced[0].start, end: replaced.at(-1).end }
    : speechIn(pause, previous, next, lineup.turnsOf(id));
  if (replaced.length !== pieces.length || end === start) {
    end = Math.max(end, Math.min(start + needed, pause.end));
    start = Math.min(start, Math.max(end - needed, pause.start));
    if (end - start < needed / 2) start = Math.min(start, Math.max(end - needed / 2, earliest));
  }
  let before = 0;
  const { grid } = lineup.recording;
  const at = () => grid.inside(rounded(start + ((end - start) * before) / letters));
  for (const piece of pieces) {
    piece.start = clamp(at(), earliest, Math.max(earliest, next.start));
    before += piece.text.length + 1;
    piece.end = Math.max(piece.start, at());
  }
}

// Beyond the paragraph's ends, only a turn that reaches into it counts.
function speechIn(pause, previous, next, turns) {
  const spans = turns
    .filter(({ start }) => !next.isOutside || start <= pause.start)
    .filter(({ end }) => !previous.isOutside || end >= pause.end)
    .map(({ start, end }) => ({
      start: Math.max(start, pause.start),
      end: Math.min(end, pause.end),
    }))
    .filter(({ start, end }) => end - start >= SHORTEST_SPEECH_SECONDS);
  const edge = previous.isOutside ? pause.end : pause.start;
  return best(spans, ({ start, end }) => end - start) ?? { start: edge, end: edge };
}

const rounded = (seconds) => Math.round(1000 * seconds) / 1000;
