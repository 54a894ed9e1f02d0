// What the page says about the recording, the last action and the safety of the work.
import { clock } from "../state/clock.js";
import { range } from "../state/numbers.js";
import { Rows, byId, counted, element, setText } from "./dom.js";

export function connectStatus({ data, session, store, events }) {
  document.title = `${data.name}: separation report`;
  byId("name").textContent = byId("name").title = data.name;
  showEconomies(data);
  const steps = new Rows(byId("steps"), () => ({ root: element("li") }));

  events.on("message", (text, isFault = false) => {
    byId("message").textContent = byId("message").title = text;
    byId("message").classList.toggle("fault", isFault);
  });
  events.on("lineup words", () => {
    const { lineup, history } = session;
    setText(byId("note"), noteOn(lineup, data));
    const speaking = lineup.people.filter(({ id }) => lineup.turnsOf(id).length).length;
    setText(
      byId("summary"),
      `${clock(lineup.recording.grid.duration)} long, ${counted(speaking, "person", "people")}`,
    );
    steps.show(range(history.steps.length), ({ root }, index) => {
      setText(root, history.steps[index].label);
      root.classList.toggle("undone", index >= history.done);
    });
    byId("no-steps").hidden = history.steps.length > 0;
  });
  events.on("stored", () => setText(byId("safety"), store.status));
  addEventListener("beforeunload", (event) => store.isSaved || event.preventDefault());
}

function noteOn({ origin, highestId }, { note, isReadOnly }) {
  const heard = origin.channel.people_heard;
  const notes = [
    note,
    isReadOnly && "This page is for listening and reading: no result can hold its changes.",
    heard > highestId &&
      `${heard} people were heard, which is more than there are lanes. Make this report again ` +
        "with --num_speakers=auto to give each their own.",
  ];
  return notes.filter(Boolean).join(" ");
}

function showEconomies({ result, sound, activations: { kept, stride } }) {
  byId("refined").hidden = !result.refiner;
  byId("upper-band").hidden = !result.upper_band;
  const frames = stride > 1 ? `one frame in ${stride}` : "each frame";
  const savings = [
    sound.bitRate &&
      `its sound is compressed to ${Math.round(sound.bitRate / 1000)} kbit/s (the command's is not)`,
    kept && `it holds only the ${kept} most telling templates of ${frames}`,
  ].filter(Boolean);
  byId("savings").textContent = savings.length
    ? `To keep this page small, ${savings.join(", and ")}.`
    : "";
}
