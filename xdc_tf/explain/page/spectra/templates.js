// The model's templates W.
import { fromSteps, wholeNumbers } from "../state/arrays.js";
import { range } from "../state/numbers.js";

export class Templates {
  static async of(data) {
    return new Templates(fromSteps(await wholeNumbers(data.templates.steps), data.templates), data);
  }

  constructor(values, { templates, pitches, bands, result }) {
    Object.assign(this, { values, pitches, bands });
    [this.count, this.bins, this.lags] = templates.shape;
    this.topHertz = result.separator.stft.sample_rate / 2;
    // The bins in which each template sounds: most have few.
    this.supports = range(this.count).map((template) =>
      Uint16Array.from(
        range(this.bins).filter((bin) =>
          range(this.lags).some((lag) => this.at(template, bin, lag)),
        ),
      ),
    );
  }

  at(template, bin, lag) {
    return this.values[(template * this.bins + bin) * this.lags + lag];
  }

  binOf(hertz) {
    return (hertz / this.topHertz) * (this.bins - 1);
  }

  // Height, from 0 to 1, is the root of frequency, which spreads out the low pitches.
  heightOf(bin) {
    return Math.sqrt(Math.max(0, bin) / (this.bins - 1));
  }

  binAt(height) {
    return Math.round(height ** 2 * (this.bins - 1));
  }

  describe(template) {
    const [[low, high], pitch] = [this.bands[template], this.pitches[template]];
    return { kind: pitch ? `pitch ${pitch} Hz` : "no pitch", band: `${low}–${high} Hz` };
  }
}
