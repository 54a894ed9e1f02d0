// Finds text in the paragraphs. Case, accents and punctuation do not count.
import { mayBreak } from "../texts/wording.js";

const IN_A_WORD = /[\p{L}\p{N}\p{M}]['’]?$/u;
const plainCharacters = new Map();

export const plain = (text) =>
  text
    .normalize("NFD")
    .toLowerCase()
    .replaceAll("ς", "σ")
    .replace(/[\u0300-\u036f\p{P}]/gu, "");

// Each is `{ paragraph, from, to }`, in the order of the text.
export function matchesOf(query, paragraphs) {
  const wanted = searchable(query).letters.trim();
  if (!wanted) return [];
  const [lead, trail] = [/^\p{P}*/u, /\p{P}*$/u].map((marks) => query.trim().match(marks)[0]);
  return paragraphs.flatMap((paragraph) => {
    const { text } = paragraph;
    const { letters, starts, ends } = searchable(text);
    const matches = [];
    for (
      let at = letters.indexOf(wanted);
      at >= 0;
      at = letters.indexOf(wanted, at + wanted.length)
    ) {
      const [from, to] = [starts[at], ends[at + wanted.length - 1]];
      matches.push({
        paragraph,
        from: text.endsWith(lead, from) ? from - lead.length : from,
        to: text.startsWith(trail, to) ? to + trail.length : to,
      });
    }
    return matches;
  });
}

// Whether it is the query itself, in any case, and no part of a longer word: "Ann" is not in
// "planning", and "well" is not "we'll".
export function isExact({ paragraph: { text }, from, to }, query) {
  const [before, found, after] = [text.slice(0, from), text.slice(from, to), text.slice(to)];
  const goesOn = /^[\p{L}\p{N}\p{M}]/u.test(after) && !mayBreak(found, after);
  const beganBefore = IN_A_WORD.test(before.slice(-3)) && !mayBreak(before, found);
  const folded = (own) => own.normalize().toLowerCase();
  return folded(found) === folded(query.trim()) && !goesOn && !beganBefore;
}

// Its plain letters, and for each where its character starts and ends in the text.
function searchable(text) {
  const [starts, ends] = [[], []];
  let [letters, offset, last] = ["", 0, ""];
  for (const character of text) {
    if (!plainCharacters.has(character))
      plainCharacters.set(character, plain(character).replace(/\s/, " "));
    const own = plainCharacters.get(character);
    if (own !== " " || last !== " ") {
      letters += own;
      last = own || last;
      while (starts.length < letters.length) {
        starts.push(offset);
        ends.push(offset + character.length);
      }
    }
    offset += character.length;
  }
  return { letters, starts, ends };
}
