// The recordings and the remembered voices, as the server last gave them.
import { clock } from "../../explain/page/state/clock.js";
import { Rows, byId, onPress, setText, stamped } from "../../explain/page/ui/dom.js";
import { address, call } from "./api.js";
import { showDownloads } from "./downloads.js";

// Gives the function that shows an overview.
export function connectLists(refresh) {
  function remove(question, verb, path) {
    byId("question").textContent = question;
    byId("yes").textContent = verb;
    byId("yes").onclick = () =>
      call(path, { method: "DELETE" }).then(refresh, (error) => alert(error.message));
    byId("sure").showModal();
  }

  function recordingRow(id) {
    const row = stamped("recording");
    row.root.dataset.id = id;
    row.open.href = address("recordings", id, "report");
    row.expand = (isOpen) => {
      row.more.hidden = !isOpen;
      row.toggle.ariaExpanded = isOpen;
      if (isOpen) showDownloads(row, id);
    };
    onPress(row.toggle, () => row.expand(row.more.hidden));
    onPress(row.remove, () => {
      const question = `Delete ${row.name.textContent} from the server, with all its files and edits?`;
      remove(question, "Delete", address("recordings", id));
    });
    return row;
  }

  function voiceRow(name) {
    const row = stamped("voice");
    row.name.textContent = name;
    onPress(row.forget, () => remove(`Forget ${name}’s voice?`, "Forget", address("voices", name)));
    return row;
  }

  const recordings = new Rows(byId("recordings"), recordingRow);
  const voices = new Rows(byId("voices"), voiceRow);
  let wanted = location.hash.slice(1); // A report's Files button leads here.

  return (overview) => {
    const latestFirst = overview.recordings.toReversed();
    const ids = latestFirst.map(({ id }) => id);
    recordings.show(ids, (row, _, index) => showStatus(row, latestFirst[index]));
    voices.show(overview.voices, () => {});
    byId("no-recordings").hidden = ids.length + byId("uploads").childElementCount > 0;
    recordings.get(wanted)?.expand(true);
    recordings.get(wanted)?.root.scrollIntoView({ block: "center" });
    wanted = "";
  };
}

function showStatus(row, { name, state, progress, error, warnings, seconds, speakers }) {
  const [isDone, isFailed] = [state === "done", state === "failed"];
  const texts = {
    waiting: "Waiting",
    working: progress ? `Working: ${Math.floor(100 * progress)}%` : "Starting…",
    done: [`${clock(seconds ?? 0, 0)} long, with ${speakers.join(", ")}.`, ...warnings].join(" "),
    failed: error,
  };
  const text = texts[state];
  // Another tab may have renamed somebody, and with them a track.
  if (!row.more.hidden && text !== row.state.textContent) row.expand(true);
  setText(row.name, name);
  setText(row.state, text);
  setText(row.remove, isDone || isFailed ? "Delete" : "Cancel");
  row.root.dataset.state = state;
  row.state.classList.toggle("fault", isFailed);
  row.open.hidden = row.toggle.hidden = !isDone;
  Object.assign(row.bar, { hidden: state !== "working", value: progress });
}
