// The span of the recording that the lanes show.
import { clamp } from "./numbers.js";

const SHORTEST_SECONDS = 1;
const LEAD = 0.1; // Of the span: what is shown before a place that it moves to.

export class Viewport {
  constructor(grid, length, onChange = () => {}) {
    Object.assign(this, { grid, onChange });
    this.#place(grid.start, length);
  }

  get length() {
    return this.end - this.start;
  }

  holds(seconds) {
    return this.start - 1e-6 <= seconds && seconds <= this.end + 1e-6;
  }

  // From 0 at its start to 1 at its end, and back.
  shareOf(seconds) {
    return (seconds - this.start) / this.length;
  }

  secondsAt(share) {
    return this.start + share * this.length;
  }

  show(start, length = this.length) {
    const before = [this.start, this.end].join();
    this.#place(start, length);
    if ([this.start, this.end].join() !== before) this.onChange();
  }

  // `around` stays where it is on the screen.
  zoom(factor, around) {
    const length = this.#allowed(this.length * factor);
    this.show(around - (this.holds(around) ? this.shareOf(around) : 0.5) * length, length);
  }

  centre(seconds, length = this.length) {
    this.show(seconds - length / 2, length);
  }

  reveal(seconds) {
    if (!this.holds(seconds)) this.show(seconds - LEAD * this.length);
  }

  #allowed(length) {
    return Math.min(Math.max(length, SHORTEST_SECONDS), this.grid.duration);
  }

  #place(start, wanted) {
    const length = this.#allowed(wanted);
    this.start = clamp(start, this.grid.start, this.grid.end - length);
    this.end = this.start + length;
  }
}
