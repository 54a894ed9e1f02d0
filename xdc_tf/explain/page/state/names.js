// What people are called, and which names people/naming.py allows.

// A person's id is their place in the result, from 1. No edit changes it.
export const BACKGROUND = 0;

const LONGEST_NAME_BYTES = 80;
const NOT_IN_A_FILE_NAME = /[/\\<>:"|?*\x00-\x1f\x7f\p{Cs}]/u;
const UNREADABLE_IN_RTTM = /[\p{White_Space}"\x00-\x1f\x7f\p{Cs}]/gu;
const MISSING_VALUE = /^(#?n\/?a|<na>|-?nan|null|none|-?1\.#([iİı]nd|qnan)|)$/i;

export const isNumbered = (name) => /^s[1-9][0-9]*$/.test(name);

export function rttmWord(text) {
  const word = text.replace(UNREADABLE_IN_RTTM, "_");
  return MISSING_VALUE.test(word) ? `${word}_` : word;
}

// Through upper case, since JavaScript has no case folding: "ß" and "ss" must meet.
const folded = (name) => rttmWord(name).normalize("NFC").toLowerCase().toUpperCase().toLowerCase();

// Why a result cannot hold that name beside the others; or nothing.
export function faultOfName(name, others) {
  if (!/[^ .]/.test(name)) return "A name needs more than spaces and dots.";
  if (NOT_IN_A_FILE_NAME.test(name)) {
    return 'A name is also a file name, so it cannot hold / \\ < > : " | ? or *.';
  }
  if (new TextEncoder().encode(name).length > LONGEST_NAME_BYTES) {
    return "That name is too long for a file name.";
  }
  if (/^(s\p{Nd}+|background)$/u.test(folded(name))) return "That name is kept for another track.";
  if (others.some((other) => folded(other) === folded(name))) {
    return "Someone else has that name. If they are one person, merge them.";
  }
  return "";
}

// The name that typed text stands for, or a fault. An empty field takes the name away.
export function typedName(typed, person, people) {
  const text = typed.trim();
  const others = people.filter((other) => other !== person).map((other) => other.name);
  if (text === person.name) return { name: person.name };
  if (!text || text === person.unnamed) {
    const isFree = !others.includes(person.unnamed);
    return isFree ? { name: person.unnamed } : { fault: "This person needs a name." };
  }
  const fault = faultOfName(text, others);
  return fault ? { fault } : { name: text };
}
