// Who is who after some edits. A lineup never changes once it has been handed out.
import { BACKGROUND, isNumbered, shownName } from "./names.js";
import { spokenRuns, turnsOf } from "./turns.js";

export class Lineup {
  #runs;
  #turns = new Map();

  // `recording` is what no edit changes, and `origin` the result before any edit: see reading.js.
  constructor(recording, origin) {
    this.recording = recording;
    this.origin = origin;
    this.hasBackground = origin.channel.background;
    // For each stream, the id that has each cell. The last stream is the background's.
    this.cells = origin.cells.map((own) => own.slice());
    this.people = peopleCalled(origin.result.speakers.map(({ name }) => name));
    this.highestId = this.people.length;
    this.wordOwners = Uint16Array.from(origin.words, (word) => word.id);
    this.corrections = new Map();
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
    if (id === BACKGROUND) return "Background";
    const { name } = this.person(id);
    // A voice sample may have been called "Speaker 2".
    return this.people.some((other) => other.name === shownName(name)) ? name : shownName(name);
  }

  ownerAt(frame, stream) {
    return this.cells[stream][this.recording.grid.cellOf(frame)];
  }

  runsOf(id) {
    this.#runs ??= spokenRuns(this.recording, this.cells);
    return this.#runs.get(id) ?? [];
  }

  // The background's turns are the speech that was given to it.
  turnsOf(id) {
    if (!this.#turns.has(id)) this.#turns.set(id, turnsOf(this.runsOf(id), this.recording.grid));
    return this.#turns.get(id);
  }

  textOf(index) {
    return this.corrections.get(index) ?? this.origin.words[index].word;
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

  // As a result lists them: without those that were emptied or given to the background.
  get words() {
    return this.origin.words.flatMap(({ start, end, joined, probability, paragraph }, index) => {
      const person = this.person(this.wordOwners[index]);
      if (!person || this.corrections.get(index) === "") return [];
      return {
        start,
        end,
        speaker: person.name,
        word: this.textOf(index),
        ...(joined && { joined }),
        ...(!this.corrections.has(index) && { probability }),
        paragraph,
      };
    });
  }
}

// Each has: `number`, for their badge and key; `unnamed`, what they are called without a name; and
// `members`, the places in the origin of the people whom they are made of.
function peopleCalled(names) {
  const numbers = names.map((name) => (isNumbered(name) ? Number(name.slice(1)) : null));
  return names.map((name, place) => {
    numbers[place] ??= freeNumber(place + 1, numbers);
    const unnamed = isNumbered(name) ? name : `s${place + 1}`;
    return { id: place + 1, number: numbers[place], name, unnamed, members: [place] };
  });
}

export function freeNumber(wanted, taken) {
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
