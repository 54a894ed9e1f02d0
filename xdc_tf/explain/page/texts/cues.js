// Repeats results/cues.py. A cue is `{ start, end, parts }`, and a part `{ speaker, lines }`.
import { best, sum } from "../state/numbers.js";
import {
  endOf,
  endsClause,
  endsSentence,
  oneLine,
  spread,
  textOf,
  threadOf,
  width,
} from "./wording.js";

const LINE_COLUMNS = 42;
const LONGEST_CUE_MS = 7000;
const LEAST_ROOM_COLUMNS = 12;
const LONE_MARK = /^[?!:;\u00bb.,]+$/;
const LONGEST_WHOLE_WORD_COLUMNS = 20;
const BREAKING_PAUSE_MS = 1000;
const SLIGHT_OVERLAP_MS = 300;
const LINGERING_MS = 400;
const SHORTEST_CUE_MS = 800;
const SHORTEST_CROWDED_CUE_MS = 200;
const READING_MS_PER_COLUMN = 40;
const LONGEST_DELAY_MS = 1500;
const SENTENCE_WORTH = 120;
const CLAUSE_WORTH = 40;
const PAUSE_MS_PER_COLUMN = 20;
const LINE_BREAK_BALANCE = 4;

const byStart = (phrases) => phrases.sort((a, b) => a[0].start - b[0].start);
export const label = (speaker) => `${oneLine(speaker)}: `;
const roomFor = (token) => Math.max(LINE_COLUMNS - width(label(token.speaker)), LEAST_ROOM_COLUMNS);

export function cuesOf(tokens, recordingEnd) {
  const phrases = byStart(runsOf(tokens).flatMap((run) => divided(run, 2)));
  const crowded = overlapping(phrases);
  const cues = scheduled(
    byStart(phrases.flatMap((own, index) => (crowded.has(index) ? divided(own, 1) : [own]))),
  );
  return cues.map((cue, index) => {
    const limit = cues[index + 1]?.start ?? recordingEnd;
    return { ...cue, end: Math.min(cue.end, Math.max(limit, cue.start + SHORTEST_CROWDED_CUE_MS)) };
  });
}

function runsOf(tokens) {
  const [runs, latest] = [[], new Map()];
  for (const token of tokens) {
    let run = latest.get(threadOf(token));
    if (!run || token.start - run.at(-1).end >= BREAKING_PAUSE_MS) {
      run = [];
      latest.set(threadOf(token), run);
      runs.push(run);
    }
    const texts = cut(token.text, Math.max(roomFor(token), LONGEST_WHOLE_WORD_COLUMNS));
    for (const part of spread(token, texts, true)) {
      run.push({ ...part, start: Math.max(part.start, (run.at(-1) ?? part).start) });
    }
  }
  return runs;
}

function cut(text, columns) {
  const parts = [""];
  for (const character of text) {
    if (width(parts.at(-1) + character) > columns) parts.push("");
    parts[parts.length - 1] += character;
  }
  return parts;
}

function divided(phrase, lines) {
  const isBrief = endOf(phrase) - phrase[0].start <= LONGEST_CUE_MS;
  const needed = isBrief ? wrapped(phrase).length : 0;
  if (phrase.length === 1 || (needed > 0 && needed <= lines)) return [phrase];
  const { index } = best(breaksIn(phrase), (own) => own.worth - Math.abs(own.left - own.right));
  return [...divided(phrase.slice(0, index), lines), ...divided(phrase.slice(index), lines)];
}

function wrapped(phrase) {
  const room = roomFor(phrase[0]);
  if (phrase.length === 1 || width(textOf(phrase)) <= room) return [textOf(phrase)];
  const fitting = breaksIn(phrase).filter((own) => own.left <= room && own.right <= LINE_COLUMNS);
  const merit = ({ worth, left, right }) =>
    worth - LINE_BREAK_BALANCE * Math.abs(left + LINE_COLUMNS - room - right);
  const found = best(fitting, merit);
  return found ? [phrase.slice(0, found.index), phrase.slice(found.index)].map(textOf) : [];
}

function breaksIn(phrase) {
  const [breaks, whole] = [[], width(textOf(phrase))];
  let left = width(phrase[0].text);
  for (let index = 1; index < phrase.length; index++) {
    const [before, after] = [phrase[index - 1], phrase[index]];
    const space = after.joined ? 0 : 1;
    let worth = Math.floor(Math.max(0, after.start - before.end) / PAUSE_MS_PER_COLUMN);
    if (endsSentence(before.text)) worth += SENTENCE_WORTH;
    else if (endsClause(before.text)) worth += CLAUSE_WORTH;
    breaks.push({ index, left, right: whole - left - space, worth });
    left += space + width(after.text);
  }
  const allowed = breaks.filter(({ index }) => !LONE_MARK.test(phrase[index].text));
  return allowed.length ? allowed : breaks;
}

function overlapping(phrases) {
  const found = new Set();
  phrases.forEach((phrase, index) => {
    const limit = endOf(phrase) - SLIGHT_OVERLAP_MS;
    for (
      let later = index + 1;
      later < phrases.length && phrases[later][0].start < limit;
      later++
    ) {
      if (threadOf(phrases[later][0]) !== threadOf(phrase[0])) found.add(index).add(later);
    }
  });
  return found;
}

function scheduled(phrases) {
  const cues = [];
  let [index, readBy, saidBy] = [0, 0, 0];
  while (index < phrases.length) {
    const shown = phrases.slice(index, index + 2);
    let { start } = shown[0][0];
    if (cues.length) {
      start = Math.max(start, Math.min(readBy, start + LONGEST_DELAY_MS));
      start = Math.max(start, saidBy, cues.at(-1).start + SHORTEST_CROWDED_CUE_MS);
    }
    if (shown.length === 2 && !shareACue(...shown, start)) shown.pop();
    const parts = shown.map((phrase) => ({ speaker: phrase[0].speaker, lines: wrapped(phrase) }));
    saidBy = Math.min(endOf(shown.flat()), start + LONGEST_CUE_MS);
    const columns = sum(parts.flatMap(({ lines }) => lines.map(width)));
    const reading = Math.min(saidBy - start, columns * READING_MS_PER_COLUMN);
    readBy = start + Math.max(reading, SHORTEST_CUE_MS);
    const end = Math.min(Math.max(saidBy + LINGERING_MS, readBy), start + LONGEST_CUE_MS);
    cues.push({ start, end, parts });
    index += shown.length;
  }
  return cues;
}

function shareACue(first, second, start) {
  const isSoon = second[0].start < start + SHORTEST_CUE_MS;
  const isMostlyWithin = second[0].start + endOf(second) < 2 * endOf(first);
  return (
    threadOf(first[0]) !== threadOf(second[0]) &&
    (isSoon || isMostlyWithin) &&
    endOf(second) - start <= LONGEST_CUE_MS &&
    [first, second].every((phrase) => wrapped(phrase).length === 1)
  );
}
