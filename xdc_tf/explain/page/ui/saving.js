// Saves the result and its texts, and opens a result that was saved before.
import { decodedText, openedResult } from "../state/opening.js";
import { savedFile } from "../state/saved.js";
import { TEXT_FORMATS } from "../texts/formats.js";
import { byId, element, onPress } from "./dom.js";

const DOWNLOAD_MILLISECONDS = 600_000; // The browser may first ask where to put it.

export async function offerToSave({ data, session }) {
  session.commit();
  const { lineup } = session;
  const file = await savedFile(session.history, data);
  byId("saved-name").textContent = file.name;
  byId("command").textContent = file.command;
  byId("handed-over").textContent = "";
  byId("piped").hidden = !data.wasPiped;
  byId("save-result").onclick = () => download(file.name, file.text);
  for (const [ending, format] of Object.entries(TEXT_FORMATS)) {
    const button = byId(`save-${ending}`);
    button.hidden = ending !== "rttm" && !lineup.origin.result.words;
    button.onclick = () => download(`${data.stem}.${ending}`, format(lineup, data.stem));
  }
  byId("saving").showModal();
}

export function connectFiles({ data, session, events }) {
  const field = byId("file");
  onPress(byId("command"), () => getSelection().selectAllChildren(byId("command")));
  onPress(byId("copy"), async () => {
    getSelection().selectAllChildren(byId("command"));
    const copied = navigator.clipboard?.writeText(byId("command").textContent);
    const isCopied = await copied?.then(
      () => true,
      () => false,
    );
    byId("handed-over").textContent = isCopied ? "The command is copied." : "Copy it with Ctrl+C.";
  });
  field.addEventListener("change", async () => {
    const [file] = field.files;
    if (!file) return;
    try {
      const text = decodedText(new Uint8Array(await file.arrayBuffer()));
      const result = await openedResult(text, data.result, session.lineup.recording);
      await session.open(result, file.name);
      if (result.words && !data.result.words)
        events.emit(
          "message",
          `${file.name} opened. To see its words, give it to xdc explain as --result.`,
        );
    } catch (error) {
      events.emit("message", `${file.name} ${error.message}.`, true);
    }
    field.value = "";
  });
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
  byId("handed-over").textContent =
    `${name} was handed to the browser. Look for it in your downloads.`;
}
