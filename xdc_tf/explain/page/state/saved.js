// The file that Save writes, and the command that renders it.
import { checksum, resultText } from "./writing.js";

// Its name follows from its content, so the command can never pick up an older file, and what
// --overwrite replaces was made from this very file.
export async function savedFile({ lineup }, data) {
  const text = await resultText(lineup);
  const mark = `mended-${checksum(text)}`;
  const name = `${data.savedStem}.${mark}.json`;
  const flags = `--result=${name} --rttm --output_dir=${mark} --overwrite`;
  return { name, text, command: `xdc separate ${data.arguments} ${flags}` };
}
