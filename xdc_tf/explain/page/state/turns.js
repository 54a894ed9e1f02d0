// Who speaks when, by the rule of people/turns.py.
import { clamp, roundHalfToEven, sum, threeDecimals } from "./numbers.js";

// For each id, the pairs of frames in which they speak. `cells` has a row for each stream.
export function spokenRuns({ grid, talking, turnRule }, cells) {
  const flags = new Map();
  talking.forEach((own, stream) => {
    for (let frame = 0; frame < grid.frames; frame++) {
      if (!own[frame]) continue;
      const id = cells[stream][Math.floor(frame / grid.cellFrames)];
      if (!flags.has(id)) flags.set(id, new Uint8Array(grid.frames + 1));
      flags.get(id)[frame] = 1;
    }
  });
  return new Map([...flags].map(([id, own]) => [id, runsIn(own, turnRule, grid.frameRate)]));
}

function runsIn(flags, { shortestSound, longestPause, shortestTurn }, frameRate) {
  const runs = [];
  for (let start = flags.indexOf(1), stop; start >= 0; start = flags.indexOf(1, stop)) {
    stop = flags.indexOf(0, start);
    if (stop - start < shortestSound * frameRate) continue;
    if (runs.length && start - runs.at(-1)[1] <= longestPause * frameRate) runs.at(-1)[1] = stop;
    else runs.push([start, stop]);
  }
  return runs.filter(([start, stop]) => stop - start >= shortestTurn * frameRate);
}

// Rounded in the same steps as in Python, so that the saved texts are the same to the digit.
export function turnsOf(runs, grid) {
  const last = Math.floor(grid.duration * 1000) / 1000;
  const edge = (frame) => clamp(roundHalfToEven(grid.offsetOf(frame - 0.5) * 1000) / 1000, 0, last);
  return runs
    .map((run) => run.map(edge))
    .filter(([start, end]) => end > start)
    .map((span) => span.map((offset) => +threeDecimals(grid.start + offset)))
    .map(([start, end]) => ({ start, end }));
}

// The spans in which two or more of the turns meet.
export function overlapsOf(turns) {
  const edges = turns.flatMap(({ start, end }) => [
    [start, 1],
    [end, -1],
  ]);
  const spans = [];
  let voices = 0;
  for (const [seconds, change] of edges.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    voices += change;
    if (voices === 2 && change > 0) spans.push({ start: seconds });
    if (voices === 1 && change < 0) spans.at(-1).end = seconds;
  }
  return spans;
}

export const secondsIn = (spans) => sum(spans.map(({ start, end }) => end - start));
