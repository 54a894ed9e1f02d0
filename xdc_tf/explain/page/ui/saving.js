// Saves the result and its texts, and opens a result that was saved before.
import { decodedText, openedResult } from "../state/opening.js";
import { TEXT_FORMATS } from "../texts/formats.js";
import { byId, element, onPress } from "./dom.js";

const DOWNLOAD_MILLISECONDS = 600_000; // The browser may first ask where to put it.

export async function offerToSave({ data, store }) {
  const { lineup, name, text, commands } = await store.file();
  byId("saved-name").textContent = name;
  for (const [kind, command] of Object.entries(commands))
    byId(`command-${kind}`).textContent = command;
  byId("documents").hidden = !lineup.origin.result.words;
  byId("handed-over").textContent = "";
  byId("piped").hidden = !data.wasPiped;
  byId("save-result").onclick = () => {
    download(name, text);
    store.markSaved(lineup);
  };
  for (const [ending, format] of Object.entries(TEXT_FORMATS)) {
    const button = byId(`save-${ending}`);
    button.hidden = ending !== "rttm" && !lineup.origin.result.words;
    button.onclick = () => download(`${data.stem}.${ending}`, format(lineup, data.stem));
  }
  byId("saving").showModal();
}

export function connectFiles({ data, session, store, events }) {
  const field = byId("file");
  for (const kind of ["tracks", "documents"]) {
    const command = byId(`command-${kind}`);
    onPress(byId(`copy-${kind}`), async () => {
      getSelection().selectAllChildren(command);
      const copied = navigator.clipboard?.writeText(command.textContent);
      const isCopied = await copied?.then(
        () => true,
        () => false,
      );
      byId("handed-over").textContent = isCopied
        ? "The command is copied."
        : "Copy it with Ctrl+C.";
    });
  }
  field.addEventListener("change", async () => {
    const [file] = field.files;
    if (!file) return;
    try {
      const text = decodedText(new Uint8Array(await file.arrayBuffer()));
      const result = await openedResult(text, data.result, session.lineup.recording);
      const wasSaved = store.isSaved;
      await session.open(result, file.name);
      // Otherwise, work that only Undo can bring back is still at risk.
      if (wasSaved) store.markSaved(session.lineup);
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
