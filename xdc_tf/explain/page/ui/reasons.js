// "Why this point?": the templates that gave one point of a picture to its person.
import { paintTemplate } from "../spectra/painting.js";
import { clock } from "../state/clock.js";
import { best, sum } from "../state/numbers.js";
import { colourOf, rgbOf, showPerson } from "./badges.js";
import { byId, drawPixels, element, percent, readable, stamped } from "./dom.js";

const SHOWN = 6;
const SHARED_BELOW = 0.7;

export function drawReasons(point, sharing) {
  const {
    lineup,
    excerpt: { grid, templates },
  } = sharing;
  const reasons = sharing.reasonsAt(point);
  const shareOf = (id) => sharing.maskAt(id, sharing.indexOf(point));
  const winner = best(lineup.ids, shareOf);
  const hertz = Math.round((point.bin / (templates.bins - 1)) * templates.topHertz);
  Object.assign(byId("point").dataset, point);
  byId("point").textContent = `${clock(grid.inside(grid.secondsAt(point.frame)))}, ${hertz} Hz`;
  const lead = shareOf(winner) < SHARED_BELOW ? "It was shared. " : "";
  byId("point-verdict").textContent = reasons.length
    ? `${lead}${lineup.titleOf(winner)} got ${readable(shareOf(winner))} of it.`
    : "No template sounds here.";
  byId("split").replaceChildren(
    ...lineup.ids.map((id) => {
      const part = element("span");
      Object.assign(part.style, { width: percent(shareOf(id)), background: colourOf(id, lineup) });
      return part;
    }),
  );
  byId("reasons").replaceChildren(
    ...reasons.slice(0, SHOWN).map((reason) => rowOf(reason, templates, lineup)),
  );
  const rest = sum(reasons.slice(SHOWN).map(({ share }) => share));
  byId("other-reasons").textContent = rest
    ? `All other templates together: ${readable(rest)}.`
    : "";
}

function rowOf({ id, template, share }, templates, lineup) {
  const [row, { kind, band }] = [stamped("reason"), templates.describe(template)];
  showPerson(row, id, lineup);
  drawPixels(row.canvas, paintTemplate(templates, template, rgbOf(id, lineup)));
  row.details.textContent = `no. ${template}, ${kind}\n${band}`;
  row.share.textContent = readable(share);
  Object.assign(row.root.dataset, { template, share });
  return row.root;
}
