// The places that are worth a listen. The list follows from the result that was opened, so that it
// stays as it is while they are corrected.
//
// Each has its `start`, and the doubtful `segment` or `word`, or is a `turn` without words.
import { isMended, ownerOf, rivalFor, segmentsAt } from "./evidence.js";
import { Lineup } from "./lineup.js";
import { BACKGROUND } from "./names.js";
import { paragraphsOf } from "./paragraphs.js";

const SURE_FROM = 2 / 3; // Of a meeting's words, about a fifth lie below it with Whisper `base`.

export const isDoubtful = ({ probability }) => (probability ?? 1) < SURE_FROM;

// The worst of each kind first.
export function placesOf({ recording, origin }, doubtfulSegments) {
  const paragraphs = origin.result.words ? paragraphsOf(new Lineup(recording, origin)) : [];
  const kinds = {
    segment: segmentsAt(doubtfulSegments, origin),
    word: origin.words
      .filter((word) => isDoubtful(word) && word.speaker !== BACKGROUND)
      .sort((a, b) => a.probability - b.probability),
    turn: paragraphs
      .filter(({ text }) => !text)
      .sort((a, b) => b.end - b.start - (a.end - a.start)),
  };
  return Object.entries(kinds)
    .flatMap(([kind, all]) =>
      all.map((own, index) => ({ [kind]: own, start: own.start, rank: index / all.length })),
    )
    .sort((a, b) => a.rank - b.rank);
}

// Whose it is now, and what to listen for.
export function questionAt({ segment, word, turn }, lineup) {
  if (segment) {
    const rival = rivalFor(segment, lineup);
    const remark = `or ${rival ? lineup.titleOf(rival.id) : "someone else"}?`;
    return { id: ownerOf(segment, lineup), remark: isMended(segment, lineup) ? "mended" : remark };
  }
  const kept = (id) => (lineup.has(id) ? id : (lineup.heirOf(id) ?? BACKGROUND));
  if (word) {
    const now = lineup.word(word.key);
    return {
      id: now?.speaker ?? kept(word.speaker),
      remark: now ? `“${word.word}”?` : "corrected",
    };
  }
  const now = paragraphsOf(lineup).find(({ text, start }) => !text && start === turn.start);
  return { id: now?.id ?? kept(turn.id), remark: now ? "no words" : "corrected" };
}
