// Searches the words.
import { matchesOf } from "../state/sentences.js";
import { byId, onPress, setEnabled, setText } from "./dom.js";

export function connectSearch(transcript, picking, { session, events }) {
  const field = byId("search");
  const steps = new Map([
    [byId("previous-match"), -1],
    [byId("next-match"), 1],
  ]);
  let [matches, current] = [[], -1];

  function show() {
    transcript.mark("found", matches.flat());
    const count = current < 0 ? `${matches.length} found` : `${current + 1} of ${matches.length}`;
    setText(byId("matches"), field.value.trim() ? count : "");
    for (const button of steps.keys()) setEnabled(button, matches.length > 0);
  }

  function search() {
    matches = matchesOf(field.value, transcript.sentences, session.lineup);
    current = Math.min(current, matches.length - 1);
    show();
  }

  function step(by) {
    if (!matches.length) return;
    current = (Math.max(current + by, -1) + matches.length) % matches.length;
    picking.pick(matches[current][0]);
    show();
  }

  field.addEventListener("input", () => {
    current = -1;
    search();
    if (matches.length) transcript.reveal(matches[0][0]);
  });
  field.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    if (event.key === "Enter") step(event.shiftKey ? -1 : 1);
    else if (event.key === "Escape") transcript.box.focus({ preventScroll: true });
    else return;
    event.preventDefault();
  });
  for (const [button, by] of steps) onPress(button, () => step(by));
  events.on("lineup", search);
}
