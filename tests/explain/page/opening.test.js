import assert from "node:assert/strict";
import test from "node:test";
import { decodedText, openedResult } from "../../../xdc_tf/explain/page/state/opening.js";
import { resultText } from "../../../xdc_tf/explain/page/state/writing.js";
import { namesIn, sessionOf, talk } from "./support.js";

test("a saved result opens as one step that can be undone", async () => {
  const [first, second] = [await sessionOf(), await sessionOf()];
  first.merge(1, 2);
  const text = await resultText(first.lineup);
  await second.open(await openedResult(text, talk(), second.lineup.recording), "saved.json");
  assert.deepEqual(JSON.parse(await resultText(second.lineup)), JSON.parse(text));
  second.undo();
  assert.deepEqual(namesIn(second), ["s1", "Zoë"]);
});

test("any other file is refused with its cause", async () => {
  const { recording } = (await sessionOf()).lineup;
  const changes = {
    "not a result": (own) => (own.kind = "xdc_tf edits"),
    "does not know": (own) => (own.format_version = 3),
    "another recording": (own) => (own.recording.start = 0),
    "another way": (own) => (own.separator.weights = "0"),
    "no track can have": (own) => (own.speakers[1].name = "a/b"),
    "not there": (own) => (own.channels[0].cells[0][0][1] = 9),
    "a word without": (own) => (own.words[0].start = "0,3"),
    "lists turns": (own) => (own.turns[0].end = 2),
    "not what its words say": (own) => (own.segments = [{ ...own.turns[0], text: "Changed" }]),
    damaged: (own) => delete own.channels,
  };
  for (const [cause, change] of Object.entries(changes)) {
    const result = talk();
    change(result);
    await assert.rejects(
      openedResult(JSON.stringify(result), talk(), recording),
      new RegExp(cause),
    );
  }
  await assert.rejects(
    openedResult(JSON.stringify(talk()).slice(0, -9), talk(), recording),
    /cut short/,
  );
});

test("UTF-8 and UTF-16 are read, and no other encoding is guessed", () => {
  const text = '{"Zoë"}';
  for (const own of [text, `\ufeff${text}`]) {
    const wide = () => Buffer.from(own, "utf16le");
    for (const bytes of [Buffer.from(own), wide(), wide().swap16()])
      assert.equal(decodedText(bytes), text);
  }
  assert.throws(() => decodedText(Buffer.from(text, "latin1")), /UTF-8/);
});
