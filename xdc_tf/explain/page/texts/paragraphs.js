// Repeats results/paragraphs.py.
import {
  endsClause,
  endsSentence,
  fileClock,
  oneLine,
  textOf,
  tokensOf,
  width,
} from "./wording.js";

const LONG_PAUSE_MS = 3000;
const WAITING_PAUSE_MS = 2000;
const YIELDING_PAUSE_MS = 1000;
const LONGEST_ASIDE_COLUMNS = 12;
const LONG_SENTENCE_MS = 30_000;
const LONG_PARAGRAPH_MS = 45_000;

export function formatTxt(words) {
  return paragraphsOf(sentencesIn(tokensOf(words)))
    .map((own) => `[${fileClock(own[0].start)}] ${oneLine(own[0].speaker)}: ${textOf(own)}\n`)
    .join("");
}

function sentencesIn(tokens) {
  const [sentences, unfinished, columnsThen] = [[], new Map(), new Map()];
  let columns = 0;
  for (const token of tokens) {
    const own = unfinished.get(token.speaker);
    if (!own || isOver(own, token, columns - columnsThen.get(token.speaker))) {
      sentences.push([]);
      unfinished.set(token.speaker, sentences.at(-1));
    }
    unfinished.get(token.speaker).push(token);
    columns += width(token.text);
    columnsThen.set(token.speaker, columns);
  }
  return sentences;
}

function isOver(sentence, following, columnsByOthers) {
  const last = sentence.at(-1);
  const [pause, length] = [following.start - last.end, following.start - sentence[0].start];
  return (
    endsSentence(last.text) ||
    pause >= LONG_PAUSE_MS ||
    (pause >= WAITING_PAUSE_MS && endsClause(last.text) && columnsByOthers > 0) ||
    (pause >= YIELDING_PAUSE_MS && columnsByOthers > LONGEST_ASIDE_COLUMNS) ||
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
    following.speaker === paragraph[0].speaker &&
    following.start - paragraph.at(-1).end < LONG_PAUSE_MS &&
    following.start - paragraph[0].start < LONG_PARAGRAPH_MS
  );
}
