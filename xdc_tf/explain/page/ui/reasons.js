// "Why this point?": the templates that gave one point of a picture to its person.
import { paintTemplate } from "../spectra/painting.js";
import { clock } from "../state/clock.js";
import { best, sum } from "../state/numbers.js";
import { colourOf, rgbOf, showPerson } from "./badges.js";
import { byId, drawPixels, element, percent, readable, stamped } from "./dom.js";

const SHOWN = 6;
const SHARED_BELOW = 0.7;
const LOWEST_VOICE_HERTZ = 50;
const SILENT_BELOW = 1e-4; // Of the picture's loudest point.

// `isThinned`: the page holds only some of the activations.
export function drawReasons(point, sharing, isThinned) {
  const {
    lineup,
    excerpt: { grid, templates },
  } = sharing;
  const hertz = Math.round((point.bin / (templates.bins - 1)) * templates.topHertz);
  const nothing = nothingToExplain(point, hertz, sharing);
  const reasons = nothing ? [] : sharing.reasonsAt(point);
  const shareOf = (id) => (nothing ? 0 : sharing.maskAt(id, sharing.indexOf(point)));
  const winner = best(lineup.ids, shareOf);
  Object.assign(byId("point").dataset, point);
  byId("point").textContent = `${clock(grid.inside(grid.secondsAt(point.frame)))}, ${hertz} Hz`;
  const isPause = !lineup.recording.talking.some((own) => own[point.frame]);
  const lead = isPause
    ? "Nobody speaks here, so this is noise. "
    : shareOf(winner) < SHARED_BELOW
      ? "It was shared. "
      : "";
  const without = isThinned
    ? "This page left out the weak templates of this point, to stay small."
    : "No template sounds here.";
  byId("point-verdict").textContent = reasons.length
    ? `${lead}${lineup.titleOf(winner)} got ${readable(shareOf(winner))} of it.`
    : nothing || without;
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

function nothingToExplain(point, hertz, sharing) {
  const loudest = sharing.whole.reduce((a, b) => Math.max(a, b), 0);
  if (sharing.whole[sharing.indexOf(point)] <= SILENT_BELOW * loudest) return "It is silent here.";
  return hertz < LOWEST_VOICE_HERTZ ? "No voice is this low." : "";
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
