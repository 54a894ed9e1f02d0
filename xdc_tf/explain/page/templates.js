// "Why this point?" and the gallery: the templates behind the stretch that is shown.
const REASONS_SHOWN = 6;
let point = null;

// The paper's equations for one bin: each template adds to its speaker's magnitude, and the
// speakers share the bin by the squares of those sums.
function reasonsAt(frame, bin) {
  const index = (frame - view.first) * bins + bin;
  const reasons = new Map();
  eachActivation(view, frame, (stream, template, level, lag) => {
    for (const [person, { modelled }] of view.tracks) {
      const share = (shareOf(person, stream, frame) * level * templateAt(template, bin, lag) * modelled[index]) / view.power[index];
      const key = `${person} ${template}`;
      if (share > 0) reasons.set(key, { person, template, share: share + (reasons.get(key)?.share ?? 0) });
    }
  });
  return [...reasons.values()].sort((a, b) => b.share - a.share);
}

function drawTemplate(parent, template, person, height) {
  const canvas = add(parent, "canvas", { width: templateFrames, height: 2 * height }, { height: `${height}px` });
  const values = base.W.subarray(template * bins * templateFrames, (template + 1) * bins * templateFrames);
  const peak = values.reduce((a, b) => Math.max(a, b)) || 1;
  const context = canvas.getContext("2d");
  context.fillStyle = colourOf(person);
  for (let row = 0; row < canvas.height; row++) {
    const bin = Math.round((1 - (row + 0.5) / canvas.height) ** 2 * (bins - 1));
    for (let frame = 0; frame < templateFrames; frame++) {
      context.globalAlpha = Math.sqrt(values[bin * templateFrames + frame] / peak);
      context.fillRect(frame, row, 1, 1);
    }
  }
}

function describe(template) {
  const [low, high] = data.bands[template];
  const pitch = data.pitches[template];
  return { kind: pitch ? `pitch ${pitch} Hz` : "unpitched", band: `${low}–${high} Hz` };
}

// The bin from 300 to 3000 Hz that is most clearly one person's: in the selection, if that is in view.
function tellingPoint() {
  const selected = selection && [selection.start, selection.stop].map((cell) => clamp(cell * data.cellFrames - view.first, 0, view.count));
  const isInView = selected && selected[1] > selected[0];
  const [first, last] = isInView ? selected : [0, view.count];
  let [best, bestValue] = [first * bins, -1];
  for (const person of isInView ? [selection.person] : people()) {
    const { mask } = view.tracks.get(person);
    for (let index = first * bins; index < last * bins; index++) {
      const value = index % bins > binOf(300) && index % bins < binOf(3000) ? mask[index] ** 4 * view.whole[index] : 0;
      if (value > bestValue) [best, bestValue] = [index, value];
    }
  }
  return [view.first + Math.floor(best / bins), best % bins];
}

// Gives the person who got most of the point.
function drawWhyPoint(wantedFrame, wantedBin) {
  point = { frame: storedFrame(clamp(wantedFrame, view.first, view.first + view.count - 1)), bin: clamp(wantedBin, 0, bins - 1) };
  const { frame, bin } = point;
  const reasons = reasonsAt(frame, bin);
  const masks = [...view.tracks].map(([person, { mask }]) => [person, mask[(frame - view.first) * bins + bin]]);
  const [winner, won] = masks.reduce((a, b) => (b[1] > a[1] ? b : a));
  Object.assign(byId("why").dataset, point);
  byId("point").textContent =
    `${(data.start + inside(secondsAt(frame))).toFixed(2)} s, ${Math.round((bin / (bins - 1)) * data.topHertz)} Hz`;
  byId("verdict").textContent = !reasons.length
    ? "No template sounds here."
    : `${won < 0.7 ? "It was shared. " : ""}${titleOf(winner)} got ${readable(won)} of it. These templates decided:`;
  byId("split").replaceChildren();
  for (const [person, mask] of masks) add(byId("split"), "span", {}, { width: percent(mask), ...tinted(person) });
  byId("reasons").replaceChildren();
  for (const { person, template, share } of reasons.slice(0, REASONS_SHOWN)) {
    const row = add(byId("reasons"), "li", {}, tinted(person));
    Object.assign(row.dataset, { speaker: tracks().indexOf(person), template, share });
    drawTemplate(row, template, person, isNarrow ? 40 : 60);
    const text = add(row, "div");
    add(text, "b", { textContent: titleOf(person) });
    text.append(`, ${describe(template).kind}`);
    add(text, "small", { textContent: `template ${template}, ${describe(template).band}` });
    add(row, "strong", { textContent: readable(share) });
  }
  const rest = sum(reasons.slice(REASONS_SHOWN).map((reason) => reason.share));
  byId("rest").textContent = rest ? `All other templates together: ${readable(rest)}.` : "";
  placeMarks(".marker", clamp(secondsAt(frame), view.from, view.to));
  for (const marker of document.querySelectorAll(".marker")) marker.style.bottom = percent(heightOf(bin));
  return winner;
}

// How much of the stretch's energy each template gave to a person, as `explain.attribute` has it.
function templateUse(person) {
  const use = new Float64Array(templateCount);
  const worth = view.tracks.get(person).modelled.map((value, index) => (view.whole[index] ** 2 * value) / (view.power[index] || 1));
  for (let at = 0; at < view.count; at += data.activations.stride) {
    const shares = range(data.streams).map((stream) => shareOf(person, stream, view.first + at));
    if (!shares.some(Boolean)) continue;
    eachActivation(view, view.first + at, (stream, template, level, lag) => {
      const support = base.supports[template];
      for (let k = 0; shares[stream] && k < support.length; k++) {
        use[template] += shares[stream] * level * templateAt(template, support[k], lag) * worth[at * bins + support[k]];
      }
    });
  }
  return use;
}

function drawGallery() {
  const parent = byId("galleries");
  parent.replaceChildren();
  for (const person of tracks().filter((own) => sections.get(own).querySelector(".chart"))) {
    const use = templateUse(person);
    const ranked = range(templateCount).filter((template) => use[template] > 0).sort((a, b) => use[b] - use[a]);
    const heading = add(parent, "h3");
    addBadge(heading, person);
    heading.append(titleOf(person));
    const cards = add(parent, "div", { className: "cards" });
    const perRow = getComputedStyle(cards).gridTemplateColumns.split(" ").length;
    const more = addButton(parent, "Show more", () => showMore(4 * perRow));
    const showMore = (count) => {
      for (const template of ranked.splice(0, count)) {
        const card = add(cards, "div", { className: "card" });
        Object.assign(card.dataset, { template, use: use[template] });
        drawTemplate(card, template, person, 110);
        add(card, "strong", { textContent: readable(use[template] / sum(use)) });
        card.append(` no. ${template}`);
        for (const textContent of Object.values(describe(template))) add(card, "small", { textContent });
      }
      more.hidden = !ranked.length;
    };
    showMore(perRow * (isNarrow ? 2 : 1));
  }
}
