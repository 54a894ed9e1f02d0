// The user's work: the edits, and what is selected.
import { isOfWords, merging, moving } from "./edits.js";
import { BACKGROUND } from "./names.js";
import { hasAStream, isEmpty, selectionOfWords } from "./selections.js";

export class Session {
  selection = null;
  #lane;
  #typed = null;
  #selections = new WeakMap(); // Before and after each step.

  constructor({ history, events, mostPeople, canAddBackground }) {
    Object.assign(this, { history, events, mostPeople, canAddBackground });
  }

  get lineup() {
    return this.history.lineup;
  }

  // The track that keys such as solo and mute are about.
  get lane() {
    return this.lineup.has(this.#lane) ? this.#lane : this.lineup.ids[0];
  }

  get isTyping() {
    return this.#typed !== null;
  }

  // All that `restore` needs; null if nothing was done.
  get draft() {
    const { steps, done } = this.history;
    return done || this.#typed ? { steps, done, typed: this.#typed } : null;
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
    if (this.canGiveTo(id)) this.#give(id);
  }

  giveToNewPerson() {
    if (this.selection && this.canAddPerson) this.#give(null);
  }

  swapWith(id) {
    this.commit();
    const { start, end } = this.selection;
    this.#make(moving(this.lineup, "swap", this.selection, id), { id, start, end });
  }

  write(edits) {
    if (edits.length) this.#make(edits, null);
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
    this.events.emit("work");
  }

  commit() {
    const edit = this.#typed;
    this.#typed = null;
    if (edit) this.#make([edit], this.selection);
  }

  undo() {
    this.commit();
    const step = this.history.undo();
    if (step)
      this.#changed(this.#selections.get(step)?.before, `Undone: ${step.label}.`, step.edits);
  }

  redo() {
    this.commit();
    const step = this.history.redo();
    if (step)
      this.#changed(this.#selections.get(step)?.after, `Redone: ${step.label}.`, step.edits);
  }

  async open(result, fileName) {
    this.commit();
    const step = await this.history.open(result, fileName);
    this.#changed(null, `${step.label}.`);
  }

  // `onRestored` is called before anyone is told of the change.
  async restore(draft, onRestored) {
    await this.history.restore(draft);
    if (draft.typed) this.history.make([draft.typed]);
    onRestored();
    this.#changed(null, "Your edits are back.");
  }

  // With null, to a new person. Giving on what was just given takes that step back first, since the
  // first receiver may have speech of their own in the span.
  #give(receiver) {
    this.commit();
    const { history } = this;
    const last = history.steps[history.done - 1];
    const { before, after } = this.#selections.get(last) ?? {};
    if (after === this.selection && last.edits.length === 1 && last.edits[0].action === "give") {
      if (receiver === before.id) return this.undo();
      history.undo();
      this.selection = before;
    }
    // Speech that the detector missed is still in the track, and may be given.
    const isSilent = isEmpty(this.selection, this.lineup);
    const found = `No speech of ${this.lineup.titleOf(this.selection.id)} was found there`;
    if (isSilent && !hasAStream(this.selection, this.lineup))
      return this.events.emit("message", `${found}, so nothing was given.`, true);
    const id = receiver ?? this.lineup.highestId + 1;
    const adding = receiver === null ? [{ action: "add" }] : [];
    this.#make([...adding, ...moving(this.lineup, "give", this.selection, id)], {
      ...this.selection,
      id,
    });
    if (isSilent)
      this.events.emit("message", `${found}. Only the track's other sound was given.`, true);
  }

  #make(edits, selection) {
    this.commit();
    const step = this.history.make(edits);
    const after = edits[0].action === "write" ? this.#selectionOfWritten(edits[0]) : selection;
    this.#selections.set(step, { before: this.selection, after });
    this.#changed(after, `${step.label}.`, edits);
  }

  #selectionOfWritten({ where: { id }, numbers }) {
    const words = this.lineup.said.filter(
      (own) => own.speaker === id && own.paragraph === numbers.at(-1),
    );
    return words.length ? selectionOfWords(words, this.lineup) : null;
  }

  #changed(selection, message, edits) {
    this.selection = selection && this.lineup.has(selection.id) ? selection : null;
    this.#lane = this.selection?.id ?? this.#lane;
    const isOnlyWords = edits && isOfWords(edits);
    this.events.emit("work");
    this.events.emit(isOnlyWords ? "words" : "lineup", edits?.[0]);
    if (isOnlyWords) this.events.emit("selection");
    this.events.emit("message", message);
  }
}
