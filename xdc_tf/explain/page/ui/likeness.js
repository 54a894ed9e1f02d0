// "Why this person?": how like each person's voice the selected segment is.
import { clockSpan } from "../state/clock.js";
import { isMended, likenessTo, segmentsAt, usualLikeness, verdictOn } from "../state/evidence.js";
import { clamp } from "../state/numbers.js";
import { segmentIn } from "../state/selections.js";
import { showPerson } from "./badges.js";
import { Rows, byId, percent, setText, stamped, twoDecimals } from "./dom.js";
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
    setText(byId("person-doubt"), segment ? doubtAbout(segment, lineup, page.data) : "");
    setText(byId("usual-likeness"), scaleOf(lineup));
    rows.show(idsByLikeness(segment, lineup), (row, id) => {
      const likeness = segment ? likenessTo(lineup.person(id), segment) : NaN;
      showPerson(row, id, lineup);
      row.root.classList.toggle("owner", Boolean(segment) && id === selection.id);
      row.bar.style.width = percent(clamp(likeness || 0, 0, 1));
      setText(row.value, Number.isNaN(likeness) ? "–" : twoDecimals(likeness));
      row.drawSamples();
    });
  });
}

// The most alike first, so that the answer is in view however many people there are.
function idsByLikeness(segment, { people }) {
  const rank = (person) => {
    const likeness = segment ? likenessTo(person, segment) : NaN;
    return Number.isNaN(likeness) ? -Number.MAX_VALUE : likeness;
  };
  return [...people].sort((a, b) => rank(b) - rank(a)).map(({ id }) => id);
}

function scaleOf({ origin }) {
  const usual = usualLikeness(origin);
  return Number.isNaN(usual) ? "" : `Here, a person's own speech has about ${twoDecimals(usual)}.`;
}

function doubtAbout(segment, lineup, { doubtful }) {
  if (isMended(segment, lineup)) return "It was mended, and is no longer in doubt.";
  return segmentsAt(doubtful, lineup.origin).includes(segment)
    ? "This is among the least certain speech in the recording, so it is worth a listen."
    : "This is not among the doubtful places.";
}
