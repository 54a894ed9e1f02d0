// Takes the files that are dropped or chosen, and sends them one after another.
import { range } from "../../explain/page/state/numbers.js";
import { byId, element, onPress, stamped } from "../../explain/page/ui/dom.js";
import { upload } from "./api.js";

export function connectSending(settings, refresh) {
  const fields = byId("choices-for-new").elements;
  const option = (value, text) => element("option", { value }, text);
  const languages = Object.entries(settings.languages).sort((a, b) => a[1].localeCompare(b[1]));
  fields.num_speakers.append(...range(settings.max_speakers).map((n) => option(n + 1, n + 1)));
  fields.language.append(
    ...languages.map(([code, name]) => option(code, name[0].toUpperCase() + name.slice(1))),
  );
  const largest = `${settings.max_megabytes.toLocaleString("en")} MB`;
  byId("limits").textContent =
    `Sound or video, up to ${largest} and ${settings.max_hours} hours each.`;
  let [latest, unsent] = [Promise.resolve(), 0];

  function send(file) {
    const given = [...new FormData(byId("choices-for-new"))].filter(([, value]) => value);
    const choices = { ...Object.fromEntries(given), transcribe: fields.transcribe.checked };
    const [row, stop] = [stamped("recording"), new AbortController()];
    row.name.textContent = file.name;
    row.state.textContent = "Sending…";
    row.bar.value = 0;
    onPress(row.remove, () => {
      stop.abort();
      row.root.remove();
    });
    byId("uploads").append(row.root);
    unsent++;
    latest = latest.then(async () => {
      try {
        if (file.size > settings.max_megabytes * 1e6)
          throw new Error(`It has more than ${largest}, the most that this server takes.`);
        if (!stop.signal.aborted)
          await upload(file, choices, stop.signal, (share) => (row.bar.value = share));
        await refresh();
        row.root.remove();
      } catch (error) {
        Object.assign(row.state, { textContent: error.message, className: "fault" });
        row.remove.textContent = "Close";
        row.bar.hidden = true;
      }
      unsent--;
    });
  }

  onPress(byId("choose"), () => byId("files").click());
  byId("files").addEventListener("change", ({ target }) => {
    [...target.files].forEach(send);
    target.value = "";
  });
  // Anywhere in the window, since a browser would open a file that misses the box.
  for (const name of ["dragover", "dragleave", "drop"])
    addEventListener(name, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dragging", name === "dragover");
      if (name === "drop") [...event.dataTransfer.files].forEach(send);
    });
  addEventListener("beforeunload", (event) => unsent && event.preventDefault());
}
