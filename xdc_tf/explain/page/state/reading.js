// From a result's JSON to what the page works with. docs/results.md describes the format.
import { unpacked } from "./arrays.js";
import { Grid } from "./grid.js";
import { BACKGROUND } from "./names.js";
import { range } from "./numbers.js";

// What no edit changes. `talking` has a row of frames for each stream of voices.
export async function recordingOf(result, turnRule) {
  const [channel] = result.channels;
  const [streams, frames] = channel.talking.shape;
  const flags = await unpacked(channel.talking);
  const grid = new Grid({
    stft: result.separator.stft,
    start: result.recording.start,
    duration: channel.seconds,
    frames,
    cellFrames: channel.cell_frames,
  });
  const talking = range(streams).map((stream) =>
    flags.subarray(stream * frames, (stream + 1) * frames),
  );
  return { grid, talking, turnRule };
}

// What edits start from. `cells` always ends with a background's stream, in case one is added.
// A word has an id for its speaker, and a `key` that stays with it until it is changed.
export async function originOf(result, { grid }) {
  const [channel] = result.channels;
  const ids = new Map(result.speakers.map(({ name }, track) => [name, track + 1]));
  const cells = channel.cells.map((changes) => {
    const own = new Uint16Array(grid.cells);
    changes.forEach(([cell, track], index) =>
      own.fill(track < ids.size ? track + 1 : BACKGROUND, cell, changes[index + 1]?.[0]),
    );
    return own;
  });
  if (!channel.background) cells.push(new Uint16Array(grid.cells).fill(BACKGROUND));
  const words = [...(result.words ?? []), ...(result.background_words ?? [])].map((word, key) => ({
    ...word,
    key,
    speaker: ids.get(word.speaker) ?? BACKGROUND,
    paragraph: word.paragraph ?? undefined,
  }));
  words.sort((a, b) => a.start - b.start);
  const segments = channel.evidence ? await segmentsOf(channel.evidence, ids.size, grid) : [];
  const segmentsByPlace = new Map(segments.map((own) => [`${own.stream},${own.first}`, own]));
  return { result, channel, cells, words, segments, segmentsByPlace };
}

// Each covers the cells from `first` to before `stop`, and went to the origin's person at `place`.
async function segmentsOf(evidence, people, grid) {
  const arrays = [evidence.segments, evidence.seconds, evidence.likeness, evidence.doubt];
  const [places, seconds, likeness, doubt] = await Promise.all(arrays.map(unpacked));
  if (likeness.length !== people * seconds.length)
    throw new Error("its evidence does not fit its speakers");
  return range(seconds.length).map((row) => {
    const [stream, first, stop, place] = places.subarray(4 * row, 4 * row + 4);
    return {
      stream,
      first,
      stop,
      place,
      ...grid.spanOf(first, stop),
      seconds: seconds[row],
      likeness: likeness.subarray(row * people, (row + 1) * people),
      doubt: doubt[row],
    };
  });
}
