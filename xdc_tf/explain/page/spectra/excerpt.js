// A few seconds of the recording as spectra: what was heard, and what the templates make of it.
// Each spectrogram is `[frames, bins]` in one array.
import { mixed } from "../sound/mixing.js";
import { range } from "../state/numbers.js";
import { magnitudes } from "./fourier.js";

export class Excerpt {
  static async of(span, grid, pieces, templates) {
    const excerpt = new Excerpt(span, grid, pieces, templates);
    const { first, count, firstSample, width } = excerpt;
    [excerpt.samples, excerpt.activations] = await Promise.all([
      pieces.samples(firstSample, excerpt.sampleAt(first + count) + width),
      pieces.activationsIn(first - templates.lags, first + count),
    ]);
    excerpt.modelled = excerpt.#synthesised();
    return excerpt;
  }

  constructor({ start, end }, grid, pieces, templates) {
    Object.assign(this, { start, end, grid, templates, sound: pieces.sound });
    ({ stride: this.stride, streams: this.streams } = pieces.activations);
    this.first = this.storedFrame(grid.frameAt(start));
    this.count = grid.frameAt(end) + 1 - this.first;
    this.width = Math.round(((templates.bins - 1) * this.sound.rate) / templates.topHertz);
    this.firstSample = this.sampleAt(this.first) - this.width;
  }

  sampleAt(frame) {
    return Math.round(this.grid.offsetOf(frame) * this.sound.rate);
  }

  // The frame whose activations stand for this one.
  storedFrame(frame) {
    return frame - (frame % this.stride);
  }

  // The spectrogram of what the player would play for that source.
  heard(source, lineup) {
    const centres = range(this.count).map(
      (at) => this.sampleAt(this.first + at) - this.firstSample,
    );
    const samples = mixed(this.samples, this.firstSample, this.sound, source, lineup);
    return magnitudes(samples, centres, this.width, this.templates.bins);
  }

  // Calls `visit(stream, template, level, lag)` for each activation that sounds in a frame.
  eachActivation(frame, visit) {
    const { count, lags } = this.templates;
    for (let lag = 0; lag < lags; lag++) {
      const { keys = [], levels } = this.activations.frames.get(frame - lag) ?? {};
      for (let at = 0; at < keys.length; at++)
        visit(Math.floor(keys[at] / count), keys[at] % count, levels[at], lag);
    }
  }

  // For each stream, its activations times the templates.
  #synthesised() {
    const {
      templates,
      templates: { bins },
    } = this;
    const spectrograms = range(this.streams).map(() => new Float32Array(this.count * bins));
    for (let at = 0; at < this.count; at++) {
      if (this.storedFrame(this.first + at) < this.first + at) {
        for (const own of spectrograms) own.copyWithin(at * bins, (at - 1) * bins, at * bins);
        continue;
      }
      this.eachActivation(this.first + at, (stream, template, level, lag) => {
        const own = spectrograms[stream];
        for (const bin of templates.supports[template])
          own[at * bins + bin] += level * templates.at(template, bin, lag);
      });
    }
    return spectrograms;
  }
}
