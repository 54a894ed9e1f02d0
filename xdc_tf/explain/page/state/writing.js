// A lineup as the text of a result's file: what results/editing.py and writing.py would give.
import { segmentsIn } from "../texts/paragraphs.js";
import { milliseconds, oneLine } from "../texts/wording.js";
import { packed, unpacked } from "./arrays.js";
import { SETTLED, isMoved, likenessTo, ownerOf } from "./evidence.js";
import { Lineup } from "./lineup.js";
import { BACKGROUND } from "./names.js";
import { sum } from "./numbers.js";

export const FORMAT_VERSION = 2;

export async function resultText(lineup) {
  const { result, channel } = lineup.origin;
  const trackOf = (id) => lineup.ids.indexOf(id);
  const streams = lineup.cells.slice(0, lineup.hasBackground ? undefined : -1);
  const gained = speaking(lineup) - speaking(new Lineup(lineup.recording, lineup.origin));
  const segments = segmentsIn(lineup);
  return fileText({
    ...result,
    format_version: FORMAT_VERSION,
    speakers: lineup.people.map((person) => speakerEntry(person, result.speakers)),
    turns: lineup.turns,
    ...(result.words && {
      segments,
      segments_checksum: segmentsChecksum(segments),
      words: lineup.words,
      background_words: lineup.backgroundWords,
    }),
    channels: [
      {
        ...channel,
        background: lineup.hasBackground,
        people_heard: Math.max(0, channel.people_heard + gained),
        cells: streams.map((own) => changesIn(own).map(([cell, id]) => [cell, trackOf(id)])),
        voices: await Promise.all(
          lineup.people.map((person) => joinedVoice(person, channel.voices)),
        ),
        evidence: { ...channel.evidence, ...(await evidenceArrays(lineup, trackOf)) },
      },
    ],
  });
}

// The CRC-32 of a text, in eight digits.
export function checksum(text) {
  let crc = ~0;
  for (const byte of new TextEncoder().encode(text)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (0xedb88320 & -(crc & 1));
  }
  return (~crc >>> 0).toString(16).padStart(8, "0");
}

export function segmentsChecksum(segments) {
  const line = ({ start, end, speaker, text }) =>
    oneLine(`${milliseconds(start)} ${milliseconds(end)} ${speaker} ${text}`);
  return checksum(segments.map(line).join("\n"));
}

// A line for each entry, and for each item of a list.
function fileText(content) {
  const entries = Object.entries(content).map(([key, value]) => {
    if (!Array.isArray(value) || !value.length) return ` "${key}": ${JSON.stringify(value)}`;
    return ` "${key}": [\n${value.map((row) => `  ${JSON.stringify(row)}`).join(",\n")}\n ]`;
  });
  return `{\n${entries.join(",\n")}\n}\n`;
}

const speaking = (lineup) => lineup.people.filter(({ id }) => lineup.runsOf(id).length).length;
const inOrder = (members) => [...members].sort((a, b) => a - b);

function changesIn(cells) {
  const changes = [];
  cells.forEach((id, cell) => id === cells[cell - 1] || changes.push([cell, id]));
  return changes;
}

function speakerEntry({ id, name, number, members, isRenamed }, speakers) {
  const own = speakers[id - 1];
  const language =
    inOrder(members)
      .map((place) => speakers[place].language)
      .find(Boolean) ?? null;
  return { ...own, name, number, name_score: own && !isRenamed ? own.name_score : null, language };
}

async function joinedVoice({ members }, voices) {
  const heard = inOrder(members)
    .map((place) => voices[place])
    .filter(Boolean);
  if (heard.length < 2) return heard[0] ?? null;
  const vectors = await Promise.all(heard.map(({ vector }) => unpacked(vector)));
  const weights = heard.map(({ seconds }) => seconds + 1e-9);
  const mean = vectors[0].map(
    (_, at) => sum(vectors.map((own, row) => weights[row] * own[at])) / sum(weights),
  );
  return {
    seconds: sum(heard.map(({ seconds }) => seconds)),
    vector: await packed(mean, "float32", [mean.length]),
  };
}

async function evidenceArrays(lineup, trackOf) {
  const kept = lineup.origin.segments.filter((segment) => ownerOf(segment, lineup) !== BACKGROUND);
  const places = kept.flatMap((own) => [
    own.stream,
    own.first,
    own.stop,
    trackOf(ownerOf(own, lineup)),
  ]);
  const likeness = kept.flatMap((own) => lineup.people.map((person) => likenessTo(person, own)));
  const doubt = kept.map((own) => (isMoved(own, lineup) ? SETTLED : own.doubt));
  return {
    segments: await packed(places, "int32", [kept.length, 4]),
    seconds: await packed(
      kept.map((own) => own.seconds),
      "float32",
      [kept.length],
    ),
    likeness: await packed(likeness, "float32", [kept.length, lineup.people.length]),
    doubt: await packed(doubt, "float32", [kept.length]),
  };
}
