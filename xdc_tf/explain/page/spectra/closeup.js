// The seconds that the pictures and the templates are about: all of a short view, and otherwise
// those around the position.
import { Viewport } from "../state/viewport.js";
import { Excerpt } from "./excerpt.js";
import { Sharing } from "./sharing.js";

const LONGEST_VIEW_SECONDS = 20;
const SECONDS = 12;

export class Closeup {
  #window;
  #latest = {};

  constructor({ session, viewport, listening, pieces, templates }) {
    Object.assign(this, { session, viewport, listening, pieces, templates });
    this.#window = new Viewport(viewport.grid, SECONDS);
  }

  get span() {
    this.#window.reveal(this.listening.place);
    const { start, end } =
      this.viewport.length <= LONGEST_VIEW_SECONDS ? this.viewport : this.#window;
    return { start, end };
  }

  // The same object for as long as the span and the people stay.
  async sharing() {
    const {
      span,
      session: { lineup },
    } = this;
    if (this.#latest.start !== span.start || this.#latest.end !== span.end) {
      const excerpt = Excerpt.of(span, this.viewport.grid, this.pieces, this.templates);
      this.#latest = { ...span, excerpt };
    }
    const own = this.#latest;
    const excerpt = await own.excerpt;
    if (own.sharing?.lineup.people !== lineup.people) own.sharing = new Sharing(excerpt, lineup);
    return own.sharing;
  }
}
