// Decodes what packing.py wrote, a piece at a time.
const REMEMBERED_PIECES = 12;
const remembered = new Map();

function bytesOf(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  return bytes;
}

async function inflated(text) {
  const stream = new Blob([bytesOf(text)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Uint16Array(bytes.length / 2);
  for (let index = 0; index < values.length; index++) values[index] = bytes[index] | (bytes[values.length + index] << 8);
  return values;
}

function fromSteps(steps, { unit, stepsPerOctave }) {
  const highest = steps.reduce((a, b) => Math.max(a, b), 0);
  const table = range(highest + 1).map((step) => (step ? unit * 2 ** (step / stepsPerOctave) : 0));
  return new Float32Array(steps).map((step) => table[step]);
}

function once(key, make) {
  const value = remembered.get(key) ?? make();
  remembered.delete(key);
  remembered.set(key, value);
  if (remembered.size > REMEMBERED_PIECES) remembered.delete(remembered.keys().next().value);
  return value;
}

// Each stream's samples from `first` to `last`; then those of the rest, if they do not add up.
async function loadSound(first, last) {
  const { pieces, rate, hasRest } = data.sound;
  const streams = range(data.streams + hasRest).map(() => new Float32Array(last - first));
  const decode = (id) => new OfflineAudioContext(1, 1, rate).decodeAudioData(bytesOf(byId(id).textContent).buffer);
  for (const [index, { start, length, margin }] of pieces.entries()) {
    const [from, to] = [Math.max(first, start), Math.min(last, start + length)];
    if (from >= to) continue;
    const buffers = await once(`sound ${index}`, () => Promise.all(streams.map((_, s) => decode(`sound-${index}-${s}`))));
    buffers.forEach((buffer, stream) => {
      streams[stream].set(buffer.getChannelData(0).subarray(from - start + margin, to - start + margin), from - first);
    });
  }
  return streams;
}

// The stored frames from `first` to `last`, by number. A key is stream * templateCount + template.
async function loadActivations(first, last) {
  const frames = new Map();
  const pitches = range(data.streams).map(() => new Map());
  for (const [index, piece] of data.activations.pieces.entries()) {
    if (piece.start >= last || piece.start + piece.frames <= first) continue;
    const own = await once(`activations ${index}`, () => unpackActivations(index, piece));
    for (const [frame, entries] of own.frames) frames.set(frame, entries);
    own.pitches.forEach((hertz, stream) => hertz.forEach((value, at) => pitches[stream].set(piece.start + at, value)));
  }
  return { frames, pitches };
}

async function unpackActivations(index, piece) {
  const values = await inflated(byId(`activations-${index}`).textContent);
  const stored = range(piece.frames).map((at) => piece.start + at).filter((frame) => frame % data.activations.stride === 0);
  const total = sum(values.subarray(0, stored.length));
  const levels = fromSteps(values.subarray(stored.length + total, stored.length + 2 * total), piece);
  const frames = new Map();
  let position = 0;
  stored.forEach((frame, row) => {
    const keys = values.subarray(stored.length + position, stored.length + position + values[row]);
    for (let at = 1; at < keys.length; at++) keys[at] += keys[at - 1];
    frames.set(frame, { keys, levels: levels.subarray(position, position + keys.length) });
    position += keys.length;
  });
  const hertz = values.subarray(stored.length + 2 * total);
  return { frames, pitches: range(data.streams).map((s) => hertz.subarray(s * piece.frames, (s + 1) * piece.frames)) };
}

// What the whole page needs at once: W, whose each cell was, and when anyone talks.
const base = {};

async function loadBase() {
  const texts = [data.templates.steps, data.cells, data.talking, data.backgroundLevels];
  const [steps, tracks, talking, background] = await Promise.all(texts.map((text) => text && inflated(text)));
  const W = fromSteps(steps, data.templates);
  // The bins in which each template sounds: most have few.
  const supports = range(templateCount).map((template) => Uint16Array.from(range(bins).filter((bin) =>
    W.subarray((template * bins + bin) * templateFrames, (template * bins + bin + 1) * templateFrames).some(Boolean))));
  const cells = tracks.map((track) => (track < data.people.length ? track + 1 : BACKGROUND));
  Object.assign(base, { W, supports, cells, talking, background });
}
