// Decodes the sound and the activations that packing.py wrote, a piece at a time.
import { bytesOf, fromSteps, wholeNumbers } from "../state/arrays.js";
import { clamp, range, sum } from "../state/numbers.js";

const REMEMBERED_PIECES = 24;
const JOIN_SECONDS = 0.005; // Each way. Two compressed pieces do not meet exactly, and would click.

export class Pieces {
  #remembered = new Map();

  // `contents` says where the pieces lie, and `textOf(id)` gives one.
  constructor(contents, textOf) {
    Object.assign(this, contents, { textOf });
  }

  // Each row's samples from `first` to before `stop`, with silence around the recording.
  async samples(first, stop) {
    const { pieces, rows, rate } = this.sound;
    const join = Math.round(JOIN_SECONDS * rate);
    const samples = rows.map(() => new Float32Array(stop - first));
    await Promise.all(
      pieces.map(async ({ start, length, margin }, number) => {
        const [from, to] = [Math.max(first, start - join), Math.min(stop, start + length + join)];
        if (from >= to) return;
        const [rise, fall] = [number ? start : -Infinity, pieces[number + 1]?.start ?? Infinity];
        const decoded = await this.#once(`sound ${number}`, () => this.#decode(number));
        decoded.forEach((own, row) => {
          for (let at = from; at < to; at++) {
            const weight = clamp(
              0.5 + Math.min(at + 0.5 - rise, fall - at - 0.5) / (2 * join),
              0,
              1,
            );
            samples[row][at - first] += weight * own[at - start + margin];
          }
        });
      }),
    );
    return samples;
  }

  // `frames` has the stored frames' `{ keys, levels }` by number, where a key is
  // stream * templates + template. `pitches` has each stream's hertz by frame.
  async activationsIn(first, stop) {
    const frames = new Map();
    const pitches = range(this.activations.streams).map(() => new Map());
    for (const [number, piece] of this.activations.pieces.entries()) {
      if (piece.start >= stop || piece.start + piece.frames <= first) continue;
      const own = await this.#once(`activations ${number}`, () => this.#unpack(number, piece));
      for (const [frame, entries] of own.frames) frames.set(frame, entries);
      pitches.forEach((hertz, stream) => {
        for (let at = 0; at < piece.frames; at++)
          hertz.set(piece.start + at, own.hertz[stream * piece.frames + at]);
      });
    }
    return { frames, pitches };
  }

  #once(key, make) {
    const value = this.#remembered.get(key) ?? make();
    this.#remembered.delete(key);
    this.#remembered.set(key, value);
    if (this.#remembered.size > REMEMBERED_PIECES)
      this.#remembered.delete(this.#remembered.keys().next().value);
    return value;
  }

  #decode(number) {
    const context = new OfflineAudioContext(1, 1, this.sound.rate);
    return Promise.all(
      this.sound.rows.map(async (_, row) => {
        const file = bytesOf(this.textOf(`sound-${number}-${row}`)).buffer;
        return (await context.decodeAudioData(file)).getChannelData(0);
      }),
    );
  }

  async #unpack(number, piece) {
    const values = await wholeNumbers(this.textOf(`activations-${number}`));
    const stored = range(piece.frames)
      .map((at) => piece.start + at)
      .filter((frame) => frame % this.activations.stride === 0);
    const total = sum(values.subarray(0, stored.length));
    const levels = fromSteps(
      values.subarray(stored.length + total, stored.length + 2 * total),
      piece,
    );
    const frames = new Map();
    let position = 0;
    stored.forEach((frame, row) => {
      const keys = values.subarray(
        stored.length + position,
        stored.length + position + values[row],
      );
      for (let at = 1; at < keys.length; at++) keys[at] += keys[at - 1];
      frames.set(frame, { keys, levels: levels.subarray(position, position + keys.length) });
      position += keys.length;
    });
    return { frames, hertz: values.subarray(stored.length + 2 * total) };
  }
}
