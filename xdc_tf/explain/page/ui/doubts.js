// "Where to listen": speech that may be in the wrong lane, doubtful words, and turns without words.
import { clock } from "../state/clock.js";
import { clamp, range } from "../state/numbers.js";
import { paragraphNear } from "../state/paragraphs.js";
import { placesOf, questionAt } from "../state/places.js";
import { selectionOfParagraph, selectionOfSegment, selectionOfWords } from "../state/selections.js";
import { showPerson } from "./badges.js";
import {
  Rows,
  byId,
  counted,
  isShown,
  onPress,
  scrollWithin,
  setPressed,
  setText,
  stamped,
} from "./dom.js";
import { longestViewOfSegments } from "./lanes.js";
import { drawWhileShown } from "./tabs.js";
import { placeOfWord } from "./transcript.js";

const ROWS_AT_A_TIME = 100;
const CONTEXT_SECONDS = 1.5; // A word cannot be judged alone.

export class Doubts {
  #current = -1;
  #isByTime = false;
  #listed = {};
  #rows = new Rows(byId("doubt-list"), (index) => {
    const row = stamped("doubt");
    onPress(row.button, () => this.#goTo(index));
    return row;
  });

  // The page has an `editor` if it has words.
  constructor(page) {
    Object.assign(this, page);
    drawWhileShown(byId("doubts"), page.events, "lineup words", () => this.#draw());
    onPress(byId("by-time"), () => {
      setPressed(byId("by-time"), (this.#isByTime = !this.#isByTime));
      this.#listed = {};
      this.#draw();
    });
  }

  get places() {
    const { lineup } = this.session;
    if (this.#listed.origin !== lineup.origin) {
      const places = placesOf(lineup, this.data.doubtful);
      if (this.#isByTime) places.sort((a, b) => a.start - b.start);
      [this.#listed, this.#current] = [{ origin: lineup.origin, places }, -1];
    }
    return this.#listed.places;
  }

  // While the user types, it goes only to places in the text, so that the next key is text too.
  step(by) {
    const { places } = this;
    let index = this.#current + by;
    if (!this.editor?.transcript.typedIn) return this.#goTo(index);
    while (places[index]?.segment) index += by;
    if (places[index]) this.#goTo(index);
    else this.events.emit("message", "There are no more words to check that way.");
  }

  #goTo(index) {
    const { places, session, viewport, listening } = this;
    session.commit();
    this.#current = clamp(index, 0, places.length - 1);
    const [place, { lineup }] = [places[this.#current], session];
    const { id, remark } = questionAt(place, lineup);
    const span = place.segment ?? place.word ?? place.turn;
    const longest = longestViewOfSegments();
    if (viewport.length > longest || ![span.start, span.end].every((own) => viewport.holds(own)))
      viewport.centre(span.start, Math.min(viewport.length, longest));
    listening.player.pause();
    if (place.segment) {
      session.select(selectionOfSegment(span, id, lineup));
      listening.playSelection();
    } else {
      listening.playTrack(id, span, place.word ? CONTEXT_SECONDS : 0);
      this.#showInTheText(place, id);
    }
    this.events.emit(
      "message",
      `Place ${this.#current + 1} of ${places.length}: ${lineup.titleOf(id)}, ${remark}`,
    );
    if (!this.editor?.transcript.typedIn) byId("lanes").scrollIntoView({ block: "nearest" });
    if (!isShown(byId("doubts"))) return;
    this.#draw();
    scrollWithin(byId("doubt-list"), this.#rows.get(this.#current).root);
  }

  #showInTheText({ word, start }, id) {
    const {
      editor,
      session,
      session: { lineup },
    } = this;
    const now = word && lineup.word(word.key);
    const { paragraphs } = editor?.transcript ?? { paragraphs: [] };
    const paragraph =
      paragraphs.find(({ words }) => words.includes(now)) ?? paragraphNear(paragraphs, id, start);
    if (!paragraph) return;
    session.select(now ? selectionOfWords([now], lineup) : selectionOfParagraph(paragraph, lineup));
    editor.pick(placeOfWord(paragraph, now));
  }

  #draw() {
    const {
      places,
      session: { lineup },
    } = this;
    const first = Math.max(0, this.#current - ROWS_AT_A_TIME / 2);
    const shown = range(places.length).slice(first, first + ROWS_AT_A_TIME);
    this.#rows.show(shown, (row, index) => {
      const { id, remark } = questionAt(places[index], lineup);
      showPerson(row, id, lineup);
      setText(row.time, clock(places[index].start));
      setText(row.remark, remark);
      row.root.ariaCurrent = index === this.#current ? "true" : null;
    });
    const count =
      this.#current < 0
        ? counted(places.length, "place")
        : `${this.#current + 1} of ${places.length}`;
    setText(byId("doubt-place"), count);
  }
}
