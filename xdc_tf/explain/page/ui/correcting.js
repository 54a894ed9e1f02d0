// The field that lies over a word while it is corrected.
import { oneLine } from "../texts/wording.js";
import { byId } from "./dom.js";

// Gives a function that opens it on the word at an index.
export function correctionField(transcript, { session }) {
  const [field, { box }] = [byId("correction"), transcript];
  let index;

  field.addEventListener("input", () => {
    const text = oneLine(field.value);
    session.propose(
      text === session.lineup.textOf(index) ? null : { action: "correct", index, text },
    );
  });
  field.addEventListener("blur", () => {
    // A look at another window, to copy a name from it, does not end the correction.
    if (document.activeElement === field) return;
    field.hidden = true;
    session.commit();
  });
  field.addEventListener("keydown", (event) => {
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    if (event.key === "Escape") session.propose(null);
    event.preventDefault();
    box.focus({ preventScroll: true });
  });

  return (wanted) => {
    session.commit();
    index = wanted;
    transcript.reveal(index);
    const { offsetLeft, offsetTop } = transcript.spanOf(index);
    Object.assign(field, { hidden: false, value: session.lineup.textOf(index) });
    field.style.top = `${offsetTop}px`;
    field.style.left = `${Math.min(offsetLeft, box.clientWidth - field.offsetWidth)}px`;
    field.focus({ preventScroll: true });
    field.select();
  };
}
