// How an excerpt's points are shared among the tracks, and which templates decided.
import { shareOf } from "../sound/mixing.js";
import { range, sum } from "../state/numbers.js";

const UNSURE = 0.7;
const TELLING_HERTZ = [300, 3000];

export class Sharing {
  constructor(excerpt, lineup) {
    Object.assign(this, { excerpt, lineup, bins: excerpt.templates.bins });
    this.whole = excerpt.whole ??= excerpt.heard({ isOriginal: true }, lineup);
    // For each track that has anything here, its spectrogram as the model sees it.
    this.modelled = new Map(
      lineup.ids.map((id) => [id, this.#gathered(id)]).filter(([, own]) => own),
    );
    this.power = new Float32Array(this.whole.length);
    for (const own of this.modelled.values()) {
      for (let index = 0; index < own.length; index++) this.power[index] += own[index] ** 2;
    }
  }

  // The Wiener mask: a track's share of one point.
  maskAt(id, index) {
    return (this.modelled.get(id)?.[index] ?? 0) ** 2 / (this.power[index] || 1);
  }

  indexOf({ frame, bin }) {
    return (frame - this.excerpt.first) * this.bins + bin;
  }

  // The paper's equations for one point: each template adds to its track's magnitude, and the tracks
  // share the point by the squares of those sums. The greatest share comes first.
  reasonsAt(point) {
    const [{ frame, bin }, index, reasons] = [point, this.indexOf(point), new Map()];
    this.excerpt.eachActivation(frame, (stream, template, level, lag) => {
      const magnitude = level * this.excerpt.templates.at(template, bin, lag);
      for (const [id, own] of this.modelled) {
        const share = (this.#share(id, stream, frame) * magnitude * own[index]) / this.power[index];
        const key = `${id} ${template}`;
        if (share > 0)
          reasons.set(key, { id, template, share: share + (reasons.get(key)?.share ?? 0) });
      }
    });
    return [...reasons.values()].sort((a, b) => b.share - a.share);
  }

  // How much of the excerpt's energy each template gave to a track, as `explain.attribute` has it.
  templateUse(id) {
    const {
      excerpt,
      excerpt: { templates },
      bins,
    } = this;
    const use = new Float64Array(templates.count);
    const worth = this.modelled
      .get(id)
      ?.map((value, index) => (this.whole[index] ** 2 * value) / (this.power[index] || 1));
    for (let at = 0; worth && at < excerpt.count; at += excerpt.stride) {
      const shares = range(excerpt.streams).map((stream) =>
        this.#share(id, stream, excerpt.first + at),
      );
      excerpt.eachActivation(excerpt.first + at, (stream, template, level, lag) => {
        if (!shares[stream]) return;
        for (const bin of templates.supports[template]) {
          use[template] +=
            shares[stream] * level * templates.at(template, bin, lag) * worth[at * bins + bin];
        }
      });
    }
    return use;
  }

  // The point of speech that is most clearly a track's: within `span`, if that is in the excerpt.
  tellingPoint(id, span) {
    const { grid, first, count } = this.excerpt;
    const isInside = span && span.end > this.excerpt.start && span.start < this.excerpt.end;
    const edges = isInside
      ? [span.start, span.end].map((own) => grid.frameAt(own) - first)
      : [0, count];
    const [low, high] = TELLING_HERTZ.map((hertz) => this.excerpt.templates.binOf(hertz));
    let [found, highest] = [0, -1];
    this.whole.forEach((magnitude, index) => {
      const bin = index % this.bins;
      const at = Math.floor(index / this.bins);
      if (at < edges[0] || at > edges[1]) return;
      const value = bin > low && bin < high ? this.maskAt(id, index) ** 4 * magnitude : 0;
      if (value > highest) [found, highest] = [index, value];
    });
    return {
      frame: this.excerpt.storedFrame(first + Math.floor(found / this.bins)),
      bin: found % this.bins,
    };
  }

  // The frames in which the loud points are shared about half and half.
  unsureFrames() {
    const {
      bins,
      excerpt: { first, count },
    } = this;
    const powers = this.whole.map((value) => value * value);
    const energies = range(count).map((at) => sum(powers.subarray(at * bins, (at + 1) * bins)));
    const floor = 1e-3 * Math.max(...energies);
    const isUnsure = (at) =>
      [...this.modelled.values()].some((own) => {
        let doubt = 0;
        for (let index = at * bins; index < (at + 1) * bins; index++) {
          const mask = own[index] ** 2 / (this.power[index] || 1);
          doubt += 4 * mask * (1 - mask) * powers[index];
        }
        return doubt > UNSURE * (energies[at] + floor);
      });
    return range(count)
      .filter(isUnsure)
      .map((at) => first + at);
  }

  // A track's pitch in each frame, or 0.
  pitchesOf(id) {
    const { first, count, activations } = this.excerpt;
    return range(count).map((at) => {
      const frame = first + at;
      const stream = this.lineup.recording.talking.findIndex(
        (own, number) => own[frame] && this.#share(id, number, frame) > 0.5,
      );
      return activations.pitches[stream]?.get(frame) ?? 0;
    });
  }

  // Until there is a background, nobody has its stream.
  #share(id, stream, frame) {
    return shareOf(id, stream, frame, this.lineup);
  }

  #gathered(id) {
    const { bins, excerpt } = this;
    let total = null;
    excerpt.modelled.forEach((own, stream) => {
      for (let at = 0; at < excerpt.count; at++) {
        const share = this.#share(id, stream, excerpt.first + at);
        if (!share) continue;
        total ??= new Float32Array(own.length);
        for (let index = at * bins; index < (at + 1) * bins; index++)
          total[index] += share * own[index];
      }
    });
    return total;
  }
}
