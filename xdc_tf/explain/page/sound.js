// Makes each person's sound from the streams, and plays it.
const LONGEST_PLAY_SECONDS = 60;
const player = new Audio();
let latestPlay = 0;

const sampleAt = (seconds) => Math.round(seconds * data.sound.rate);

// The part of a stream's sound that is a person's, in a frame: their Wiener share of it.
function gainOf(person, stream, frame) {
  const share = shareOf(person, stream, frame);
  return (share * share) / (share * share + (1 - share) ** 2);
}

// A person's track from streams that begin at sample `first`; the recording if `person` is null.
function mixed(streams, first, person) {
  const samples = new Float32Array(streams[0].length);
  const samplesPerFrame = data.sound.rate / data.frameRate;
  const origin = first / samplesPerFrame - data.firstFrame * data.frameRate;
  const firstFrame = Math.floor(origin);
  const frames = range(Math.ceil(samples.length / samplesPerFrame) + 2);
  (person === null ? streams : streams.slice(0, data.streams)).forEach((own, stream) => {
    const gains = frames.map((at) => (person === null ? 1 : gainOf(person, stream, firstFrame + at)));
    if (!gains.some(Boolean)) return;
    for (let index = 0; index < samples.length; index++) {
      const place = origin - firstFrame + index / samplesPerFrame;
      const below = Math.floor(place);
      samples[index] += own[index] * (gains[below] + (place - below) * (gains[below + 1] - gains[below]));
    }
  });
  return samples;
}

function waveUrl(samples) {
  const file = new DataView(new ArrayBuffer(44 + 2 * samples.length));
  const bytes = new Uint8Array(file.buffer);
  for (const [at, text] of [[0, "RIFF"], [8, "WAVEfmt "], [36, "data"]]) bytes.set(new TextEncoder().encode(text), at);
  const { rate } = data.sound;
  const [monoPcm, sixteenBits] = [0x10001, 0x100002];
  const fields = [[4, bytes.length - 8], [16, 16], [20, monoPcm], [24, rate], [28, 2 * rate], [32, sixteenBits], [40, bytes.length - 44]];
  for (const [at, value] of fields) file.setUint32(at, value, true);
  samples.forEach((sample, index) => file.setInt16(44 + 2 * index, Math.round(clamp(sample, -1, 1) * 32767), true));
  let characters = "";
  for (let at = 0; at < bytes.length; at += 8192) characters += String.fromCharCode.apply(null, bytes.subarray(at, at + 8192));
  return `data:audio/wav;base64,${btoa(characters)}`;
}

// Plays a span of a person's track, of the recording (null), or of one stream as it came.
async function play(from, to, { person = null, stream = null }) {
  const own = ++latestPlay;
  const first = sampleAt(inside(from));
  const streams = await loadSound(first, Math.max(first + 1, sampleAt(inside(Math.min(to, from + LONGEST_PLAY_SECONDS)))));
  if (own !== latestPlay) return;
  player.src = waveUrl(stream === null ? mixed(streams, first, person) : streams[stream]);
  player.dataset.begins = inside(from);
  startPlaying(player);
}

// A later play cuts this one short, and a browser may wait for a click; neither is a fault.
const startPlaying = (audio) => audio.play().catch(() => {});

// One sound at a time, with a line that follows it.
function follow(audio) {
  const move = () => {
    placeMarks(".playhead", +audio.dataset.begins + audio.currentTime);
    if (!audio.paused) requestAnimationFrame(move);
  };
  audio.addEventListener("play", () => {
    for (const other of [player, ...document.querySelectorAll("audio")]) if (other !== audio) other.pause();
    move();
  });
  return audio;
}

// Puts marks at a time, or over a span. Each lies in an element that says which times it covers.
function placeMarks(selector, from, to = null) {
  for (const mark of document.querySelectorAll(selector)) {
    const shown = mark.closest("[data-from]").dataset;
    const place = (seconds) => (seconds - shown.from) / (shown.to - shown.from);
    mark.hidden = place(to ?? from) < 0 || place(from) > 1;
    mark.style.left = percent(clamp(place(from), 0, 1));
    if (to !== null) mark.style.width = percent(clamp(place(to), 0, 1) - clamp(place(from), 0, 1));
  }
}
