// Buttons that play typical segments of a person.
import { clock } from "../state/clock.js";
import { samplesOf, segmentsAt } from "../state/evidence.js";
import { range } from "../state/numbers.js";
import { Rows, element, onPress } from "./dom.js";

// Gives a function that brings the buttons in `parent` up to date.
export function sampleButtons(parent, id, { data, session, listening }) {
  let samples;
  const rows = new Rows(parent, (index) => {
    const root = element("button", { type: "button", className: "plays" });
    onPress(root, () => listening.playSample(samples[index]));
    return { root };
  });
  return () => {
    const { lineup } = session;
    samples = samplesOf(id, lineup, segmentsAt(data.examples, lineup.origin));
    rows.show(range(samples.length), ({ root }, index) => {
      root.title = root.ariaLabel = `Hear ${lineup.titleOf(id)} at ${clock(samples[index].start)}`;
    });
  };
}
