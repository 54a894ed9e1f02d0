// The text files that the page saves, by their endings: as results/texts.py has them.
import { rttmWord } from "../state/names.js";
import { threeDecimals } from "../state/numbers.js";
import { formatTxt } from "./paragraphs.js";
import { formatSrt, formatVtt } from "./subtitles.js";

export const TEXT_FORMATS = {
  txt: formatTxt,
  srt: ({ words, recording }) => formatSrt(words, recording.grid.end),
  vtt: ({ words, recording }) => formatVtt(words, recording.grid.end),
  rttm: ({ turns }, stem) => turns.map((turn) => rttmLine(turn, stem)).join(""),
};

function rttmLine({ start, end, speaker }, stem) {
  const span = `${threeDecimals(start)} ${threeDecimals(end - start)}`;
  return `SPEAKER ${rttmWord(stem)} 1 ${span} <NA> <NA> ${rttmWord(speaker)} <NA> <NA>\n`;
}
