// Repeats results/wording.py. A token is `{ start, end, speaker, text, joined, paragraph }`,
// in milliseconds. It also has the `words` that it was made from.

const BLANKS = /[\x00-\x20\x7f-\x9f\u2028\u2029\ufeff]+/g;
const NO_CHARACTER = /[\p{Cs}\ufffe\uffff]/gu;
const WIDE = /[\u2e80-\u9fff\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\u{1f300}-\u{3ffff}]/gu;
const UNSPACED =
  /^[\u0e00-\u109f\u1780-\u17ff\u2e80-\u9fff\uf900-\ufaff\uff01-\uff9f\u{20000}-\u{3ffff}]/u;
const NEVER_BEGINS_A_LINE = new RegExp(
  "^[,.!?:;)%\u2019\u201d\u2026\u3001\u3002\u3005\u3009\u300b\u300d\u300f\u3011\u30fc\uff01\uff09" +
    "\uff0c\uff1a\uff1b\uff1f\u0e30-\u0e3a\u0e45-\u0e4e\u0eb0-\u0ebc\u0ec8-\u0ecd\u0f71-\u0fbc" +
    "\u102b-\u103e\u17b6-\u17d3]",
);
const CLOSERS = "[\"')\u00bb\u2019\u201c\u201d\u300d\u300f\uff09]*$";
const SENTENCE_END = new RegExp(`[.!?\u061f\u06d4\u0964\u104b\u17d4\u3002\uff01\uff1f]${CLOSERS}`);
const NO_SENTENCE_END = /^(Mr|Mrs|Ms|Dr|Prof|St|[A-HJ-Z])\.$|\.\.\.$/;
const CLAUSE_END = new RegExp(`[.,;:\u060c\u2013\u2014\u2026\u3001\uff0c\uff1a\uff1b]${CLOSERS}`);

export const threadOf = ({ speaker, paragraph }) =>
  paragraph ? `${speaker}/${paragraph}` : speaker;

// In the order of their starts. A corrected word may give none, or several.
export function tokensOf(words) {
  const [tokens, latest, owedSpace] = [[], new Map(), new Set()];
  for (const word of words) {
    const thread = threadOf(word);
    const parts = partsOf(word, Boolean(word.joined) && !owedSpace.has(thread));
    if (parts.length) owedSpace.delete(thread);
    else if (!word.joined) owedSpace.add(thread);
    for (const part of parts) {
      const before = latest.get(thread);
      if (before && part.joined && !mayBreak(before.text, part.text)) {
        before.end = Math.max(before.end, part.end);
        before.text += part.text;
        before.words = [...before.words, word];
        continue;
      }
      const start = before ? Math.max(part.start, before.start) : part.start;
      tokens.push(Object.assign(part, { start, end: Math.max(start, part.end) }));
      latest.set(thread, tokens.at(-1));
    }
  }
  return tokens.sort((a, b) => a.start - b.start);
}

// The texts in place of the token, with equal shares of its time.
export function spread(token, texts, joined) {
  const edge = (index) =>
    token.start + Math.floor(((token.end - token.start) * index) / texts.length);
  return texts.map((text, index) => ({
    start: edge(index),
    end: edge(index + 1),
    speaker: token.speaker,
    paragraph: token.paragraph,
    words: token.words,
    text,
    joined: index ? joined : token.joined,
  }));
}

export function textOf(tokens) {
  const spaced = tokens.map(({ text, joined }) => (joined ? text : ` ${text}`));
  return spaced.join("").replace(/^ +/, "");
}

export const endOf = (tokens) => tokens.reduce((latest, { end }) => Math.max(latest, end), 0);

export const oneLine = (text) =>
  text.replace(BLANKS, " ").replace(NO_CHARACTER, "\ufffd").replace(/^ | $/g, "");

// In columns: a Chinese, Japanese or Korean character takes two.
export const width = (text) => [...text].length + (text.match(WIDE)?.length ?? 0);

export const endsSentence = (text) => SENTENCE_END.test(text) && !NO_SENTENCE_END.test(text);
export const endsClause = (text) => CLAUSE_END.test(text) && text.search(NO_SENTENCE_END) !== 0;
export const milliseconds = (seconds) => Math.floor(seconds * 1000 + 0.5);

// `HH:MM:SS`, from milliseconds.
export function fileClock(time) {
  const parts = [time / 3_600_000, (time / 60_000) % 60, (time / 1000) % 60];
  return parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

function partsOf(word, joined) {
  const { speaker, paragraph } = word;
  const [start, end, text] = [milliseconds(word.start), milliseconds(word.end), oneLine(word.word)];
  const whole = { start, end, speaker, joined, paragraph, words: [word] };
  return text ? spread(whole, text.split(" "), false) : [];
}

export function mayBreak(before, after) {
  const isUnspaced = UNSPACED.test([...before.slice(-2)].at(-1)) || UNSPACED.test(after);
  return isUnspaced && !NEVER_BEGINS_A_LINE.test(after);
}
