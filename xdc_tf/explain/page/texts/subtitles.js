// Repeats results/subtitles.py. `end` is that of the recording, in seconds.
import { cuesOf, label } from "./cues.js";
import { fileClock, milliseconds, oneLine, tokensOf } from "./wording.js";

const SRT_STAND_INS = { "<": "\u2039", ">": "\u203a", "{": "(", "}": ")", "\\": "\u2216" };
const VTT_ESCAPES = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

const translated = (text, table) => Array.from(text, (own) => table[own] ?? own).join("");

export function formatSrt(words, end) {
  const blocks = cuesOf(tokensOf(words), milliseconds(end)).map((cue, index) => {
    const text = cue.parts.map(({ speaker, lines }) => label(speaker) + lines.join("\n"));
    return `${index + 1}\n${times(cue, ",")}\n${translated(text.join("\n"), SRT_STAND_INS)}\n\n`;
  });
  return blocks.join("");
}

export function formatVtt(words, end) {
  const blocks = cuesOf(tokensOf(words), milliseconds(end)).map((cue) => {
    const dash = cue.parts.length > 1 ? "- " : "";
    const voices = cue.parts.map(({ speaker, lines }) => {
      const name = translated(oneLine(speaker), VTT_ESCAPES);
      return `<v ${name}>${translated(dash + lines.join("\n"), VTT_ESCAPES)}</v>\n`;
    });
    return `${times(cue, ".")}\n${voices.join("")}\n`;
  });
  return `WEBVTT\n\n${blocks.join("")}`;
}

function times({ start, end }, point) {
  const written = (time) => fileClock(time) + point + String(time % 1000).padStart(3, "0");
  return `${written(start)} --> ${written(end)}`;
}
