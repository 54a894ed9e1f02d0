// The templates that each person uses most around the position.
import { paintTemplate } from "../spectra/painting.js";
import { clockSpan } from "../state/clock.js";
import { BACKGROUND } from "../state/names.js";
import { range, sum } from "../state/numbers.js";
import { rgbOf, showPerson } from "./badges.js";
import { Rows, byId, drawPixels, onPress, readable, setEnabled, setText, stamped } from "./dom.js";
import { drawSlowly } from "./slowly.js";

const CARDS_AT_A_TIME = 12;

export function connectGallery(page) {
  let drawn;
  const rows = new Rows(byId("galleries"), (id) => {
    const row = { ...stamped("gallery"), count: CARDS_AT_A_TIME };
    onPress(row.more, () => {
      row.count += 2 * CARDS_AT_A_TIME;
      drawCards(row, id, drawn);
    });
    return row;
  });
  drawSlowly(byId("templates"), page, "lineup", (sharing) => {
    const { excerpt, lineup } = (drawn = sharing);
    const talks = (id) =>
      lineup.turnsOf(id).some(({ start, end }) => end > excerpt.start && start < excerpt.end);
    setText(byId("gallery-span"), clockSpan(excerpt));
    rows.show(
      lineup.ids.filter((id) => id === BACKGROUND || talks(id)),
      (row, id) => drawCards(row, id, sharing),
    );
  });
}

function drawCards(row, id, sharing) {
  const {
    lineup,
    excerpt: { templates },
  } = sharing;
  const use = sharing.templateUse(id);
  const ranked = range(templates.count)
    .filter((own) => use[own] > 0)
    .sort((a, b) => use[b] - use[a]);
  showPerson(row, id, lineup);
  setEnabled(row.more, ranked.length > row.count);
  row.cards.replaceChildren(
    ...ranked.slice(0, row.count).map((template) => {
      const [card, { kind, band }] = [stamped("card"), templates.describe(template)];
      drawPixels(card.canvas, paintTemplate(templates, template, rgbOf(id, lineup)));
      card.share.textContent = readable(use[template] / sum(use));
      card.details.textContent = `no. ${template}\n${kind}\n${band}`;
      Object.assign(card.root.dataset, { template, use: use[template] });
      return card.root;
    }),
  );
}
