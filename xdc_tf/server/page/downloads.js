// A finished recording's files, and the buttons that remember its people.
import { isNumbered } from "../../explain/page/state/names.js";
import { element, onPress } from "../../explain/page/ui/dom.js";
import { address, call, read } from "./api.js";

const TITLES = {
  docx: "Word",
  txt: "Plain text",
  srt: "Subtitles (.srt)",
  vtt: "Subtitles (.vtt)",
  csv: "Table (.csv)",
  eaf: "ELAN",
  rttm: "Who speaks when (.rttm)",
  labels: "Audacity labels",
  textgrid: "Praat",
  json: "The result (.json)",
  report: "The report, to pass on",
};

export async function showDownloads(row, id) {
  const say = (text, className = "") => Object.assign(row.answer, { textContent: text, className });

  // `action` gives what to say afterwards.
  function button(title, action) {
    const made = element("button", { type: "button" }, title);
    onPress(made, () => action().then(say, (error) => say(error.message, "fault")));
    return made;
  }

  function downloading({ name, kind, speaker }) {
    const href = address("recordings", id, "files", name);
    return button(speaker ?? TITLES[kind] ?? kind, async () => {
      say(`Writing ${name}…`);
      // A link alone would show neither the wait nor the cause of a failure.
      await call(href, { headers: { Range: "bytes=0-0" } });
      element("a", { href, download: name }).click();
      return `${name} was handed to the browser. Look for it in your downloads.`;
    });
  }

  const remembering = (speaker) =>
    button(`Remember ${speaker}`, async () => {
      const headers = { "Content-Type": "application/json" };
      const body = JSON.stringify({ speaker });
      await call(address("recordings", id, "voices"), { method: "POST", headers, body });
      return `${speaker} will be known in the next recordings.`;
    });

  try {
    const files = await read(address("recordings", id, "files"));
    const tracks = files.filter(({ speaker }) => speaker);
    const names = tracks.map(({ speaker }) => speaker);
    const named = names.filter((name) => !isNumbered(name) && name !== "background");
    const advice = element("span", { className: "hint" }, "Name a person in the report first.");
    row.tracks.replaceChildren(...tracks.map(downloading));
    row.documents.replaceChildren(...files.filter(({ speaker }) => !speaker).map(downloading));
    row.people.replaceChildren(...(named.length ? named.map(remembering) : [advice]));
    say("");
  } catch (error) {
    say(error.message, "fault");
  }
}
