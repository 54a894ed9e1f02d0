// "Are these two one person?", for the people whose voices are most alike.
import { closestPairs, samplesOf, segmentsAt } from "../state/evidence.js";
import { showPerson } from "./badges.js";
import { byId, onPress, onSinglePress, setText, stamped, twoDecimals } from "./dom.js";
import { drawWhileShown } from "./tabs.js";

export function connectPairs({ data, session, listening, events }) {
  const different = new Set();
  let pair;

  const buttons = [0, 1].map((side) => {
    const button = stamped("person-button");
    let presses = 0;
    button.root.classList.add("plays");
    button.root.title = "Hear a sample; press again for another";
    onPress(button.root, () => {
      const { lineup } = session;
      const samples = samplesOf(pair.ids[side], lineup, segmentsAt(data.examples, lineup.origin));
      listening.playSample(samples[presses++ % samples.length]);
    });
    return button;
  });
  byId("pair-samples").append(...buttons.map(({ root }) => root));

  function draw() {
    pair = closestPairs(session.lineup).find(({ ids }) => !different.has(ids.join()));
    if (!pair && byId("pair").contains(document.activeElement)) byId("next-doubt").focus();
    byId("pair").hidden = !pair;
    if (!pair) return;
    buttons.forEach((button, side) => showPerson(button, pair.ids[side], session.lineup));
    setText(byId("pair-likeness"), likenessOf(pair));
  }

  onSinglePress(byId("same"), () => session.merge(pair.ids[1], pair.ids[0]));
  onSinglePress(byId("different"), () => {
    different.add(pair.ids.join());
    draw();
  });
  drawWhileShown(byId("doubts"), events, "lineup", draw);
}

const likenessOf = ({ across, within }) =>
  `Their speech has a likeness of ${twoDecimals(across)} to each other's voice, and of ` +
  `${twoDecimals(within)} to their own. Hear a sample of each.`;
