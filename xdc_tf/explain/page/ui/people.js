// The table of people: how long each talks, how they sound, and merging.
import { clock } from "../state/clock.js";
import { sum } from "../state/numbers.js";
import { secondsIn } from "../state/turns.js";
import { showPerson } from "./badges.js";
import { Rows, byId, onPress, readable, setEnabled, setText, stamped } from "./dom.js";
import { sampleButtons } from "./samples.js";
import { drawWhileShown } from "./tabs.js";

// `askToMerge(id)` asks whom that person is the same as.
export function connectPeople(page, askToMerge) {
  const rows = new Rows(byId("people-rows"), (id) => {
    const row = stamped("people-row");
    onPress(row.merge, () => askToMerge(id));
    return { ...row, drawSamples: sampleButtons(row.samples, id, page) };
  });
  drawWhileShown(byId("people"), page.events, "lineup", () => {
    const { lineup } = page.session;
    const ids = lineup.people.map(({ id }) => id);
    const seconds = ids.map((id) => secondsIn(lineup.turnsOf(id)));
    rows.show(ids, (row, id, place) => {
      showPerson(row, id, lineup);
      setText(row.time, clock(seconds[place]));
      setText(row.share, readable(seconds[place] / (sum(seconds) || 1)));
      setEnabled(row.merge, ids.length > 1);
      row.drawSamples();
    });
  });
}
