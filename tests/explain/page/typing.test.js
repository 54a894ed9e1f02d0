import assert from "node:assert/strict";
import test from "node:test";
import { isExact, matchesOf } from "../../../xdc_tf/explain/page/state/matches.js";
import { paragraphsOf } from "../../../xdc_tf/explain/page/state/paragraphs.js";
import { selectionOfParagraph } from "../../../xdc_tf/explain/page/state/selections.js";
import { tidied } from "../../../xdc_tf/explain/page/state/typing.js";
import { sessionOf, talk, type } from "./support.js";

// A word every 0.25 s. A `|` parts words that have no space between them.
function said(speaker, start, text) {
  const parts = text.split(" ").flatMap((own) => own.split("|").map((word, at) => [word, at > 0]));
  return parts.map(([word, joined], at) => ({
    start: start + at / 4,
    end: start + (at + 1) / 4,
    speaker,
    word,
    joined,
    probability: 0.4,
  }));
}

const sessionWith = (...words) => sessionOf({ result: { ...talk(), words: words.flat() } });
const textsIn = ({ lineup }) => paragraphsOf(lineup).map(({ text }) => text);
const rowsIn = ({ lineup }) =>
  lineup.words.map((own) => [own.word, own.start, own.end, own.probability]);

test("words that stay keep their times, and a changed one loses its probability", async () => {
  const session = await sessionWith(said("s1", 1, "we sea the um old boat"));
  type(session, 0, "We see the old boat.");
  assert.deepEqual(rowsIn(session), [
    ["We", 1, 1.25, undefined],
    ["see", 1.25, 1.5, undefined],
    ["the", 1.5, 1.75, 0.4],
    ["old", 2, 2.25, 0.4],
    ["boat.", 2.25, 2.5, undefined],
  ]);
});

test("added words take the speech around them, and not the time of one word", async () => {
  const session = await sessionWith(said("s1", 0.25, "So"));
  type(session, 0, "So that is what was missed");
  const [first, second, ...rest] = rowsIn(session);
  assert.deepEqual([first, second[1], rest.at(-1)[2]], [["So", 0.25, 0.5, 0.4], 0.5, 3.44]);
});

test("a turn without words is a paragraph to type into, and is one again when emptied", async () => {
  const session = await sessionWith(said("s1", 1, "Hello."));
  assert.deepEqual(textsIn(session), ["Hello.", ""]);
  type(session, 1, "Good day");
  const [hello, good, day] = session.lineup.words;
  assert.deepEqual([hello.word, good.speaker, good.start, day.end], ["Hello.", "Zoë", 3.776, 7.04]);
  type(session, 1, " ");
  assert.deepEqual(textsIn(session), ["Hello.", ""]);
});

test("removing the start of a joined word glues nothing", async () => {
  const session = await sessionWith(said("s1", 1, "a T|-shirt"));
  type(session, 0, "a shirt");
  assert.equal(textsIn(session)[0], "a shirt");
});

test("Chinese is corrected by characters", async () => {
  const session = await sessionWith(said("s1", 1, "我们|今天|讨论|设计|。"));
  type(session, 0, "我们明天讨论设计。");
  assert.equal(textsIn(session)[0], "我们明天讨论设计。");
  assert.deepEqual(rowsIn(session).slice(0, 4), [
    ["我们", 1, 1.25, 0.4],
    ["明", 1.25, 1.375, undefined],
    ["天", 1.375, 1.5, 0.4],
    ["讨论", 1.5, 1.75, 0.4],
  ]);
});

test("after any typing, the paragraphs say just what was typed", async () => {
  let seed = 1;
  const random = (count) => (seed = (seed * 48271) % 2147483647) % count;
  const bits = ["", " ", " ", "a", "b c", ". ", "\n", "会議", "。", "-x", "😀", " one two three "];
  for (let round = 0; round < 60; round++) {
    const session = await sessionWith(
      said("s1", 0.25, "a T|-shirt. 会議|は|。 so it is"),
      said("Zoë", 1, "yes"),
    );
    const own = () => paragraphsOf(session.lineup).filter(({ id, text }) => id === 1 && text);
    for (let step = 0; step < 12 && own().length; step++) {
      const paragraph = own()[random(own().length)];
      const letters = [...paragraph.text];
      letters.splice(random(letters.length + 1), random(5), bits[random(bits.length)]);
      const wanted = own().flatMap((other) =>
        tidied(other === paragraph ? letters.join("") : other.text).split("\n"),
      );
      type(session, paragraphsOf(session.lineup).indexOf(paragraph), letters.join(""));
      assert.deepEqual(
        own().map(({ text }) => text),
        wanted.filter(Boolean),
      );
      for (const { start, end } of session.lineup.words)
        assert.ok(start >= 0.1 && start <= end && end <= 7.42);
    }
  }
});

test("a sentence given to someone who is talking stays whole, and can be given on alone", async () => {
  const session = await sessionWith(said("s1", 1, "one two three four"), said("Zoë", 1.1, "a b c"));
  session.select(selectionOfParagraph(paragraphsOf(session.lineup)[1], session.lineup));
  session.giveTo(1);
  assert.deepEqual(textsIn(session), ["one two three four", "a b c", ""]);
  session.select(selectionOfParagraph(paragraphsOf(session.lineup)[1], session.lineup));
  session.giveToNewPerson();
  assert.deepEqual(
    paragraphsOf(session.lineup)
      .filter(({ text }) => text)
      .map(({ id }) => id),
    [1, 3],
  );
  assert.deepEqual(session.lineup.turnsOf(1), [{ start: 0.2, end: 3.44 }]);
});

test("a search crosses a full stop, and only the word itself is exact", async () => {
  const { lineup } = await sessionWith(
    said("s1", 1, "Café. Au lait, Mr. Ann planning Ann's we'll"),
  );
  const found = (query, test = () => true) =>
    matchesOf(query, paragraphsOf(lineup))
      .filter((match) => test(match, query))
      .map(({ paragraph, from, to }) => paragraph.text.slice(from, to));
  assert.deepEqual(
    ["CAFE, au", ".*", "mr."].map((own) => found(own)),
    [["Café. Au"], [], ["Mr."]],
  );
  assert.deepEqual([found("ann").length, found("ann", isExact)], [3, ["Ann", "Ann"]]);
  assert.deepEqual([found("well"), found("well", isExact)], [["we'll"], []]);
});
