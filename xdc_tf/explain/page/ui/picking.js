// Picking words with the pointer and the keys, to hear them, give them away or correct them.
import { clamp } from "../state/numbers.js";
import { selectionOfWords } from "../state/selections.js";
import { correctionField } from "./correcting.js";

export class Picking {
  #picked = null;
  #anchor = null;

  constructor(transcript, page) {
    Object.assign(this, { transcript, session: page.session, listening: page.listening });
    this.edit = correctionField(transcript, page);
    const { box } = transcript;
    // By the time of the click, a correction that it ended may have moved the words.
    let pressed;
    box.addEventListener("pointerdown", ({ target }) => (pressed = target));
    box.addEventListener("click", ({ detail, target, shiftKey }) => {
      if (detail < 2) this.#onClick(detail ? pressed : target, shiftKey);
    });
    box.addEventListener(
      "dblclick",
      ({ target }) => transcript.indexOf(target) === undefined || this.correct(),
    );
    box.addEventListener("keydown", (event) => event.target === box && this.#onKey(event));
    // After a jump elsewhere, the keys go on from there.
    page.events.on("position", (isJump) => isJump && this.#setPicked(null));
  }

  get #current() {
    return this.#picked ?? this.transcript.indexAt(this.listening.place);
  }

  // Goes to a word and selects its sentence.
  pick(index, { plays = false } = {}) {
    const { indexes } = this.#sentenceOf(index);
    const { start } = this.transcript.words[index];
    if (plays) this.listening.playFrom(start);
    else this.listening.seek(start);
    this.#anchor = index;
    this.#setPicked(index);
    this.session.select(selectionOfWords(indexes[0], indexes.at(-1), this.session.lineup));
  }

  correct() {
    if (this.transcript.words[this.#current]) this.edit(this.#current);
  }

  #setPicked(index) {
    this.#picked = index;
    this.transcript.mark("picked", index === null ? [] : [index]);
    if (index !== null) this.transcript.reveal(index);
  }

  #sentenceOf(index) {
    return this.transcript.sentences.find(({ indexes }) => indexes.includes(index));
  }

  // Selects those words from `anchor` to `index` that are the anchor's person's.
  #extend(anchor, index) {
    const {
      lineup,
      lineup: { wordOwners },
    } = this.session;
    const id = wordOwners[anchor];
    const first = wordOwners.indexOf(id, Math.min(anchor, index));
    const last = wordOwners.lastIndexOf(id, Math.max(anchor, index));
    this.#anchor = anchor;
    this.#setPicked(index);
    this.session.select(selectionOfWords(first, last, lineup));
  }

  #onClick(target, shiftKey) {
    const [{ transcript }, dragged] = [this, getSelection()];
    const index = transcript.indexOf(target);
    if (shiftKey && index !== undefined && this.#picked !== null) {
      dragged.removeAllRanges();
      this.#extend(this.#anchor, index);
    } else if (!dragged.isCollapsed) {
      const range = dragged.getRangeAt(0);
      const isInRange = (own) => range.intersectsNode(transcript.spanOf(own));
      const indexes = transcript.sentences.flatMap((own) => own.indexes).filter(isInRange);
      if (indexes.length) this.#extend(indexes[0], indexes.at(-1));
    } else if (index !== undefined) {
      this.pick(index, { plays: true });
    }
  }

  #onKey(event) {
    const { sentences } = this.transcript;
    if (event.ctrlKey || event.metaKey || event.altKey || !sentences.length) return;
    const current = this.#current;
    const next = (items, item, step) =>
      items[clamp(items.indexOf(item) + step, 0, items.length - 1)];
    const word = (step) =>
      next(
        sentences.flatMap(({ indexes }) => indexes),
        current,
        step,
      );
    const sentence = (step) => next(sentences, this.#sentenceOf(current), step).indexes[0];
    const [find, step] =
      {
        ArrowLeft: [word, -1],
        ArrowRight: [word, 1],
        ArrowUp: [sentence, -1],
        ArrowDown: [sentence, 1],
      }[event.key] ?? [];
    if (event.key === "Enter") this.correct();
    else if (!find) return;
    else if (event.shiftKey)
      this.#extend(this.#picked === null ? current : this.#anchor, find(step));
    else this.pick(find(step));
    event.preventDefault();
  }
}
