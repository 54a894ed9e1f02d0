// Finds and replaces text.
import { isExact, matchesOf } from "../state/matches.js";
import { paragraphNear, wordAt } from "../state/paragraphs.js";
import { writing } from "../state/typing.js";
import { byId, counted, onPress, onSinglePress, setEnabled, setText } from "./dom.js";

export function connectSearch(transcript, editor, { session, listening, events }) {
  const [field, replacement] = [byId("search"), byId("replacement")];
  let [matches, current] = [[], -1];
  // The last match that was shown. It is kept by its time, as a correction changes the list.
  let visited = null;

  const placeOf = ({ paragraph, from }) => {
    const word = wordAt(paragraph, from + 1);
    const within = from - paragraph.places[paragraph.words.indexOf(word)].from;
    return { id: paragraph.id, start: word.start, within };
  };

  // Below, at or above zero, for a match before, at or after the visited one.
  function orderOfMatches() {
    const { id, start, within } = visited;
    const home = paragraphNear(transcript.paragraphs, id, start)?.start ?? start;
    return (match) =>
      match.paragraph.start - home ||
      placeOf(match).start - start ||
      placeOf(match).within - within;
  }

  function show() {
    const count = current < 0 ? `${matches.length} found` : `${current + 1} of ${matches.length}`;
    setText(byId("matches"), field.value.trim() ? count : "");
    for (const button of byId("finding").querySelectorAll("button"))
      setEnabled(button, matches.length > 0);
  }

  function search() {
    [matches, current] = [matchesOf(field.value, transcript.paragraphs), -1];
    const byParagraph = Map.groupBy(matches, ({ paragraph }) => paragraph);
    transcript.mark("found", (paragraph) => byParagraph.get(paragraph) ?? []);
    show();
  }

  function goTo(index) {
    const match = matches.at(index % matches.length);
    if (!match) return;
    [current, visited] = [matches.indexOf(match), placeOf(match)];
    listening.seek(visited.start);
    editor.pick(match);
    show();
  }

  function step(by) {
    if (current >= 0 || !visited) return goTo(Math.max(current + by, -1));
    const order = orderOfMatches();
    goTo(
      by > 0
        ? Math.max(
            0,
            matches.findIndex((own) => order(own) > 0),
          )
        : matches.findLastIndex((own) => order(own) < 0),
    );
  }

  function replace(chosen) {
    let free = session.lineup.highestParagraph;
    const edits = [...Map.groupBy(chosen, ({ paragraph }) => paragraph)].map(([paragraph, own]) => {
      const put = (text, { from, to }) => text.slice(0, from) + replacement.value + text.slice(to);
      return writing(paragraph, own.reduceRight(put, paragraph.text), ++free);
    });
    session.write(edits.filter(Boolean));
  }

  function replaceOne() {
    if (current < 0) return step(1);
    const later = matches.length - 1 - current;
    replace([matches[current]]);
    if (later) goTo(-later);
  }

  function replaceAll() {
    const exact = matches.filter((match) => isExact(match, field.value));
    const left = matches.length - exact.length;
    replace(exact);
    const rest = left ? ` ${left} left: part of a longer word, or spelt otherwise.` : "";
    events.emit("message", `${counted(exact.length, "place")} replaced.${rest}`);
  }

  field.addEventListener("input", () => {
    visited = null;
    search();
    if (matches.length) transcript.reveal(matches[0]);
  });
  for (const own of [field, replacement]) {
    own.addEventListener("keydown", (event) => {
      if (event.isComposing) return;
      if (event.key === "Escape") transcript.box.focus({ preventScroll: true });
      else if (event.key !== "Enter") return;
      else if (own === field) step(event.shiftKey ? -1 : 1);
      else replaceOne();
      event.preventDefault();
    });
  }
  onPress(byId("previous-match"), () => step(-1));
  onPress(byId("next-match"), () => step(1));
  onPress(byId("replace"), replaceOne);
  onSinglePress(byId("replace-all"), replaceAll);
  events.on("lineup words", search);
}
