// Magnitude spectra. A browser's own analyser gives only the latest frame of a playing sound.
import { range } from "../state/numbers.js";

// `[centres, bins]`, under a Hann window of `width` samples, at that window's lowest frequencies.
export function magnitudes(samples, centres, width, bins) {
  const size = 2 ** Math.ceil(Math.log2(width));
  const hann = Float32Array.from(range(width), (at) => Math.sin((Math.PI * at) / width) ** 2);
  const places = range(bins).map((bin) => Math.round((bin * size) / width));
  const transform = fourier(size);
  const [real, imaginary] = [new Float32Array(size), new Float32Array(size)];
  const result = new Float32Array(centres.length * bins);
  centres.forEach((centre, frame) => {
    real.fill(0);
    imaginary.fill(0);
    for (let at = 0; at < width; at++) real[at] = hann[at] * samples[centre - (width >> 1) + at];
    transform(real, imaginary);
    places.forEach((place, bin) => {
      if (2 * place <= size)
        result[frame * bins + bin] = Math.sqrt(real[place] ** 2 + imaginary[place] ** 2);
    });
  });
  return result;
}

// The radix-2 FFT of a real signal, in place.
function fourier(size) {
  const [cosines, sines] = [Math.cos, Math.sin].map((wave) =>
    Float32Array.from(range(size / 2), (at) => wave((-2 * Math.PI * at) / size)),
  );
  const reversed = new Uint32Array(size);
  for (let at = 1; at < size; at++)
    reversed[at] = (reversed[at >> 1] >> 1) | (at & 1 ? size >> 1 : 0);
  return (real, imaginary) => {
    for (let at = 0; at < size; at++) {
      if (at >= reversed[at]) continue;
      const held = real[at];
      real[at] = real[reversed[at]];
      real[reversed[at]] = held;
    }
    for (let half = 1; half < size; half *= 2) {
      for (let block = 0, step = size / half / 2; block < size; block += 2 * half) {
        for (let low = block, turn = 0; low < block + half; low++, turn += step) {
          const high = low + half;
          const x = real[high] * cosines[turn] - imaginary[high] * sines[turn];
          const y = real[high] * sines[turn] + imaginary[high] * cosines[turn];
          real[high] = real[low] - x;
          imaginary[high] = imaginary[low] - y;
          real[low] += x;
          imaginary[low] += y;
        }
      }
    }
  };
}
