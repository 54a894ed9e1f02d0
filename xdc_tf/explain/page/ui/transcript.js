// The paragraphs under their people's names. They follow the sound.
//
// Each is plain text, so that typing works as the browser's own. Marks are highlights over it.
import { clock } from "../state/clock.js";
import { best } from "../state/numbers.js";
import { paragraphsOf } from "../state/paragraphs.js";
import { isDoubtful } from "../state/places.js";
import { isSelected } from "../state/selections.js";
import { tidied } from "../state/typing.js";
import { showPerson } from "./badges.js";
import { Rows, byId, isShown, isWithin, scrollWithin, setText, stamped } from "./dom.js";
import { rangeIn } from "./letters.js";

const HOLD_MILLISECONDS = 3000;
// The later ones lie on top.
const MARKS = ["chosen", "doubtful", "found", "now", "picked"];

export class Transcript {
  box = byId("text");
  paragraphs = [];
  rows = new Rows(byId("paragraphs"), () => this.#makeRow());
  #rowsByElement = new WeakMap();
  #inView = new Set();
  #finders = {};
  #follows = true;
  #heldUntil = 0;
  #now = null;

  // Only what is in view is marked, since a browser goes over all highlights at each key.
  #watcher = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries)
        this.#inView[isIntersecting ? "add" : "delete"](this.#rowsByElement.get(target));
      this.#paint(...MARKS);
    },
    { root: this.box, rootMargin: "200px" },
  );

  constructor({ session, listening, events }) {
    Object.assign(this, { session, listening });
    this.markWords("doubtful", isDoubtful);
    this.markWords("chosen", (word) => !this.typedIn && isSelected(word, session.selection));
    this.markWords("now", (word) => word === this.#now?.word);
    events.on("selection", () => this.#paint("chosen"));
    events.on("position", (isJump) => this.#follow(isJump));
    events.on("tab", () => this.#follow(true));
    this.box.addEventListener("scroll", () => {
      if (this.#now && performance.now() > this.#heldUntil)
        this.#follows = isWithin(this.box, this.#rangeOf(this.#now));
    });
    for (const name of ["pointerdown", "input", "keydown"])
      byId("paragraphs").addEventListener(name, () => this.#hold());
    for (const name of ["focusin", "focusout"])
      this.box.addEventListener(name, () => this.#paint("chosen"));
  }

  // The row that has the focus, if one has.
  get typedIn() {
    return this.#rowsByElement.get(document.activeElement);
  }

  rowOf(field) {
    return this.#rowsByElement.get(field);
  }

  // `placesIn(paragraph)` gives each `{ from, to }` that is to have that mark.
  mark(name, placesIn) {
    this.#finders[name] = placesIn;
    this.#paint(name);
  }

  markWords(name, isMarked) {
    this.mark(name, ({ words, places }) => places.filter((_, index) => isMarked(words[index])));
  }

  // Each of these takes a place: `{ paragraph, from, to }`.
  reveal(place) {
    scrollWithin(this.box, this.#rangeOf(place));
  }

  putCaret(place) {
    const { field } = this.rows.get(place.paragraph.key);
    field.focus({ preventScroll: true });
    const range = rangeIn(field, place.paragraph.text, place.from, place.to);
    getSelection().setBaseAndExtent(
      range.startContainer,
      range.startOffset,
      range.endContainer,
      range.endOffset,
    );
    this.reveal(place);
    this.box.scrollIntoView({ block: "nearest" });
  }

  // Of the word or the turn without words that has begun last by then, with that `word`.
  placeAt(seconds) {
    const hasBegun = ({ start }) => start <= seconds + 1e-3;
    const latestIn = (own) => own.words.findLast(hasBegun) ?? own;
    const begun = this.paragraphs.filter(hasBegun);
    const going = begun.filter(({ end }) => end > seconds);
    const paragraph =
      best(going, (own) => latestIn(own).start) ??
      best(begun, ({ end }) => end) ??
      this.paragraphs[0];
    return paragraph && placeOfWord(paragraph, paragraph.words.findLast(hasBegun));
  }

  draw() {
    const { lineup } = this.session;
    const paragraphs = (this.paragraphs = paragraphsOf(lineup));
    this.rows.show(
      paragraphs.map(({ key }) => key),
      (row, _, index) => {
        const { id, start, text } = (row.paragraph = paragraphs[index]);
        const content = [id, lineup.titleOf(id), start, text].join("\n");
        if (row.content === content && row.people === lineup.people) return;
        Object.assign(row, { content, people: lineup.people });
        showPerson(row, id, lineup);
        setText(row.time, clock(start));
        row.field.ariaLabel = `${lineup.titleOf(id)} at ${clock(start)}`;
        this.showText(row);
      },
    );
    this.#now = this.placeAt(this.listening.place);
    this.#paint(...MARKS);
  }

  // A space that was just typed must stay.
  showText(row) {
    const {
      field,
      paragraph: { text },
    } = row;
    if (row !== this.typedIn) {
      if (field.childNodes.length > 1 || (field.firstChild?.data ?? null) !== text)
        field.textContent = text;
    } else if (tidied(field.innerText) !== text) field.textContent = text;
    row.root.classList.toggle("wordless", !text);
  }

  #makeRow() {
    const row = stamped("paragraph");
    this.#rowsByElement.set(row.field, row);
    this.#watcher.observe(row.field);
    return row;
  }

  #rangeOf({ paragraph: { key, text }, from, to }) {
    const { field } = this.rows.get(key);
    const range = rangeIn(field, text, from, to);
    return range.getClientRects().length ? range : field;
  }

  // While text is typed, the kept words are not those on the screen. The marks move along with it.
  #paint(...names) {
    const rows = [...this.#inView].filter(({ root }) => root.isConnected);
    for (const name of names) {
      const ranges = rows.flatMap((row) => {
        const { field, paragraph } = row;
        row.marks ??= {};
        if (!(this.session.isTyping && row === this.typedIn)) {
          const places = this.#finders[name]?.(paragraph) ?? [];
          row.marks[name] = places.map(({ from, to }) => rangeIn(field, paragraph.text, from, to));
        }
        return row.marks[name] ?? [];
      });
      CSS.highlights.set(
        name,
        Object.assign(new Highlight(...ranges), { priority: MARKS.indexOf(name) }),
      );
    }
  }

  // The text must not move under the pointer or the caret. Afterwards it follows the sound again.
  #hold() {
    this.#heldUntil = performance.now() + HOLD_MILLISECONDS;
    this.#follows = true;
  }

  // It scrolls along, unless the user has scrolled away.
  #follow(isJump) {
    const [before, now] = [this.#now, this.placeAt(this.listening.place)];
    if (!now || (!isJump && now.paragraph === before?.paragraph && now.word === before.word))
      return;
    this.#now = now;
    this.#paint("now");
    this.#follows ||= isJump;
    const isHeld = this.typedIn && performance.now() < this.#heldUntil;
    if (this.#follows && !isHeld && isShown(this.box)) this.reveal(now);
  }
}

// Without a word, the start of the paragraph.
export function placeOfWord(paragraph, word) {
  const { from = 0, to = 0 } = paragraph.places[paragraph.words.indexOf(word)] ?? {};
  return { paragraph, from, to, word };
}
