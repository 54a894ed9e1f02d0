// The user's work: the edits, what is selected, and the draft that keeps them.
import { merging, moving } from "./edits.js";
import { BACKGROUND } from "./names.js";

export class Session {
  selection = null;
  #lane;
  #typed = null;
  #selections = new WeakMap(); // Before and after each step.

  constructor({ history, drafts, events, mostPeople, canAddBackground }) {
    Object.assign(this, { history, drafts, events, mostPeople, canAddBackground });
  }

  get lineup() {
    return this.history.lineup;
  }

  // The track that keys such as solo and mute are about.
  get lane() {
    return this.lineup.has(this.#lane) ? this.#lane : this.lineup.ids[0];
  }

  get hasWork() {
    return this.#typed !== null || this.history.edits.length > 0;
  }

  // Only a draft counts as safe: a page is not told whether a download was cancelled.
  get isAtRisk() {
    return this.hasWork && !this.drafts.isKept;
  }

  get canAddPerson() {
    return this.lineup.people.length < this.mostPeople;
  }

  canGiveTo(id) {
    const exists = this.lineup.has(id) || (id === BACKGROUND && this.canAddBackground);
    return exists && this.selection !== null && this.selection.id !== id;
  }

  select(selection, lane = selection?.id ?? this.#lane) {
    this.selection = selection && this.lineup.has(selection.id) ? selection : null;
    this.#lane = lane;
    this.events.emit("selection");
  }

  giveTo(id) {
    if (!this.canGiveTo(id)) return;
    this.#make(moving(this.lineup, "give", this.selection, id), { ...this.selection, id });
  }

  giveToNewPerson() {
    if (!this.selection || !this.canAddPerson) return;
    const id = this.lineup.highestId + 1;
    const edits = [{ action: "add" }, ...moving(this.lineup, "give", this.selection, id)];
    this.#make(edits, { ...this.selection, id });
  }

  swapWith(id) {
    this.#make(moving(this.lineup, "swap", this.selection, id), { ...this.selection, id });
  }

  merge(person, other) {
    this.commit();
    const selection =
      this.selection?.id === person ? { ...this.selection, id: other } : this.selection;
    this.#make(merging(this.lineup, person, other), selection);
  }

  // The edit that a field stands for while it is typed in, or null. It is in the draft at once.
  propose(edit) {
    this.#typed = edit;
    this.#keep();
  }

  commit() {
    const edit = this.#typed;
    this.#typed = null;
    if (edit) this.#make([edit], this.selection);
  }

  undo() {
    this.commit();
    const step = this.history.undo();
    if (step) this.#changed(this.#selections.get(step)?.before, `Undone: ${step.label}.`);
  }

  redo() {
    this.commit();
    const step = this.history.redo();
    if (step) this.#changed(this.#selections.get(step)?.after, `Redone: ${step.label}.`);
  }

  async open(result, fileName) {
    this.commit();
    const step = await this.history.open(result, fileName);
    this.#changed(null, `${step.label}.`);
  }

  // The work so far stays behind as a draft of its own.
  async restore(draft) {
    this.commit();
    await this.history.restore(draft);
    if (draft.typed) this.history.make([draft.typed]);
    this.drafts.takeOver(draft);
    this.#changed(null, "Your edits are back.");
  }

  #make(edits, after) {
    this.commit();
    const step = this.history.make(edits);
    this.#selections.set(step, { before: this.selection, after });
    this.#changed(after, `${step.label}.`);
  }

  #changed(selection, message) {
    this.selection = selection && this.lineup.has(selection.id) ? selection : null;
    this.#lane = this.selection?.id ?? this.#lane;
    this.#keep();
    this.events.emit("lineup");
    this.events.emit("message", message);
  }

  #keep() {
    const { steps, done } = this.history;
    this.drafts.keep(this.hasWork ? { steps, done, typed: this.#typed } : null);
    this.events.emit("draft");
  }
}
