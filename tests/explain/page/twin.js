// Answers test_page_twins.py: JSON with a `task` and its `cases` in, and a list of answers out.
import { readFileSync } from "node:fs";
import { BACKGROUND, faultOfName, rttmWord } from "../../../xdc_tf/explain/page/state/names.js";
import { resultText } from "../../../xdc_tf/explain/page/state/writing.js";
import { TEXT_FORMATS } from "../../../xdc_tf/explain/page/texts/formats.js";
import { historyOf } from "./support.js";

// Python calls the background by its name.
const withBackground = (edit) =>
  Object.fromEntries(
    Object.entries(edit).map(([key, value]) => [
      key,
      key !== "name" && value === "background" ? BACKGROUND : value,
    ]),
  );

const TASKS = {
  async mend({ result, turnRule, edits }) {
    const history = await historyOf(result, turnRule);
    for (const edit of edits) history.make([withBackground(edit)]);
    return [await resultText(history.lineup), TEXT_FORMATS.rttm(history.lineup, "a talk")];
  },
  write: ({ words, turns, end }) =>
    ["txt", "srt", "vtt"].map((kind) =>
      TEXT_FORMATS[kind]({ words, turns, recording: { grid: { end } } }),
    ),
  name: ([name, other]) => [!faultOfName(name, [other]), rttmWord(name)],
};

const { task, cases } = JSON.parse(readFileSync(0, "utf8"));
console.log(JSON.stringify(await Promise.all(cases.map(TASKS[task]))));
