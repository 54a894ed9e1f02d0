// Joins the parts of the page.
const SOUND_FIRST_MILLISECONDS = 120;
let latestShow = 0;
let latestDrawing = 0;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function drawAll() {
  applyEdits();
  drawOverview();
  drawDoubts();
  drawEdits();
  if (view) drawView();
}

// The lanes and the sound answer at once, and the slower pictures follow unless more has happened.
async function drawView() {
  const own = ++latestDrawing;
  document.body.dataset.drawing = "true";
  drawCloseUp();
  drawSelection();
  await pause(SOUND_FIRST_MILLISECONDS);
  if (own !== latestDrawing) return;
  drawPictures();
  drawWhyPoint(...tellingPoint());
  await pause(SOUND_FIRST_MILLISECONDS);
  if (own !== latestDrawing) return;
  drawGallery();
  delete document.body.dataset.drawing;
}

async function show(from) {
  const own = ++latestShow;
  document.body.dataset.loading = "true";
  const loaded = await loadView(from);
  if (own !== latestShow) return;
  view = loaded;
  delete document.body.dataset.loading;
  await drawView();
}

const isBusy = () => !!(document.body.dataset.loading || document.body.dataset.drawing);

function goTo(seconds, { centred }) {
  const from = clamp(seconds - viewLength / 2, 0, data.duration - viewLength);
  const stays = centred ? from === view.from : view.from <= seconds && seconds <= view.to;
  if (stays && !isBusy()) drawWhyPoint(...tellingPoint());
  else show(from);
}

function drawNotes() {
  const { stride, kept } = data.activations;
  document.title = `${data.name}: separation report`;
  byId("name").textContent = data.name;
  byId("note").textContent = data.note;
  byId("refined").hidden = !data.isRefined;
  byId("more-people").hidden = data.peopleHeard <= data.people.length;
  byId("heard").textContent = data.peopleHeard;
  byId("command").textContent = data.command;
  byId("edit-file").textContent = data.editFile.name;
  const savings = [
    data.sound.bitRate && `its sound is compressed to ${Math.round(data.sound.bitRate / 1000)} kbit/s (the command's is not)`,
    kept && `it holds the ${kept} most telling activations of ${stride > 1 ? `one frame in ${stride}` : "each frame"}`,
  ].filter(Boolean);
  byId("savings").textContent = savings.length ? `To keep this page small, ${savings.join(", and ")}.` : "";
}

function connect() {
  const clicks = {
    earlier: () => show(view.from - 0.8 * viewLength),
    later: () => show(view.from + 0.8 * viewLength),
    "next-doubt": () => goToDoubt(doubtIndex + 1),
    "previous-doubt": () => goToDoubt(doubtIndex - 1),
    "play-selection": playSelection,
    "play-recording": () => play(cellStart(selection.start) - 2, cellStart(selection.stop) + 2, {}),
    undo,
    save: saveEdits,
    command: () => getSelection().selectAllChildren(byId("command")),
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).onclick = action;
  byId("view").onchange = () => {
    document.body.classList.toggle("no-pitch", !byId("show-pitch").checked);
    if (isBusy()) return;
    drawPictures();
    drawWhyPoint(point.frame, point.bin);
  };
  addEventListener("keydown", onKey);
  addEventListener("beforeunload", (event) => edits.length && JSON.stringify(edits) !== savedEdits && event.preventDefault());
  follow(player);
  keepPlaying(byId("mixture").querySelector("audio"));
}

async function main() {
  drawNotes();
  await loadBase();
  drawAll();
  if (data.room) drawRoom(data.room);
  const firstSpeech = Math.min(...[...lineup.turns.values()].map((turns) => turns[0]?.[0] ?? Infinity));
  const speaker = people().find((person) => lineup.turns.get(person)[0]?.[0] === firstSpeech);
  if (speaker) selection = selectionAt(speaker, firstSpeech + data.turnRule.shortestTurn);
  await show(speaker ? firstSpeech - 1 : 0);
  connect();
  document.body.dataset.ready = "true";
}

main().catch((error) => {
  byId("note").textContent = `This browser cannot show all of the report (${error.message}). Try a recent Chrome, Edge or Firefox.`;
  throw error;
});
