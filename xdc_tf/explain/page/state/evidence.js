// What the segments' likenesses say about the people as they now are.
import { best, sum } from "./numbers.js";

const SAMPLES = 3;
const ALIKE_SHARE = 0.5; // Of two people's likeness to their own voices. Below it, they are two.
const UNLIKE_SHARE = 0.25; // Of the usual likeness. It only chooses the wording.

// The doubt of a segment that was moved, as in results/editing.py: somebody has listened to it.
export const SETTLED = -1;

// The id that has a segment now.
export const ownerOf = ({ stream, first, stop }, lineup) =>
  lineup.cells[stream][(first + stop - 1) >> 1];

// The person whom it first went to, or the one whom they were merged into.
export const decidedFor = ({ place }, lineup) =>
  lineup.people.find(({ members }) => members.includes(place));

export const isMoved = (segment, lineup) =>
  ownerOf(segment, lineup) !== decidedFor(segment, lineup)?.id;

// Moved in this visit, or before the result was saved.
export const isMended = (segment, lineup) => isMoved(segment, lineup) || segment.doubt === SETTLED;

// NaN for someone whose voice was never measured.
export function likenessTo({ members }, { likeness }) {
  let highest = NaN;
  for (const place of members) {
    if (Number.isNaN(highest) || likeness[place] > highest) highest = likeness[place];
  }
  return highest;
}

// The mean likeness of speech to the voice that it went to. Each speaker model has its own scale.
export function usualLikeness({ segments }) {
  const known = segments.filter(({ likeness, place }) => !Number.isNaN(likeness[place]));
  return meanOver(known, ({ likeness, place }) => likeness[place]);
}

const meanOver = (segments, valueOf) =>
  sum(segments.map((own) => own.seconds * valueOf(own))) / sum(segments.map((own) => own.seconds));

// The person, other than the one who has it, whose voice it is most like.
export function rivalFor(segment, lineup, owner = ownerOf(segment, lineup)) {
  const others = lineup.people.filter(
    (own) => own.id !== owner && !Number.isNaN(likenessTo(own, segment)),
  );
  return best(others, (person) => likenessTo(person, segment));
}

// The segments at `places`, which are pairs of a stream and a first cell, in that order.
export const segmentsAt = (places, { segmentsByPlace }) =>
  places.flatMap((place) => segmentsByPlace.get(place.join()) ?? []);

export const segmentsOf = (id, lineup) =>
  lineup.origin.segments.filter((own) => ownerOf(own, lineup) === id);

// Segments that show a person's voice well: the `examples` that are still theirs, or else long ones.
export function samplesOf(id, lineup, examples) {
  const own = segmentsOf(id, lineup);
  const typical = examples.filter((segment) => own.includes(segment));
  return [...new Set([...typical, ...own.sort((a, b) => b.seconds - a.seconds)])].slice(0, SAMPLES);
}

// Any two people who may be one, the likeliest first. `across` is the mean likeness of their
// speech to each other's voice, and `within` that to their own. The ratio suits any speaker model.
export function closestPairs(lineup) {
  const heard = lineup.people
    .map((person) => ({ person, segments: segmentsOf(person.id, lineup) }))
    .filter(({ segments }) => segments.length);
  const mean = ({ segments }, { person }) => meanOver(segments, (own) => likenessTo(person, own));
  const pairs = heard.flatMap((a, index) =>
    heard
      .slice(index + 1)
      .map((b) => ({
        ids: [a.person.id, b.person.id],
        across: (mean(a, b) + mean(b, a)) / 2,
        within: (mean(a, a) + mean(b, b)) / 2,
      })),
  );
  const closeness = ({ across, within }) => across / within;
  return pairs
    .filter((pair) => pair.within > 0 && closeness(pair) >= ALIKE_SHARE)
    .sort((a, b) => closeness(b) - closeness(a));
}

// In words, why a segment went to its person. It gives only reasons that can be seen around it.
export function verdictOn(segment, lineup) {
  const person = decidedFor(segment, lineup);
  const moved = isMoved(segment, lineup)
    ? ` You gave it to ${lineup.titleOf(ownerOf(segment, lineup))}.`
    : "";
  return ((person ? reasonFor(segment, person, lineup) : "") + moved).trim();
}

function reasonFor(segment, person, lineup) {
  const [title, rival] = [lineup.titleOf(person.id), rivalFor(segment, lineup, person.id)];
  if (segment.doubt === SETTLED) return `An earlier edit gave it to ${title}.`;
  if (!lineup.origin.channel.evidence.has_decided) {
    return (
      `The separator itself followed the voices through this recording, and gave this to ${title}. ` +
      "The likenesses below are only a second opinion."
    );
  }
  if (!rival) return `It went to ${title}. There is no other voice to compare it with.`;
  const least = UNLIKE_SHARE * usualLikeness(lineup.origin);
  if ([person, rival].every((own) => likenessTo(own, segment) < least)) {
    return (
      `It went to ${title}, but is hardly like anyone's voice. ` +
      "It may be too short to tell, a noise, or someone who has no lane."
    );
  }
  if (!(likenessTo(rival, segment) > likenessTo(person, segment))) {
    return `It went to ${title}, whose voice it is most like.`;
  }
  const { segments } = lineup.origin;
  const rivalTitle = lineup.titleOf(rival.id);
  const lead = `It is more like ${rivalTitle}, but went to ${title}`;
  const inStream = segments.filter(({ stream }) => stream === segment.stream);
  const neighbours = [-1, 1]
    .map((step) => inStream[inStream.indexOf(segment) + step])
    .filter((other) => other && decidedFor(other, lineup) === person);
  if (neighbours.some((other) => other.stop === segment.first || other.first === segment.stop)) {
    return `${lead}, who speaks right beside it. It takes a clear difference to change the person in mid-speech.`;
  }
  const isAtOnce = (other) => other.first < segment.stop && segment.first < other.stop;
  if (segments.some((other) => isAtOnce(other) && decidedFor(other, lineup) === rival)) {
    return `${lead}. ${rivalTitle} is already speaking then, and one person seldom has two voices at once.`;
  }
  if (neighbours.length) {
    return `${lead}, who has the speech before or after it. A short sound or a small difference does not outweigh that.`;
  }
  return `${lead}. The speech around it counts too, and the difference was too small to decide alone.`;
}
