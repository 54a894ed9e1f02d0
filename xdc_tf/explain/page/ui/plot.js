// One picture over time and frequency, with its marks.
import { clamp } from "../state/numbers.js";
import { barsPath, drawPixels, element, percent, placeLine, shareAlong, stamped } from "./dom.js";

const HERTZ_TICKS = [100, 500, 2000, 8000];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const PITCH_LEAP = 0.03; // Of the height. The line does not join pitches that are further apart.

export class Plot {
  excerpt = null;

  // `onPoint({ frame, bin })` is told of a click or an arrow key.
  constructor(parent, templates, onPoint) {
    Object.assign(this, stamped("plot"), { templates });
    parent.append(this.root);
    for (const hertz of HERTZ_TICKS.filter((own) => own < templates.topHertz)) {
      const tick = this.root.appendChild(element("span", { className: "hertz" }, `${hertz} Hz`));
      tick.style.bottom = percent(templates.heightOf(templates.binOf(hertz)));
    }
    this.root.addEventListener("click", (event) => this.excerpt && onPoint(this.#pointOf(event)));
    this.root.addEventListener("keydown", (event) => {
      if (!(event.key in ARROWS) || !this.point) return;
      event.preventDefault();
      const [frames, bins] = ARROWS[event.key];
      onPoint(this.#inside(this.point.frame + frames * this.excerpt.stride, this.point.bin + bins));
    });
  }

  // `spans` are marked under the picture.
  draw(excerpt, picture, spans) {
    const { grid, first, count, start, end } = (this.excerpt = excerpt);
    drawPixels(this.canvas, picture);
    this.canvas.style.left = percent(this.#x(first - 0.5));
    this.canvas.style.width = percent(count / grid.frameRate / (end - start));
    this.spans.setAttribute("d", barsPath(spans, excerpt));
    Object.assign(this.root.dataset, { start, end });
  }

  // `pitches` has the hertz of each frame, or 0.
  drawPitch(pitches) {
    const heights = pitches.map(
      (hertz) => 1 - this.templates.heightOf(this.templates.binOf(hertz)),
    );
    const steps = pitches.map((hertz, at) => {
      const joins = pitches[at - 1] && Math.abs(heights[at] - heights[at - 1]) <= PITCH_LEAP;
      return hertz ? `${joins ? "L" : "M"}${this.#x(this.excerpt.first + at)} ${heights[at]}` : "";
    });
    this.pitch.setAttribute("d", steps.join(""));
  }

  showPoint(point) {
    this.point = point;
    this.marker.hidden = false;
    this.marker.style.left = percent(clamp(this.#x(point.frame), 0, 1));
    this.marker.style.bottom = percent(this.templates.heightOf(point.bin));
  }

  showPosition(seconds) {
    if (this.excerpt) placeLine(this.playhead, seconds, this.excerpt);
  }

  #x(frame) {
    const { grid, start, end } = this.excerpt;
    return (grid.secondsAt(frame) - start) / (end - start);
  }

  #pointOf(event) {
    const { grid, start, end } = this.excerpt;
    const { bottom, height } = this.root.getBoundingClientRect();
    const frame = grid.frameAt(start + shareAlong(this.root, event) * (end - start));
    return this.#inside(frame, this.templates.binAt(Math.max(0, bottom - event.clientY) / height));
  }

  #inside(frame, bin) {
    const {
      excerpt,
      excerpt: { first, count },
    } = this;
    return {
      frame: excerpt.storedFrame(clamp(frame, first, first + count - 1)),
      bin: clamp(bin, 0, this.templates.bins - 1),
    };
  }
}
