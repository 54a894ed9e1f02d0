import assert from "node:assert/strict";
import test from "node:test";
import { Audibility } from "../../../xdc_tf/explain/page/sound/audibility.js";
import { Stretcher } from "../../../xdc_tf/explain/page/sound/stretching.js";

test("solo outweighs mute, and ends with its person", () => {
  const audibility = new Audibility();
  audibility.toggle("muted", 1);
  assert.deepEqual(audibility.sourceIn({ ids: [1, 2, 3] }), { ids: [2, 3] });
  audibility.toggle("soloed", 3);
  assert.deepEqual(audibility.sourceIn({ ids: [1, 2, 3] }), { ids: [3] });
  assert.deepEqual(audibility.sourceIn({ ids: [1, 2] }), { ids: [2] });
});

for (const speed of [0.5, 1.25, 3]) {
  test(`at ${speed} times the speed, the pitch stays and no join clicks`, async () => {
    const [rate, hertz] = [8000, 130];
    let furthest = 0;
    const read = async (first, stop) => {
      furthest = stop;
      return Float32Array.from({ length: stop - first }, (_, at) =>
        Math.sin((2 * Math.PI * hertz * (first + at)) / rate),
      );
    };
    const stretcher = new Stretcher(read, rate, 0, speed);
    const sound = [...(await stretcher.next()), ...(await stretcher.next())];
    const rises = sound.filter((value, at) => value > 0 && sound[at - 1] <= 0).length;
    const steepest = Math.max(...sound.slice(1).map((value, at) => Math.abs(value - sound[at])));
    assert.ok(Math.abs(rises - 2 * hertz) <= 1, `${rises} waves`);
    assert.ok(steepest < (1.1 * 2 * Math.PI * hertz) / rate);
    assert.ok(Math.abs(furthest / rate - 2 * speed) < 0.1);
  });
}
