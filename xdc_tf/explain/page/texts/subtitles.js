// Repeats results/subtitles.py. `end` is that of the recording, in seconds.
import { cuesOf, label } from "./cues.js";
import { fileClock, milliseconds, oneLine, tokensOf } from "./wording.js";

const SRT_STAND_INS = { "<": "\u2039", ">": "\u203a", "{": "(", "}": ")", "\\": "\u2216" };
const VTT_ESCAPES = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/g;
const LEFT_TO_RIGHT = /[A-Za-z\u00c0-\u058f\u0900-\u1fff\u2e80-\ud7a3]/g;

const translated = (text, table) => Array.from(text, (own) => table[own] ?? own).join("");

export function formatSrt(words, end) {
  const blocks = cuesOf(tokensOf(words), milliseconds(end)).map((cue, index) => {
    const text = cue.parts.map(({ speaker, lines }) => directed(label(speaker), lines));
    return `${index + 1}\n${times(cue, ",")}\n${translated(text.join("\n"), SRT_STAND_INS)}\n\n`;
  });
  return blocks.join("");
}

export function formatVtt(words, end) {
  const blocks = cuesOf(tokensOf(words), milliseconds(end)).map((cue) => {
    const dash = cue.parts.length > 1 ? "- " : "";
    const voices = cue.parts.map(({ speaker, lines }) => {
      const name = translated(oneLine(speaker), VTT_ESCAPES);
      return `<v ${name}>${translated(directed(dash, lines), VTT_ESCAPES)}</v>\n`;
    });
    return `${times(cue, ".")}\n${voices.join("")}\n`;
  });
  return `WEBVTT\n\n${blocks.join("")}`;
}

function directed(lead, lines) {
  const text = lines.join("\n");
  const count = (letters) => text.match(letters)?.length ?? 0;
  if (count(RIGHT_TO_LEFT) <= count(LEFT_TO_RIGHT)) return lead + text;
  return (lead + text)
    .split("\n")
    .map((line) => `\u202b${line}\u202c`)
    .join("\n");
}

function times({ start, end }, point) {
  const written = (time) => fileClock(time) + point + String(time % 1000).padStart(3, "0");
  return `${written(start)} --> ${written(end)}`;
}
