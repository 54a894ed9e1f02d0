// The transcript as the page shows it: the result's segments, and the words of the background.
//
// A paragraph is `{ key, id, number, start, end, text, words, places }`. `number` is that of its
// words, if they have one, and `places` has each word's `from` and `to` in the text.
import { paragraphsIn } from "../texts/paragraphs.js";
import { endOf, oneLine } from "../texts/wording.js";
import { BACKGROUND } from "./names.js";
import { best } from "./numbers.js";

// The undo history holds every lineup, so only the latest one's paragraphs are kept.
let latest = {};

export function paragraphsOf(lineup) {
  if (latest.lineup === lineup) return latest.paragraphs;
  const turns = lineup.people.flatMap(({ id }) =>
    lineup.turnsOf(id).map((turn) => ({ ...turn, speaker: id })),
  );
  const [spoken, unheard] = [false, true].map((isUnheard) =>
    lineup.said.filter(({ speaker }) => (speaker === BACKGROUND) === isUnheard),
  );
  const paragraphs = [
    ...paragraphsIn({ words: spoken, turns }),
    ...paragraphsIn({ words: unheard, turns: [] }),
  ].map(paragraphFrom);
  latest = { lineup, paragraphs: paragraphs.sort((a, b) => a.start - b.start) };
  return latest.paragraphs;
}

export const keyOfNumbered = (id, number) => `${id}/${number}`;

function paragraphFrom(tokens) {
  const [{ speaker: id, paragraph: number, start }] = tokens;
  const words = [...new Set(tokens.flatMap((token) => token.words))];
  const key = number ? keyOfNumbered(id, number) : `${id} ${start} ${words[0]?.key}`;
  return { key, id, number, start: start / 1000, end: endOf(tokens) / 1000, ...laidOut(words) };
}

export function laidOut(words) {
  let text = "";
  const places = words.map(({ word, joined }) => {
    if (text && !joined) text += " ";
    const from = text.length;
    text += oneLine(word);
    return { from, to: text.length };
  });
  return { text, words, places };
}

// The words that have a letter between two places of its text.
export const wordsBetween = ({ words, places }, from, to) =>
  words.filter((_, index) => places[index].from < to && places[index].to > from);

// The word at a place of its text, or else the next; nothing in a turn without words.
export const wordAt = ({ words, places }, offset) =>
  words[places.findIndex(({ to }) => to >= offset)] ?? words.at(-1);

// That person's paragraph which is closest to a time.
export const paragraphNear = (paragraphs, id, seconds) =>
  best(
    paragraphs.filter((own) => own.id === id),
    ({ start, end }) => -Math.max(start - seconds, seconds - end + 1e-3, 0),
  );
