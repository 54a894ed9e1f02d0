// The words in sentences, as they are shown and searched.
import { endsSentence } from "../texts/wording.js";

const BREAKING_PAUSE_SECONDS = 1.5;
const MOST_WORDS = 50; // Whisper sometimes leaves out its full stops.

// Each is `{ id, indexes }`, in the order of their starts. Someone who interrupts does not end one.
export function sentencesOf(lineup) {
  const { words } = lineup.origin;
  const [sentences, unfinished] = [[], new Map()];
  const isOver = ({ indexes }, next) =>
    next.start - words[indexes.at(-1)].end >= BREAKING_PAUSE_SECONDS ||
    indexes.length >= MOST_WORDS ||
    endsSentence(lineup.textOf(indexes.at(-1)));
  lineup.wordOwners.forEach((id, index) => {
    if (!unfinished.has(id) || isOver(unfinished.get(id), words[index])) {
      unfinished.set(id, { id, indexes: [] });
      sentences.push(unfinished.get(id));
    }
    unfinished.get(id).indexes.push(index);
  });
  return sentences;
}

const plain = (text) =>
  text
    .normalize("NFD")
    .toLowerCase()
    .replace(/[\u0300-\u036f\p{P}]/gu, "")
    .replace(/\s+/g, " ");

// For each place at which `query` stands, the indexes of its words. Case, accents and punctuation
// do not count.
export function matchesOf(query, sentences, lineup) {
  const wanted = plain(query).trim();
  if (!wanted) return [];
  return sentences.flatMap(({ indexes }) => {
    let text = "";
    const places = indexes.map((index) => {
      const word = plain(lineup.textOf(index));
      text += word && !lineup.origin.words[index].joined ? ` ${word}` : word;
      return { index, start: text.length - word.length, end: text.length };
    });
    const matches = [];
    for (let at = text.indexOf(wanted); at >= 0; at = text.indexOf(wanted, at + wanted.length)) {
      matches.push(
        places
          .filter(({ start, end }) => start < at + wanted.length && end > at)
          .map(({ index }) => index),
      );
    }
    return matches;
  });
}
