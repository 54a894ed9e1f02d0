// Checks a file that the user opens, since the page would play any other result wrongly.
import { segmentsIn } from "../texts/paragraphs.js";
import { unpacked } from "./arrays.js";
import { Lineup } from "./lineup.js";
import { faultOfName, isNumbered } from "./names.js";
import { originOf } from "./reading.js";
import { FORMAT_VERSION, segmentsChecksum } from "./writing.js";

const TIME_TOLERANCE = 0.0015; // As in results/reading.py.
const TRANSCRIPT_ENTRIES = ["segments", "segments_checksum", "words", "background_words"];

class Refusal extends Error {}

function insist(isSo, fault) {
  if (!isSo) throw new Refusal(fault);
}

// An editor on Windows may have saved it as UTF-16.
export function decodedText(bytes) {
  const [first, second] = bytes;
  const isWide = first >= 0xfe || first === 0 || second === 0;
  const encoding = !isWide ? "utf-8" : first === 0xfe || first === 0 ? "utf-16be" : "utf-16le";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    throw new Refusal("is not text in UTF-8 or UTF-16", { cause: error });
  }
}

// Gives the result in `text`, or throws an error whose message follows the file's name.
export async function openedResult(text, own, recording) {
  try {
    const result = JSON.parse(text);
    insist(result?.kind === own.kind, "is not a result");
    insist(
      result.format_version >= 1 && result.format_version <= FORMAT_VERSION,
      "has a format that this page does not know",
    );
    await requireSameSound(result, own);
    await requireWhole(result, own, recording);
    return result;
  } catch (error) {
    throw error instanceof Refusal
      ? error
      : new Refusal("is cut short or damaged", { cause: error });
  }
}

async function requireSameSound(result, own) {
  const [[theirs, ...more], [ours]] = [result.channels, own.channels];
  const sameArray = async (key) =>
    theirs[key] && ours[key]
      ? (await unpacked(theirs[key])).join() === (await unpacked(ours[key])).join()
      : theirs[key] === ours[key];
  const isSamePart =
    result.recording.start === own.recording.start && theirs.seconds === ours.seconds;
  const isSameChannel =
    !more.length && !result.recording.each_channel && theirs.number === ours.number;
  insist(
    isSamePart && isSameChannel && (await sameArray("envelope")),
    "is for another recording, or another part of it",
  );
  const arrays = await Promise.all(["talking", "chunk_marks", "room"].map(sameArray));
  const settings = ({ separator, refiner, upper_band, channels: [channel] }) =>
    [
      separator.weights,
      separator.chunk_seconds,
      refiner,
      upper_band,
      channel.mix,
      channel.method,
      channel.cell_frames,
      channel.outputs,
    ].join();
  insist(
    arrays.every(Boolean) &&
      settings(result) === settings(own) &&
      theirs.background >= ours.background,
    "was separated in another way than this page. Give it to xdc explain as --result",
  );
}

async function requireWhole(result, own, recording) {
  const { grid, talking } = recording;
  const [channel] = result.channels;
  const keysOf = (entry) =>
    Object.keys(entry)
      .filter((key) => !TRANSCRIPT_ENTRIES.includes(key))
      .sort()
      .join();
  insist(
    keysOf(result) === keysOf(own) && keysOf(channel) === keysOf(own.channels[0]),
    "has missing or unknown entries",
  );

  const names = result.speakers.map(({ name }) => name);
  const isAllowed = (name, place) =>
    names.indexOf(name) === place &&
    (isNumbered(name) || !faultOfName(name, names.slice(0, place)));
  insist(
    names.length && names.length === channel.voices.length,
    "has speakers that do not fit its tracks",
  );
  insist(names.every(isAllowed), "has a name that no track can have");

  const isBelow = (value, limit) => Number.isInteger(value) && value >= 0 && value < limit;
  const areChanges = (changes) =>
    changes[0][0] === 0 &&
    changes.every(
      ([cell, track], index) =>
        isBelow(cell, changes[index + 1]?.[0] ?? grid.cells) &&
        isBelow(track, names.length + channel.background),
    );
  const streams = talking.length + channel.background;
  insist(
    channel.cells.length === streams && channel.cells.every(areChanges),
    "names a cell or a track that is not there",
  );

  const isNumber = (value) => Number.isInteger(value ?? 1) && (value ?? 1) > 0;
  insist(
    result.speakers.every(({ number }) => isNumber(number)),
    "has a speaker's number that is none",
  );
  const isWordOf =
    (speakers) =>
    ({ start, end, speaker, word, paragraph }) =>
      typeof word === "string" &&
      speakers.includes(speaker) &&
      isNumber(paragraph) &&
      [start, end].every(Number.isFinite) &&
      grid.start - TIME_TOLERANCE <= start &&
      start <= end &&
      end <= grid.end + TIME_TOLERANCE;
  insist(
    (result.words ?? []).every(isWordOf(names)) &&
      (result.background_words ?? []).every(isWordOf(channel.background ? ["background"] : [])),
    "has a word without a speaker, a text or a time in the recording",
  );

  const lineup = new Lineup(recording, await originOf(result, recording));
  insist(
    !result.segments?.length ||
      [result.segments_checksum, segmentsChecksum(segmentsIn(lineup))].includes(
        segmentsChecksum(result.segments),
      ),
    'has a segment that is not what its words say. Make the change in "words" and delete "segments"',
  );

  const { turns } = lineup;
  const isListed = (turn) =>
    result.turns.some(
      ({ start, end, speaker }) =>
        Math.max(Math.abs(start - turn.start), Math.abs(end - turn.end)) <= TIME_TOLERANCE &&
        speaker === turn.speaker,
    );
  insist(
    turns.length === result.turns.length && turns.every(isListed),
    "lists turns that its tracks do not have",
  );
}
