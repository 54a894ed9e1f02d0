// Changes the speed of speech and keeps its pitch. Short pieces are taken from where the speed puts
// them, each shifted a little so that its waves continue those before it (WSOLA).

const HOP_SECONDS = 0.02;
const SHIFT_SECONDS = 0.008; // Each way: together a whole wave of a deep voice.
const HOPS_IN_A_BLOCK = 50;

export class Stretcher {
  #hops = 0;

  // `read(first, stop)` gives a promise of those samples.
  constructor(read, rate, first, speed) {
    Object.assign(this, { read, first, speed });
    this.hop = Math.round(HOP_SECONDS * rate);
    this.shift = Math.round(SHIFT_SECONDS * rate);
    this.continuation = first; // Where the latest piece would go on.
  }

  // The next second or so.
  async next() {
    const { hop, shift, speed } = this;
    const placeOf = (number) => this.first + Math.round(number * hop * speed);
    const firstHop = this.#hops;
    this.#hops += HOPS_IN_A_BLOCK;
    if (speed === 1) return this.read(placeOf(firstHop), placeOf(this.#hops));

    const from = Math.min(this.continuation, placeOf(firstHop) - shift);
    const samples = await this.read(from, placeOf(this.#hops) + shift + 2 * hop);
    const block = new Float32Array(HOPS_IN_A_BLOCK * hop);
    for (let number = 0; number < HOPS_IN_A_BLOCK; number++) {
      const old = this.continuation - from;
      const fresh = this.#mostAlike(samples, old, placeOf(firstHop + number) - from);
      for (let at = 0; at < hop; at++) {
        block[number * hop + at] =
          samples[old + at] + (at / hop) * (samples[fresh + at] - samples[old + at]);
      }
      this.continuation = from + fresh + hop;
    }
    return block;
  }

  #mostAlike(samples, old, wanted) {
    let [found, highest] = [wanted, 0];
    for (let start = wanted - this.shift; start <= wanted + this.shift; start++) {
      let [product, energy] = [0, 1e-12];
      for (let at = 0; at < this.hop; at += 2) {
        product += samples[old + at] * samples[start + at];
        energy += samples[start + at] ** 2;
      }
      const likeness = product / Math.sqrt(energy);
      if (likeness > highest) [found, highest] = [start, likeness];
    }
    return found;
  }
}
