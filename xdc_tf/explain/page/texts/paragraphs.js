// Repeats results/paragraphs.py.
import { firstPassing } from "../state/numbers.js";
import {
  endOf,
  endsClause,
  endsSentence,
  fileClock,
  milliseconds,
  oneLine,
  textOf,
  threadOf,
  tokensOf,
  width,
} from "./wording.js";

const LONG_PAUSE_MS = 3000;
const WAITING_PAUSE_MS = 2000;
const YIELDING_PAUSE_MS = 1000;
const LONGEST_ASIDE_COLUMNS = 12;
const LONG_SENTENCE_MS = 30_000;
const LONG_PARAGRAPH_MS = 45_000;
const ALWAYS_A_CAPITAL = /^I(?![A-Za-z])/;

// Each is a list of tokens. That of a turn without words has one, without text.
export function paragraphsIn({ words, turns }) {
  const tokens = tokensOf(words);
  const sentences = [...sentencesIn(tokens), ...wordlessTurns(turns, tokens).map((own) => [own])];
  return paragraphsOf(sentences.sort((a, b) => a[0].start - b[0].start));
}

export const segmentsIn = (transcript) =>
  paragraphsIn(transcript).map((own) => ({
    start: own[0].start / 1000,
    end: endOf(own) / 1000,
    speaker: own[0].speaker,
    text: textOf(own),
  }));

export function formatTxt(transcript) {
  const line = ({ start, speaker, text }) =>
    `[${fileClock(milliseconds(start))}] ${oneLine(speaker)}: ${text || "[no words]"}\n`;
  return segmentsIn(transcript).map(line).join("");
}

function wordlessTurns(turns, tokens) {
  const spoken = new Map(turns.map(({ speaker }) => [speaker, []]));
  for (const token of tokens) spoken.get(token.speaker)?.push(token);
  return turns.flatMap(({ speaker, ...turn }) => {
    const [start, end, own] = [
      milliseconds(turn.start),
      milliseconds(turn.end),
      spoken.get(speaker),
    ];
    const after = firstPassing(own.length, (index) => own[index].start > end);
    const [hasWords, number] = [own[after - 1]?.end >= start, own[after]?.paragraph];
    if (hasWords || (number && number === own[after - 1]?.paragraph)) return [];
    return { start, end, speaker, text: "", words: [] };
  });
}

function sentencesIn(tokens) {
  const [sentences, unfinished, columnsThen] = [[], new Map(), new Map()];
  let columns = 0;
  for (const token of tokens) {
    const thread = threadOf(token);
    const own = unfinished.get(thread);
    if (!own || isOver(own, token, columns - columnsThen.get(thread))) {
      sentences.push([]);
      unfinished.set(thread, sentences.at(-1));
    }
    unfinished.get(thread).push(token);
    columns += width(token.text);
    columnsThen.set(thread, columns);
  }
  return sentences;
}

function isOver(sentence, following, columnsByOthers) {
  if (following.paragraph) return false;
  const last = sentence.at(-1);
  const [pause, length] = [following.start - last.end, following.start - sentence[0].start];
  const mayYield = () => {
    const [first] = following.text;
    const hasCapital = first !== first.toLowerCase() && !ALWAYS_A_CAPITAL.test(following.text);
    return endsClause(last.text) || hasCapital;
  };
  return (
    endsSentence(last.text) ||
    pause >= LONG_PAUSE_MS ||
    (pause >= WAITING_PAUSE_MS && endsClause(last.text) && columnsByOthers > 0) ||
    (pause >= YIELDING_PAUSE_MS && mayYield() && columnsByOthers > LONGEST_ASIDE_COLUMNS) ||
    (length >= LONG_SENTENCE_MS && (endsClause(last.text) || pause > 0))
  );
}

function paragraphsOf(sentences) {
  const paragraphs = [];
  for (const sentence of sentences) {
    if (paragraphs.length && goesOn(paragraphs.at(-1), sentence[0]))
      paragraphs.at(-1).push(...sentence);
    else paragraphs.push([...sentence]);
  }
  return paragraphs;
}

function goesOn(paragraph, following) {
  return (
    threadOf(following) === threadOf(paragraph[0]) &&
    ![following.text, paragraph[0].text].includes("") &&
    following.start - paragraph.at(-1).end < LONG_PAUSE_MS &&
    following.start - paragraph[0].start < LONG_PARAGRAPH_MS
  );
}
