// Who is who after some edits. A lineup never changes once it has been handed out.
import { BACKGROUND, isNumbered } from "./names.js";
import { spokenRuns, turnsOf } from "./turns.js";

// The undo history holds every lineup, so only the latest one's index is kept.
let indexed = {};

export class Lineup {
  #speech = { turns: new Map() };

  // `recording` is what no edit changes, and `origin` the result before any edit: see reading.js.
  constructor(recording, origin) {
    this.recording = recording;
    this.origin = origin;
    this.hasBackground = origin.channel.background;
    // For each stream, the id that has each cell. The last stream is the background's.
    this.cells = origin.cells;
    this.people = peopleOf(origin.result.speakers);
    this.highestId = this.people.length;
    // All words, the background's too, in the order of their starts.
    this.said = origin.words;
    this.nextKey = origin.words.length;
    this.highestParagraph = this.said.reduce((most, own) => Math.max(most, own.paragraph ?? 0), 0);
  }

  // One that may be changed. For an edit of the words alone, it shares the people and their speech.
  copy(isForWords) {
    const copy = Object.assign(new Lineup(this.recording, this.origin), this);
    if (isForWords) copy.#speech = this.#speech;
    else Object.assign(copy, structuredClone({ cells: this.cells, people: this.people }));
    return copy;
  }

  word(key) {
    if (indexed.said !== this.said)
      indexed = { said: this.said, words: new Map(this.said.map((word) => [word.key, word])) };
    return indexed.words.get(key);
  }

  // The id of the person whom one of the origin's people is, or was merged into.
  heirOf(id) {
    return this.people.find(({ members }) => members.includes(id - 1))?.id;
  }

  person(id) {
    return this.people.find((person) => person.id === id);
  }

  // Whether there is such a track.
  has(id) {
    return id === BACKGROUND ? this.hasBackground : this.person(id) !== undefined;
  }

  get ids() {
    return [...this.people.map(({ id }) => id), ...(this.hasBackground ? [BACKGROUND] : [])];
  }

  titleOf(id) {
    return id === BACKGROUND ? "Background" : this.person(id).name;
  }

  ownerAt(frame, stream) {
    return this.cells[stream][this.recording.grid.cellOf(frame)];
  }

  runsOf(id) {
    this.#speech.runs ??= spokenRuns(this.recording, this.cells);
    return this.#speech.runs.get(id) ?? [];
  }

  // The background's turns are the speech that was given to it.
  turnsOf(id) {
    if (!this.#speech.turns.has(id))
      this.#speech.turns.set(id, turnsOf(this.runsOf(id), this.recording.grid));
    return this.#speech.turns.get(id);
  }

  // As a result lists them.
  get turns() {
    const turns = this.people.flatMap(({ id, name }) =>
      this.turnsOf(id).map((turn) => ({ ...turn, speaker: name })),
    );
    return turns.sort(
      (a, b) => a.start - b.start || a.end - b.end || byCodePoints(a.speaker, b.speaker),
    );
  }

  // These two as well.
  get words() {
    return this.#listed(this.said.filter(({ speaker }) => speaker !== BACKGROUND));
  }

  get backgroundWords() {
    return this.#listed(this.said.filter(({ speaker }) => speaker === BACKGROUND));
  }

  #listed(words) {
    return words.map(({ start, end, speaker, word, joined, probability, paragraph }) => ({
      start,
      end,
      speaker: this.person(speaker)?.name ?? "background",
      word,
      joined: joined || undefined,
      probability,
      paragraph,
    }));
  }
}

// Each has: `number`, for their badge and key, as `Channel.numbers` has it; `unnamed`, what they are
// called without a name; and `members`, the places in the origin of the people whom they are made of.
function peopleOf(speakers) {
  const numbers = speakers.map(({ name }) => (isNumbered(name) ? Number(name.slice(1)) : null));
  return speakers.map(({ name, number }, place) => {
    numbers[place] ??= freeNumber(number ?? place + 1, numbers);
    return {
      id: place + 1,
      number: numbers[place],
      name,
      unnamed: `s${numbers[place]}`,
      members: [place],
    };
  });
}

function freeNumber(wanted, taken) {
  let number = taken.includes(wanted) ? 1 : wanted;
  while (taken.includes(number)) number++;
  return number;
}

// Python's order. JavaScript's own compares halves of characters.
function byCodePoints(a, b) {
  const padded = (text) =>
    Array.from(text, (own) => own.codePointAt(0).toString(16).padStart(6, "0"));
  const [first, second] = [a, b].map((text) => padded(text).join(""));
  return (first > second) - (first < second);
}
