// Makes what is heard from the rows of sound that the page holds: see `Subject.sound_rows`.
//
// A source is `{ ids }` for some people's tracks, `{ stream }` for one stream as the separator gave
// it, or `{ isOriginal: true }`.

// The stream that a row is heard in; null for the rest, which only the original has.
export function streamOf({ kind, stream }, lineup) {
  return kind === "noise" && lineup.hasBackground ? lineup.cells.length - 1 : stream;
}

// How much of a stream's activations a track gets in a frame: a change fades over three frames.
export function shareOf(id, stream, frame, lineup) {
  let count = 0;
  for (let near = frame - 1; near <= frame + 1; near++)
    count += lineup.ownerAt(near, stream) === id;
  return count / 3;
}

// The part of a stream's sound that is a track's: its Wiener share.
export function gainOf(id, stream, frame, lineup) {
  const share = shareOf(id, stream, frame, lineup);
  return (share * share) / (share * share + (1 - share) ** 2);
}

function sourceGain(source, stream, frame, lineup) {
  if (source.isOriginal) return 1;
  if (!source.ids || stream === null) return Number(stream === source.stream);
  return source.ids.reduce((gain, id) => gain + gainOf(id, stream, frame, lineup), 0);
}

// `samples` has an array for each of the `rows`, from sample `first` of the separated part on.
export function mixed(samples, first, { rows, rate }, source, lineup) {
  const { grid } = lineup.recording;
  const mix = new Float32Array(samples[0].length);
  const framesPerSample = grid.frameRate / rate;
  const origin = first * framesPerSample - grid.offsetOf(0) * grid.frameRate;
  const firstFrame = Math.floor(origin);
  const length = Math.ceil(mix.length * framesPerSample) + 2;
  rows.forEach((row, number) => {
    const [stream, own] = [streamOf(row, lineup), samples[number]];
    const gains = Float32Array.from({ length }, (_, at) =>
      sourceGain(source, stream, firstFrame + at, lineup),
    );
    if (!gains.some(Boolean)) return;
    for (let index = 0; index < mix.length; index++) {
      const place = origin - firstFrame + index * framesPerSample;
      const below = Math.floor(place);
      mix[index] +=
        own[index] * (gains[below] + (place - below) * (gains[below + 1] - gains[below]));
    }
  });
  return mix;
}
