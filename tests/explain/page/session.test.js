import assert from "node:assert/strict";
import test from "node:test";
import { BACKGROUND, typedName } from "../../../xdc_tf/explain/page/state/names.js";
import { Storage, namesIn, sessionOf, type } from "./support.js";

const FIRST_TURN = { id: 1, start: 0.1, end: 3.6 };
const speakersOf = ({ lineup }) => lineup.words.map(({ speaker }) => speaker);
const renaming = (name) => ({ action: "rename", person: 1, name });

test("undo and redo bring back the speech, the words and the selection", async () => {
  const session = await sessionOf();
  session.select(FIRST_TURN);
  session.giveToNewPerson();
  assert.deepEqual(speakersOf(session), ["s3", "s3", "Zoë", "Zoë"]);
  session.undo();
  session.undo();
  assert.deepEqual(
    [namesIn(session), session.selection, session.store.isSaved],
    [["s1", "Zoë"], FIRST_TURN, true],
  );
  session.redo();
  assert.deepEqual([session.lineup.turnsOf(1), session.selection.id], [[], 3]);
  assert.equal(session.canAddPerson, false);
});

test("a new edit drops what was undone, and giving twice is one edit", async () => {
  const session = await sessionOf();
  session.select(FIRST_TURN);
  session.giveTo(2);
  session.undo();
  session.giveTo(BACKGROUND);
  session.giveTo(BACKGROUND);
  session.redo();
  assert.deepEqual(
    session.history.steps.map(({ label }) => label),
    ["0:00.1 to 0:03.6 given from s1 to Background"],
  );
  assert.deepEqual(speakersOf(session), ["Zoë", "Zoë"]);
  assert.equal(session.lineup.turnsOf(BACKGROUND).length, 1);
});

test("a merge into someone without a name keeps the name", async () => {
  const session = await sessionOf();
  session.merge(2, 1);
  assert.deepEqual(namesIn(session), ["Zoë"]);
  session.undo();
  assert.deepEqual(namesIn(session), ["s1", "Zoë"]);
});

test("a name is refused if it is, or looks like, somebody else's", async () => {
  const { people } = (await sessionOf()).lineup;
  for (const name of ["1x/", "s2", "ZOË", "Background"]) {
    assert.ok(typedName(name, people[0], people).fault, name);
  }
  assert.ok(typedName("s1", people[1], people).fault);
  assert.deepEqual(typedName("  Caller 2 ", people[0], people), { name: "Caller 2" });
  assert.deepEqual(typedName("", people[1], people), { name: "s2" });
});

test("text that is still being typed is in the draft", async () => {
  const storage = new Storage();
  const first = await sessionOf({ storage });
  type(first, 0, "The\nlate bird");
  first.propose(renaming("Ana"));
  const later = await sessionOf({ storage, visit: "second" });
  await later.store.restore(later.store.drafts.earlier()[0]);
  assert.deepEqual(
    [namesIn(later), later.store.drafts.earlier(), storage.size],
    [["Ana", "Zoë"], [], 1],
  );
  assert.deepEqual(later.lineup.said, first.lineup.said);
});

test("no visit overwrites another's draft, even by taking one over", async () => {
  const storage = new Storage([
    ["xdc_tf draft 2 talk broken", "{"],
    ["another page", "{}"],
  ]);
  const [first, second] = await Promise.all(
    ["a", "b"].map((visit) => sessionOf({ storage, visit })),
  );
  first.propose(renaming("Ana"));
  second.propose(renaming("Bo"));
  await second.store.restore(second.store.drafts.earlier()[0]);
  assert.equal(namesIn(second)[0], "Ana");
  assert.deepEqual(
    second.store.drafts.earlier().map(({ steps }) => steps[0].edits),
    [[renaming("Bo")]],
  );
});

test("a draft that cannot be applied changes nothing", async () => {
  const session = await sessionOf();
  const steps = [{ edits: [{ action: "merge", person: 7, other: 1 }] }];
  await assert.rejects(session.store.restore({ steps, done: 1 }), /not there/);
  assert.deepEqual([namesIn(session), session.history.steps], [["s1", "Zoë"], []]);
});

test("giving on what was just given leaves the first receiver their own speech", async () => {
  const session = await sessionOf();
  const { turns } = session.lineup;
  session.select({ id: 1, start: 0.1, end: 7.4 });
  session.giveTo(2);
  session.giveToNewPerson();
  assert.deepEqual(speakersOf(session), ["s3", "s3", "Zoë", "Zoë"]);
  session.undo();
  session.giveTo(2);
  session.giveTo(1);
  assert.deepEqual([session.lineup.turns, session.history.done], [turns, 0]);
});

test("giving a span without speech says so", async () => {
  const session = await sessionOf();
  const messages = [];
  session.events.on("message", (text) => messages.push(text));
  session.select({ id: 1, start: 3.46, end: 3.55 });
  session.giveTo(2);
  assert.match(messages.at(-1), /^No speech of s1 was found there\. Only/);
});

test("a saved file's name and command change with its content, and only then", async () => {
  const session = await sessionOf();
  const save = () => session.store.file();
  const before = await save();
  type(session, 0, "The late");
  const after = await save();
  assert.notEqual(after.name, before.name);
  assert.ok(after.commands.tracks.includes(` --result=${after.name} `));
  assert.equal(JSON.parse(after.text).words[1].word, "late");
  session.undo();
  assert.deepEqual(await save(), before);
});
