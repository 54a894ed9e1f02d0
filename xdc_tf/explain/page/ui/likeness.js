// "Why this person?": how like each person's voice the selected segment is.
import { clockSpan } from "../state/clock.js";
import { likenessTo, verdictOn } from "../state/evidence.js";
import { clamp } from "../state/numbers.js";
import { segmentIn } from "../state/selections.js";
import { showPerson } from "./badges.js";
import { Rows, byId, percent, setText, stamped } from "./dom.js";
import { sampleButtons } from "./samples.js";
import { drawWhileShown } from "./tabs.js";

export function connectLikeness(page) {
  const rows = new Rows(byId("likenesses"), (id) => {
    const row = stamped("likeness");
    return { ...row, drawSamples: sampleButtons(row.samples, id, page) };
  });
  drawWhileShown(byId("why-person"), page.events, "lineup selection", () => {
    const { lineup, selection } = page.session;
    const segment = selection && segmentIn(selection, lineup);
    const without = selection
      ? "Nothing in the selection was long enough to compare with the voices."
      : "Select some speech, to see how like each person's voice it is.";
    setText(
      byId("person-verdict"),
      segment ? `${clockSpan(segment)}. ${verdictOn(segment, lineup)}` : without,
    );
    rows.show(
      lineup.people.map(({ id }) => id),
      (row, id) => {
        const likeness = segment ? likenessTo(lineup.person(id), segment) : NaN;
        showPerson(row, id, lineup);
        row.root.classList.toggle("owner", Boolean(segment) && id === selection.id);
        row.bar.style.width = percent(clamp(likeness || 0, 0, 1));
        // Adding zero turns -0 into 0.
        setText(
          row.value,
          Number.isNaN(likeness) ? "–" : (Math.round(100 * likeness) / 100 + 0).toFixed(2),
        );
        row.drawSamples();
      },
    );
  });
}
