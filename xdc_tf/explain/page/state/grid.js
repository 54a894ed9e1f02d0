// Between seconds, frames and cells. All seconds count from the start of the file.
import { clamp, firstPassing } from "./numbers.js";

export class Grid {
  constructor({ stft, start, duration, frames, cellFrames }) {
    Object.assign(this, { stft, start, duration, frames, cellFrames });
    this.end = start + duration;
    this.frameRate = stft.sample_rate / stft.hop;
    this.cells = Math.ceil(frames / cellFrames);
  }

  // From the start of the separated part, as `StftSettings.seconds_at` works it out.
  offsetOf(frame) {
    const { hop, window, sample_rate: rate } = this.stft;
    return (frame * hop - (window - hop) + window / 2) / rate;
  }

  secondsAt(frame) {
    return this.start + this.offsetOf(frame);
  }

  frameAt(seconds) {
    return clamp(Math.round((seconds - this.secondsAt(0)) * this.frameRate), 0, this.frames - 1);
  }

  cellOf(frame) {
    return clamp(Math.floor(frame / this.cellFrames), 0, this.cells - 1);
  }

  cellAt(seconds) {
    return this.cellOf(this.frameAt(seconds));
  }

  inside(seconds) {
    return clamp(seconds, this.start, this.end);
  }

  // Of the cells from `first` to before `stop`.
  spanOf(first, stop) {
    const edge = (cell) => this.inside(+this.secondsAt(cell * this.cellFrames - 0.5).toFixed(3));
    return { start: first ? edge(first) : this.start, end: edge(stop) };
  }

  // The first cell whose middle is not before that time. A span takes the cells between two such.
  cellFrom(seconds) {
    const middleOf = (cell) => this.offsetOf((cell + 0.5) * this.cellFrames - 0.5);
    return firstPassing(this.cells, (cell) => middleOf(cell) >= seconds - this.start);
  }
}
