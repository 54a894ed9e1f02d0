import assert from "node:assert/strict";
import test from "node:test";
import { clock, parseClock } from "../../../xdc_tf/explain/page/state/clock.js";
import {
  closestPairs,
  isMended,
  rivalFor,
  verdictOn,
} from "../../../xdc_tf/explain/page/state/evidence.js";
import {
  pieceAfter,
  segmentIn,
  selectionAt,
  selectionOfSegment,
} from "../../../xdc_tf/explain/page/state/selections.js";
import { Viewport } from "../../../xdc_tf/explain/page/state/viewport.js";
import { sessionOf } from "./support.js";

// Rows of a first cell, a stop, the place of its person, and its likenesses.
async function withSegments(rows) {
  const session = await sessionOf();
  const {
    origin,
    recording: { grid },
  } = session.lineup;
  origin.channel.evidence.has_decided = true;
  origin.segments = rows.map(([first, stop, place, ...likeness]) => ({
    stream: 0,
    first,
    stop,
    place,
    likeness,
    seconds: 1,
    ...grid.spanOf(first, stop),
  }));
  return session;
}

test("times are written one way, and read as people type them", () => {
  assert.deepEqual(
    [0, 59.96, 245.2, 3845.24].map((own) => clock(own)),
    ["0:00.0", "1:00.0", "4:05.2", "1:04:05.2"],
  );
  assert.deepEqual(
    ["1:04:05.2", " 4:05 ", "245", "0:01,5"].map(parseClock),
    [3845.2, 245, 245, 1.5],
  );
  for (const text of ["", "4:65", "-1", "1e3", "4:"]) assert.equal(parseClock(text), null);
});

test("the view zooms from the hour to a second around one place", () => {
  const viewport = new Viewport({ start: 10, end: 3610, duration: 3600 }, Infinity);
  for (let step = 0; step < 15; step++) viewport.zoom(0.5, 910);
  assert.deepEqual([viewport.start, viewport.end], [909.75, 910.75]);
  viewport.reveal(3610);
  assert.deepEqual([viewport.start, viewport.end], [3609, 3610]);
});

test("a click on a bar between two segments takes the nearer", async () => {
  const { lineup } = await withSegments([
    [1, 6, 0, 1, 0],
    [20, 25, 0, 1, 0],
  ]);
  assert.ok(selectionAt(1, 2.1, lineup).start > 2.1);
  assert.ok(selectionAt(1, 1.3, lineup).end < 1.3);
  assert.equal(selectionAt(2, 1.3, lineup), null);
  const first = pieceAfter(1, 0, null, lineup);
  const second = pieceAfter(1, first.start, first.selection, lineup);
  assert.deepEqual(pieceAfter(-1, second.start, second.selection, lineup), first);
});

test("mid-speech is the reason only where speech adjoins", async () => {
  const { lineup } = await withSegments([
    [1, 6, 0, 0.9, 0],
    [6, 9, 0, 0.1, 0.2],
    [20, 22, 0, 0.1, 0.2],
  ]);
  const verdicts = lineup.origin.segments.map((own) => verdictOn(own, lineup));
  assert.deepEqual(
    verdicts.map((own) => own.includes("mid-speech")),
    [false, true, false],
  );
  assert.match(verdicts[2], /^It is more like Zoë, but went to s1/);
});

test("a sound is unlike anyone by the scale of its own recording", async () => {
  for (const scale of [1, 0.1]) {
    const { lineup } = await withSegments([
      [1, 6, 0, 0.9 * scale, 0],
      [20, 22, 0, 0.05 * scale, 0],
    ]);
    assert.deepEqual(
      lineup.origin.segments.map((own) => verdictOn(own, lineup).includes("hardly like anyone")),
      [false, true],
    );
  }
});

test("a segment that an earlier visit moved gets no reason made up for it", async () => {
  const { lineup } = await withSegments([
    [1, 6, 0, 0.9, 0],
    [6, 9, 0, 0.1, 0.8],
    [20, 22, 0, 0.3, 0.2],
  ]);
  const { segments } = lineup.origin;
  [-0.9, -1, -0.1].forEach((doubt, index) => (segments[index].doubt = doubt));
  assert.equal(verdictOn(segments[1], lineup), "An earlier edit gave it to s1.");
  assert.deepEqual(
    segments.map((own) => isMended(own, lineup)),
    [false, true, false],
  );
});

test("of one person's two segments at once, the chosen one is explained", async () => {
  const { lineup } = await withSegments([
    [1, 20, 0, 0.9, 0],
    [6, 9, 0, 0.1, 0.2],
  ]);
  for (const segment of lineup.origin.segments)
    assert.equal(segmentIn(selectionOfSegment(segment, 1, lineup), lineup), segment);
});

test("a merged person is no rival and no pair", async () => {
  const session = await withSegments([
    [1, 6, 0, 0.75, 0.75],
    [40, 45, 1, 0, 0.5],
  ]);
  assert.deepEqual(closestPairs(session.lineup), [{ ids: [1, 2], across: 0.375, within: 0.625 }]);
  session.merge(1, 2);
  const {
    lineup,
    lineup: {
      origin: { segments },
    },
  } = session;
  assert.deepEqual([closestPairs(lineup), rivalFor(segments[0], lineup)], [[], undefined]);
  assert.doesNotMatch(verdictOn(segments[0], lineup), /s1/);
});

test("two people who are nothing alike are no pair", async () => {
  const { lineup } = await withSegments([
    [1, 6, 0, 0.75, 0.1],
    [40, 45, 1, 0, 0.5],
  ]);
  assert.deepEqual(closestPairs(lineup), []);
});
