// The stretch that is shown close up: its sound, its spectra, and what the templates make of it.
const VIEW_SECONDS = isNarrow ? 8 : 15;
const viewLength = data.duration <= 1.25 * VIEW_SECONDS ? data.duration : VIEW_SECONDS;
let view = null;

async function loadView(wanted) {
  const from = clamp(wanted, 0, data.duration - viewLength);
  const to = from + viewLength;
  const { stride } = data.activations;
  const first = frameAt(from) - (frameAt(from) % stride);
  const count = frameAt(to) + 1 - first;
  const width = Math.round(((bins - 1) * data.sound.rate) / data.topHertz);
  const firstSample = sampleAt(secondsAt(first)) - width;
  const [streams, activations] = await Promise.all([
    loadSound(firstSample, sampleAt(secondsAt(first + count)) + width),
    loadActivations(first - templateFrames, first + count),
  ]);
  const sound = streams.map((own) => own.subarray(sampleAt(from) - firstSample, Math.max(sampleAt(to), 1) - firstSample));
  return { from, to, first, count, width, firstSample, streams, sound, ...activations };
}

// The slow part, which only the pictures need.
function analyseView() {
  const { first, count, width, firstSample, streams } = view;
  const centres = range(count).map((at) => sampleAt(secondsAt(first + at)) - firstSample);
  view.heard ??= streams.slice(0, data.streams).map((own) => magnitudes(own, centres, width));
  view.whole ??= magnitudes(mixed(streams, firstSample, null), centres, width);
  view.modelled ??= synthesise(view);
}

// The frame whose activations stand for this one.
const storedFrame = (frame) => frame - (frame % data.activations.stride);

// Calls `visit(stream, template, level, lag)` for each activation that sounds in a frame.
function eachActivation({ frames }, frame, visit) {
  for (let lag = 0; lag < templateFrames; lag++) {
    const { keys = [], levels } = frames.get(frame - lag) ?? {};
    for (let at = 0; at < keys.length; at++) visit(Math.floor(keys[at] / templateCount), keys[at] % templateCount, levels[at], lag);
  }
}

const templateAt = (template, bin, lag) => base.W[(template * bins + bin) * templateFrames + lag];

// Each stream's spectrogram, frame by frame: its activations times the templates.
function synthesise(loaded) {
  const spectrograms = range(data.streams).map(() => new Float32Array(loaded.count * bins));
  for (let at = 0; at < loaded.count; at++) {
    if (storedFrame(loaded.first + at) < loaded.first + at) {
      for (const own of spectrograms) own.copyWithin(at * bins, (at - 1) * bins, at * bins);
      continue;
    }
    eachActivation(loaded, loaded.first + at, (stream, template, level, lag) => {
      const [own, support] = [spectrograms[stream], base.supports[template]];
      for (let k = 0; k < support.length; k++) own[at * bins + support[k]] += level * templateAt(template, support[k], lag);
    });
  }
  return spectrograms;
}

// A person's part of the streams' spectrograms.
function gathered(spectrograms, person, weightOf) {
  const total = new Float32Array(view.count * bins);
  spectrograms.forEach((own, stream) => {
    for (let at = 0; at < view.count; at++) {
      const weight = weightOf(person, stream, view.first + at);
      for (let index = at * bins; weight && index < (at + 1) * bins; index++) total[index] += weight * own[index];
    }
  });
  return total;
}

// Under a Hann window of `width` samples at each centre, at the model's frequencies.
function magnitudes(samples, centres, width) {
  const size = 2 ** Math.ceil(Math.log2(width));
  const window = Float32Array.from(range(width), (at) => Math.sin((Math.PI * at) / width) ** 2);
  const places = range(bins).map((bin) => Math.round((bin * size) / width));
  const transform = fourier(size);
  const [real, imaginary] = [new Float32Array(size), new Float32Array(size)];
  const result = new Float32Array(centres.length * bins);
  centres.forEach((centre, frame) => {
    real.fill(0);
    imaginary.fill(0);
    for (let at = 0; at < width; at++) real[at] = window[at] * samples[centre - (width >> 1) + at];
    transform(real, imaginary);
    places.forEach((place, bin) => {
      if (2 * place <= size) result[frame * bins + bin] = Math.sqrt(real[place] ** 2 + imaginary[place] ** 2);
    });
  });
  return result;
}

// The radix-2 FFT, in place. A browser's own gives only the latest frame of a playing sound.
function fourier(size) {
  const [cosines, sines] = [Math.cos, Math.sin].map((f) => Float32Array.from(range(size / 2), (at) => f((-2 * Math.PI * at) / size)));
  const reversed = new Uint32Array(size);
  for (let at = 1; at < size; at++) reversed[at] = (reversed[at >> 1] >> 1) | (at & 1 ? size >> 1 : 0);
  return (real, imaginary) => {
    // The input is real, so only that half needs sorting.
    for (let at = 0; at < size; at++) {
      const held = real[at];
      if (at < reversed[at]) (real[at] = real[reversed[at]]), (real[reversed[at]] = held);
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
