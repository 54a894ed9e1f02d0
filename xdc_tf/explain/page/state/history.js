// The steps that the user has taken, with undo and redo. A step is `{ edits, label }`.
import { describe, edited } from "./edits.js";
import { originOf } from "./reading.js";

export class History {
  steps = [];
  done = 0;
  #origins = new WeakMap();

  constructor(recording, origin) {
    this.recording = recording;
    this.origin = origin;
    this.lineup = edited(recording, origin, []);
  }

  get edits() {
    return this.steps.slice(0, this.done).flatMap((step) => step.edits);
  }

  // Drops the steps that were undone. Gives the new step.
  make(edits) {
    const lineup = this.#after([...this.edits, ...edits]);
    const step = { edits, label: describe(edits, this.lineup, lineup) };
    this.steps = [...this.steps.slice(0, this.done), step];
    this.done++;
    this.lineup = lineup;
    return step;
  }

  async open(result, fileName) {
    const edit = { action: "open", result, fileName };
    await this.#read([edit]);
    return this.make([edit]);
  }

  // Each gives the step, or nothing if there is none.
  undo() {
    return this.done ? this.steps[this.#goTo(this.done - 1)] : undefined;
  }

  redo() {
    return this.done < this.steps.length ? this.steps[this.#goTo(this.done + 1) - 1] : undefined;
  }

  // Takes a draft's steps in place of its own. If they cannot be applied, it throws and keeps its own.
  async restore({ steps, done }) {
    await this.#read(steps.flatMap((step) => step.edits));
    this.lineup = this.#after(steps.slice(0, done).flatMap((step) => step.edits));
    Object.assign(this, { steps, done });
  }

  #goTo(done) {
    this.done = done;
    this.lineup = this.#after(this.edits);
    return done;
  }

  async #read(edits) {
    for (const edit of edits.filter(({ action }) => action === "open")) {
      this.#origins.set(edit, await originOf(edit.result, this.recording));
    }
  }

  #after(edits) {
    const opening = edits.findLastIndex(({ action }) => action === "open");
    const origin = opening < 0 ? this.origin : this.#origins.get(edits[opening]);
    return edited(this.recording, origin, edits.slice(opening + 1));
  }
}
