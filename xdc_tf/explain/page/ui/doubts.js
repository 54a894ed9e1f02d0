// "Where to listen": the segments that are likeliest to be in the wrong lane.
import { clock } from "../state/clock.js";
import { isMended, ownerOf, rivalFor, segmentsAt } from "../state/evidence.js";
import { clamp, range } from "../state/numbers.js";
import { selectionOfSegment } from "../state/selections.js";
import { showPerson } from "./badges.js";
import { Rows, byId, counted, isShown, onPress, scrollWithin, setText, stamped } from "./dom.js";
import { longestViewOfSegments } from "./lanes.js";
import { drawWhileShown } from "./tabs.js";

export class Doubts {
  #current = -1;
  #rows = new Rows(byId("doubt-list"), (index) => {
    const row = stamped("doubt");
    onPress(row.button, () => this.#goTo(index));
    return row;
  });

  constructor(page) {
    Object.assign(this, page);
    drawWhileShown(byId("doubts"), page.events, "lineup", () => this.#draw());
  }

  get segments() {
    return segmentsAt(this.data.doubtful, this.session.lineup.origin);
  }

  step(by) {
    this.#goTo(this.#current + by);
  }

  #goTo(index) {
    const {
      segments,
      session,
      session: { lineup },
      viewport,
    } = this;
    this.#current = clamp(index, 0, segments.length - 1);
    const segment = segments[this.#current];
    session.select(selectionOfSegment(segment, ownerOf(segment, lineup), lineup));
    const longest = longestViewOfSegments();
    if (
      viewport.length > longest ||
      ![segment.start, segment.end].every((own) => viewport.holds(own))
    ) {
      viewport.centre(segment.start, Math.min(viewport.length, longest));
    }
    this.listening.player.pause();
    this.listening.playSelection();
    const owner = lineup.titleOf(ownerOf(segment, lineup));
    this.events.emit(
      "message",
      `Place ${this.#current + 1} of ${segments.length}: ${owner}, ${remarkOn(segment, lineup)}`,
    );
    if (!isShown(byId("doubts"))) return;
    this.#draw();
    scrollWithin(byId("doubt-list"), this.#rows.get(this.#current).root);
  }

  #draw() {
    const {
      segments,
      session: { lineup },
    } = this;
    this.#rows.show(range(segments.length), (row, index) => {
      showPerson(row, ownerOf(segments[index], lineup), lineup);
      setText(row.time, clock(segments[index].start));
      setText(row.remark, remarkOn(segments[index], lineup));
      row.root.ariaCurrent = index === this.#current ? "true" : null;
    });
    const place =
      this.#current < 0
        ? counted(segments.length, "place")
        : `${this.#current + 1} of ${segments.length}`;
    setText(byId("doubt-place"), place);
  }
}

function remarkOn(segment, lineup) {
  if (isMended(segment, lineup)) return "mended";
  const rival = rivalFor(segment, lineup);
  return `or ${rival ? lineup.titleOf(rival.id) : "someone else"}?`;
}
