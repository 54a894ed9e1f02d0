// The steps that the user has taken, with undo and redo. A step is `{ edits, label }`.
import { describe, edited } from "./edits.js";
import { Lineup } from "./lineup.js";
import { originOf } from "./reading.js";

export class History {
  steps = [];
  done = 0;
  #lineups; // Before each step, and after the last.

  constructor(recording, origin) {
    this.recording = recording;
    this.#lineups = [new Lineup(recording, origin)];
  }

  get lineup() {
    return this.#lineups[this.done];
  }

  // Drops the steps that were undone. Gives the new step.
  make(edits, lineup = edited(this.lineup, edits)) {
    const step = { edits, label: describe(edits, this.lineup, lineup) };
    this.steps = [...this.steps.slice(0, this.done), step];
    this.#lineups = [...this.#lineups.slice(0, ++this.done), lineup];
    return step;
  }

  async open(result, fileName) {
    return this.make([{ action: "open", result, fileName }], await this.#lineupOf(result));
  }

  // Each gives the step, or nothing if there is none.
  undo() {
    return this.done ? this.steps[--this.done] : undefined;
  }

  redo() {
    return this.done < this.steps.length ? this.steps[this.done++] : undefined;
  }

  // Takes a draft's steps in place of its own. If they cannot be applied, it throws and keeps its own.
  async restore({ steps, done }) {
    const lineups = [this.#lineups[0]];
    for (const { edits } of steps) {
      const [{ action, result }] = edits;
      lineups.push(
        action === "open" ? await this.#lineupOf(result) : edited(lineups.at(-1), edits),
      );
    }
    this.#lineups = lineups;
    Object.assign(this, { steps, done });
  }

  async #lineupOf(result) {
    return new Lineup(this.recording, await originOf(result, this.recording));
  }
}
