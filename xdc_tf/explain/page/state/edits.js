// What each edit does, as people/corrections.py and results/editing.py have it, and how to say it.
//
// An edit is a `Correction`, with ids for people. A "give" may be narrowed to the words with some
// `keys`, and to one `stream`. The page has three more: "write" is in typing.js, "join" makes one
// paragraph of two, and "open" starts anew from a saved `result`.
import { clock, clockSpan } from "./clock.js";
import { BACKGROUND, isNumbered } from "./names.js";
import { firstPassing } from "./numbers.js";
import { laidOut } from "./paragraphs.js";
import { changeOf, wordsAt, written } from "./typing.js";

const PHRASE_PAUSE_SECONDS = 1;
const LONGEST_QUOTE = 40;

const ACTIONS = {
  give: move,
  swap: move,
  merge(lineup, edit) {
    move(lineup, edit);
    lineup.person(edit.other)?.members.push(...lineup.person(edit.person).members);
    lineup.people = lineup.people.filter(({ id }) => id !== edit.person);
  },
  rename(lineup, { person, name }) {
    Object.assign(lineup.person(person), { name, isRenamed: true });
  },
  add(lineup) {
    const id = ++lineup.highestId;
    let number = id;
    while (lineup.people.some((person) => person.number === number)) number++;
    lineup.people.push({ id, number, name: `s${number}`, unnamed: `s${number}`, members: [] });
  },
  write(lineup, edit) {
    const words = written(edit, lineup).map((word) => ({
      ...word,
      key: word.key ?? lineup.nextKey++,
    }));
    replaceWords(lineup, wordsAt(edit.where, lineup), words);
    lineup.highestParagraph = Math.max(lineup.highestParagraph, ...edit.numbers);
  },
  join(lineup, { where, other, number }) {
    const words = [...wordsAt(where, lineup), ...wordsAt(other, lineup)];
    replaceWords(
      lineup,
      words,
      words.map((word) => ({ ...word, paragraph: number })),
    );
    lineup.highestParagraph = number;
  },
};

export const isOfWords = (edits) => edits.every(({ where }) => where);

export function edited(before, edits) {
  const lineup = before.copy(isOfWords(edits));
  for (const edit of edits) ACTIONS[edit.action](lineup, edit);
  return lineup;
}

function replaceWords(lineup, old, words) {
  const gone = new Set(old);
  lineup.said = [...lineup.said.filter((word) => !gone.has(word)), ...words].sort(
    (a, b) => a.start - b.start,
  );
}

const middleOf = ({ start, end }) => (start + end) / 2;

function move(lineup, { action, person, other, start = -Infinity, end = Infinity, keys, stream }) {
  if (other === BACKGROUND) lineup.hasBackground = true;
  if (!lineup.has(person) || !lineup.has(other))
    throw new Error("an edit names someone who is not there");
  const moved = (id) => (id === person ? other : id === other && action === "swap" ? person : id);
  const { grid } = lineup.recording;
  const [first, stop] = [grid.cellFrom(start), grid.cellFrom(end)];
  for (const own of stream === undefined ? lineup.cells : [lineup.cells[stream]]) {
    for (let cell = first; cell < stop; cell++) own[cell] = moved(own[cell]);
  }
  const before = lineup.said;
  lineup.said = before.map((word) => {
    const isInside = keys
      ? keys.includes(word.key)
      : start <= middleOf(word) && middleOf(word) < end;
    return isInside && moved(word.speaker) !== word.speaker
      ? { ...word, speaker: moved(word.speaker) }
      : word;
  });
  if (other !== BACKGROUND) keepApart(lineup, new Set(before), other);
}

// A phrase that is given to someone who is talking becomes a paragraph of its own.
function keepApart(lineup, unmoved, id) {
  const loose = lineup.said.filter(({ speaker, paragraph }) => speaker === id && !paragraph);
  const theirs = loose
    .filter((word) => unmoved.has(word))
    .map(middleOf)
    .sort((a, b) => a - b);
  const countBy = (seconds) => firstPassing(theirs.length, (index) => theirs[index] > seconds);
  const phrases = [];
  for (const word of loose.filter((own) => !unmoved.has(own))) {
    if (!phrases.length || word.start - phrases.at(-1).at(-1).end >= PHRASE_PAUSE_SECONDS)
      phrases.push([]);
    phrases.at(-1).push(word);
  }
  for (const phrase of phrases.filter((own) => countBy(own[0].start) < countBy(own.at(-1).end))) {
    lineup.highestParagraph++;
    for (const word of phrase) word.paragraph = lineup.highestParagraph;
  }
}

// `action` is "give" or "swap". The last cell reaches beyond the recording, so the span does too.
export function moving(lineup, action, { id, start, end, keys, stream }, other) {
  const isToTheEnd = end >= lineup.recording.grid.end;
  const span = { start, end: isToTheEnd ? Math.ceil(end) + 1 : end };
  return [{ action, person: id, other, ...span, ...(action === "give" && { keys, stream }) }];
}

// If only one of the two has a name, the merged person keeps it.
export function merging(lineup, person, other) {
  const { name } = lineup.person(person);
  const passesName = !isNumbered(name) && isNumbered(lineup.person(other).name);
  const renaming = passesName ? [{ action: "rename", person: other, name }] : [];
  return [{ action: "merge", person, other }, ...renaming];
}

// One line for edits that were made together, from the lineups before and after them.
export function describe(edits, before, after) {
  const edit = edits.find(({ action }) => action !== "add") ?? edits[0];
  const title = (id) => (before.has(id) ? before : after).titleOf(id);
  const span = () => clockSpan({ start: edit.start, end: before.recording.grid.inside(edit.end) });
  return {
    give: () => `${span()} given from ${title(edit.person)} to ${title(edit.other)}`,
    swap: () => `${span()} swapped between ${title(edit.person)} and ${title(edit.other)}`,
    merge: () => `${title(edit.person)} merged with ${title(edit.other)}`,
    rename: () => `${title(edit.person)} is now called ${edit.name}`,
    add: () => "A person added",
    write: () =>
      edits.length > 1
        ? `Text replaced in ${edits.length} paragraphs`
        : describeWriting(edit, before),
    join: () => `${clock(edit.where.start)}: two paragraphs joined`,
    open: () => `${edit.fileName} opened`,
  }[edit.action]();
}

function describeWriting(edit, lineup) {
  const { old, text } = changeOf(edit, lineup);
  const quoted = (own) =>
    `“${own.length > LONGEST_QUOTE ? `${own.slice(0, LONGEST_QUOTE)}…` : own}”`;
  const [before, after] = [laidOut(old).text, text.trim().replaceAll("\n", " ¶ ")];
  const change = !before
    ? `${quoted(after)} added`
    : !after
      ? `${quoted(before)} removed`
      : `${quoted(before)} is now ${quoted(after)}`;
  return `${clock((old[0] ?? edit.where).start)}: ${change}`;
}
