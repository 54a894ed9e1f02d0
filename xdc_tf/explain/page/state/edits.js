// What each edit does, as people/mends.py and results/editing.py have it, and how to say it.
//
// An edit is an entry of an edit file, with ids for people. The page has two more: "correct" gives
// the word at `index` another `text`, and "open" starts anew from a saved `result`.
import { clockSpan } from "./clock.js";
import { Lineup, freeNumber } from "./lineup.js";
import { BACKGROUND, isNumbered, shownName } from "./names.js";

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
    let wanted = id;
    while (lineup.people.some(({ name }) => name === `s${wanted}`)) wanted++;
    const number = freeNumber(
      wanted,
      lineup.people.map((person) => person.number),
    );
    lineup.people.push({ id, number, name: `s${wanted}`, unnamed: `s${wanted}`, members: [] });
  },
  correct(lineup, { index, text }) {
    lineup.corrections.set(index, text);
  },
};

export function edited(recording, origin, edits) {
  const lineup = new Lineup(recording, origin);
  for (const edit of edits) ACTIONS[edit.action](lineup, edit);
  return lineup;
}

function move(lineup, { action, person, other, start = -Infinity, end = Infinity }) {
  if (other === BACKGROUND) lineup.hasBackground = true;
  if (!lineup.has(person) || !lineup.has(other))
    throw new Error("an edit names someone who is not there");
  const moved = (id) => (id === person ? other : id === other && action === "swap" ? person : id);
  const { grid } = lineup.recording;
  const [first, stop] = [grid.cellFrom(start), grid.cellFrom(end)];
  for (const own of lineup.cells) {
    for (let cell = first; cell < stop; cell++) own[cell] = moved(own[cell]);
  }
  lineup.origin.words.forEach((word, index) => {
    const middle = (word.start + word.end) / 2;
    if (start <= middle && middle < end) lineup.wordOwners[index] = moved(lineup.wordOwners[index]);
  });
}

// `action` is "give" or "swap". The last cell reaches beyond the recording, so the span does too.
export function moving(lineup, action, { id, start, end }, other) {
  const isToTheEnd = end >= lineup.recording.grid.end;
  return [{ action, person: id, other, start, end: isToTheEnd ? Math.ceil(end) + 1 : end }];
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
    rename: () => `${title(edit.person)} is now called ${shownName(edit.name)}`,
    add: () => "A person added",
    correct: () =>
      `“${before.textOf(edit.index)}” ${edit.text ? `corrected to “${edit.text}”` : "removed"}`,
    open: () => `${edit.fileName} opened`,
  }[edit.action]();
}
