// The words under their people's names. They follow the sound.
import { clock } from "../state/clock.js";
import { firstPassing } from "../state/numbers.js";
import { wordsIn } from "../state/selections.js";
import { sentencesOf } from "../state/sentences.js";
import { showPerson } from "./badges.js";
import { Rows, byId, element, isShown, isWithin, scrollWithin, setText, stamped } from "./dom.js";

const WORDS_THAT_MAY_OVERLAP = 10;
const PARAGRAPH_SECONDS = 30;

export class Transcript {
  box = byId("text");
  sentences = [];
  #spans = [];
  #marked = new Map();
  #rows = new Rows(byId("sentences"), () => stamped("sentence"));

  constructor({ session, listening, events }) {
    Object.assign(this, { session, listening });
    events.on("lineup", () => this.#keepingItsPlace(() => this.#draw()));
    events.on("lineup selection", () =>
      this.mark("chosen", session.selection ? wordsIn(session.selection, session.lineup) : []),
    );
    events.on("position", (isJump) => this.#follow(isJump));
    events.on("tab", () => this.#follow(false));
  }

  get words() {
    return this.session.lineup.origin.words;
  }

  spanOf(index) {
    return this.#spans[index];
  }

  // Of the word that holds a node; otherwise undefined.
  indexOf(node) {
    const span = (node?.nodeType === Node.TEXT_NODE ? node.parentElement : node)?.closest(
      "[data-word]",
    );
    return span ? Number(span.dataset.word) : undefined;
  }

  // The last word that has begun by then, or else the first.
  indexAt(seconds) {
    return Math.max(
      0,
      firstPassing(this.words.length, (index) => this.words[index].start > seconds + 1e-3) - 1,
    );
  }

  // Gives a class to just these words.
  mark(className, indexes) {
    for (const index of this.#marked.get(className) ?? [])
      this.#spans[index]?.classList.remove(className);
    for (const index of indexes) this.#spans[index].classList.add(className);
    this.#marked.set(className, indexes);
  }

  reveal(index) {
    scrollWithin(this.box, this.#spans[index]);
  }

  #draw() {
    const { lineup } = this.session;
    this.sentences = sentencesOf(lineup);
    let headed;
    this.#rows.show(
      this.sentences.map(({ indexes }) => indexes[0]),
      (row, first, place) => {
        const { id, indexes } = this.sentences[place];
        const { start } = this.words[first];
        const isHeaded = headed?.id !== id || start - headed.start > PARAGRAPH_SECONDS;
        if (isHeaded) headed = { id, start };
        if (row.heading.hidden === isHeaded) row.heading.hidden = !isHeaded;
        showPerson(row, id, lineup);
        setText(row.time, clock(start));
        const content = indexes.map((index) => `${index} ${lineup.textOf(index)}`).join("\n");
        if (row.content === content && row.origin === lineup.origin) return;
        Object.assign(row, { content, origin: lineup.origin });
        row.words.replaceChildren(
          ...indexes.flatMap((index) => [this.words[index].joined ? "" : " ", this.#span(index)]),
        );
      },
    );
    this.words.forEach(({ word }, index) =>
      setText(this.#spans[index], lineup.textOf(index) || word),
    );
    const corrected = [...lineup.corrections.keys()].filter(
      (index) => lineup.textOf(index) !== this.words[index].word,
    );
    this.mark("corrected", corrected);
    this.mark(
      "removed",
      corrected.filter((index) => !lineup.textOf(index)),
    );
  }

  #span(index) {
    this.#spans[index] ??= element("span");
    this.#spans[index].dataset.word = index;
    return this.#spans[index];
  }

  // A name that comes or goes above the words in view must not shift them.
  #keepingItsPlace(draw) {
    const { top } = this.box.getBoundingClientRect();
    const topOf = (index) => this.#spans[index].getBoundingClientRect().top;
    const first = firstPassing(
      this.sentences.length,
      (place) => topOf(this.sentences[place].indexes[0]) >= top,
    );
    const anchor = this.box.scrollTop ? this.sentences[first]?.indexes[0] : undefined;
    const before = anchor === undefined ? 0 : topOf(anchor);
    draw();
    if (this.#spans[anchor]?.isConnected) this.box.scrollTop += topOf(anchor) - before;
  }

  // It scrolls along, unless the user has scrolled away or is correcting a word.
  #follow(isJump) {
    if (!this.words.length) return;
    const seconds = this.listening.place;
    const latest = this.indexAt(seconds);
    const now = [latest];
    for (let index = latest - 1; index >= Math.max(0, latest - WORDS_THAT_MAY_OVERLAP); index--) {
      if (this.words[index].end > seconds + 1e-3) now.push(index);
    }
    const before = this.#marked.get("now") ?? [];
    const wasShown = this.wasShown;
    this.wasShown = isShown(this.box);
    if (!isJump && wasShown === this.wasShown && now.join() === before.join()) return;
    const wasInView = !wasShown || before.some((index) => isWithin(this.box, this.#spans[index]));
    this.mark("now", now);
    if ((isJump || wasInView) && byId("correction").hidden) this.reveal(latest);
  }
}
