// All that a key or a button can do, in the groups in which the list of keys shows it.
//
// A command has a `label`, its `keys`, and `run(key)`. With `isPossible`, it may be turned off; with
// `isEdit`, a double click or a held key runs it once. A button names it in `data-command`. In a
// field, only the keys with Ctrl are commands.
import { BACKGROUND } from "../state/names.js";
import { clamp } from "../state/numbers.js";
import { pieceAfter, selectionAt, selectionBetween, selectionOfTurn } from "../state/selections.js";
import { choosePerson } from "./choosing.js";
import { byId } from "./dom.js";
import { offerToSave } from "./saving.js";
import { isServed, saveAtOnce } from "./served.js";

const GROWTH_SECONDS = 0.12;
const STEP_BACK_SECONDS = 3;

const command = (label, keys, run, more = {}) => ({ label, keys: keys.split(" "), run, ...more });

export function commandsOf(page) {
  const canEdit = !page.data.isReadOnly;
  return {
    Listen: listeningCommands(page),
    "Move about": movingCommands(page),
    Select: selectingCommands(page),
    ...(canEdit && { Mend: mendingCommands(page) }),
    ...(page.editor && { "In the words": wordCommands(page) }),
    Panels: panelCommands(page),
    Other: {
      ...(canEdit && {
        save: command("Save", "Ctrl+S", () => (isServed ? saveAtOnce : offerToSave)(page)),
        open: command("Open a saved result", "Ctrl+O", () => byId("file").click()),
      }),
      help: command("This list", "?", () => byId("help").showModal()),
    },
  };
}

export function askToMerge({ session }, id) {
  const question = `${session.lineup.titleOf(id)} is the same person as…`;
  choosePerson(question, othersThan(id, session), session.lineup, (other) =>
    session.merge(id, other),
  );
}

const othersThan = (id, { lineup }) =>
  lineup.people.map((own) => own.id).filter((own) => own !== id);
const withSelection = (session) => ({ isPossible: () => session.selection !== null });

function listeningCommands({ listening, session }) {
  return {
    play: command("Play or pause", "Space K Ctrl+K", () => listening.toggle()),
    playSelection: command(
      "Play the selection, or stop it",
      "R",
      () => listening.playSelection(),
      withSelection(session),
    ),
    playAround: command(
      "Play the recording around it",
      "A",
      () => listening.playAround(),
      withSelection(session),
    ),
    solo: command("Solo the current lane", "S", () =>
      listening.toggleTrack("soloed", session.lane),
    ),
    mute: command("Mute the current lane", "M", () => listening.toggleTrack("muted", session.lane)),
    original: command("Hear the original, or the tracks", "H", () => listening.toggleOriginal()),
    slower: command("Slower", "<", () => listening.changeSpeed(-1)),
    faster: command("Faster", ">", () => listening.changeSpeed(1)),
  };
}

function movingCommands({ listening, viewport, viewport: { grid } }) {
  const skip = (seconds) => () => listening.seek(listening.place + seconds);
  const pan = (share) => () => viewport.show(viewport.secondsAt(share));
  // It keeps the position in its place, or else the middle of what is shown.
  const zoom = (factor) => () =>
    viewport.zoom(
      factor,
      viewport.holds(listening.place) ? listening.place : viewport.secondsAt(0.5),
    );
  return {
    back: command("Back a second", "ArrowLeft", skip(-1)),
    on: command("On a second", "ArrowRight", skip(1)),
    farBack: command("Back ten seconds", "J", skip(-10)),
    farOn: command("On ten seconds", "L", skip(10)),
    start: command("To the start", "Home", () => listening.seek(grid.start)),
    end: command("To the end", "End", () => listening.seek(grid.end)),
    goTo: command("Go to a time", "G", () => byId("position").focus()),
    zoomIn: command("Zoom in", "+ =", zoom(0.5)),
    zoomOut: command("Zoom out", "-", zoom(2)),
    fit: command("Show the whole recording", "F", () => viewport.show(grid.start, grid.duration)),
    earlier: command("Show what comes earlier", "PageUp", pan(-0.8)),
    later: command("Show what comes later", "PageDown", pan(0.8)),
  };
}

function selectingCommands({ session, listening, viewport, doubts }) {
  const toLane = (step) => () => {
    const {
      lineup,
      lineup: { ids },
    } = session;
    const id = ids[clamp(ids.indexOf(session.lane) + step, 0, ids.length - 1)];
    session.select(selectionAt(id, listening.place, lineup), id);
  };
  // While the sound runs, "the one before" must not keep finding the one that has just begun.
  let latest;
  const toPiece = (step) => () => {
    const { selection, lineup } = session;
    const isOnIt = selection && selection === latest?.selection && listening.place <= selection.end;
    const found = pieceAfter(step, isOnIt ? latest.start : listening.place, selection, lineup);
    if (!found) return;
    latest = found;
    session.select(found.selection);
    listening.seek(found.start);
  };
  const between = (...times) => session.select(selectionBetween(session.lane, times, viewport));
  const span = () => session.selection ?? { start: listening.place, end: listening.place };
  // Just inside its cells, so that an edge which is kept does not take the next cell too.
  const [start, end] = [() => span().start + 0.02, () => span().end - 0.02];
  const withDoubts = { isPossible: () => doubts.places.length > 0 };
  return {
    laneAbove: command("The lane above", "ArrowUp", toLane(-1)),
    laneBelow: command("The lane below", "ArrowDown", toLane(1)),
    previousPiece: command("The segment before", ",", toPiece(-1)),
    nextPiece: command("The next segment", ".", toPiece(1)),
    previousDoubt: command(
      "The doubtful place before",
      "P Ctrl+Shift+G",
      () => doubts.step(-1),
      withDoubts,
    ),
    nextDoubt: command("The next doubtful place", "N Ctrl+G", () => doubts.step(1), withDoubts),
    turn: command("The whole turn", "T", () =>
      session.select(selectionOfTurn(session.lane, listening.place, session.lineup)),
    ),
    from: command("Begin the selection here", "[ I", () =>
      between(listening.place, Math.max(listening.place, end())),
    ),
    to: command("End the selection here", "] O", () =>
      between(Math.min(listening.place, start()), listening.place),
    ),
    growLeft: command("Extend it to the left", "Shift+ArrowLeft", () =>
      between(start() - GROWTH_SECONDS, end()),
    ),
    growRight: command("Extend it to the right", "Shift+ArrowRight", () =>
      between(start(), end() + GROWTH_SECONDS),
    ),
    unselect: command("Select nothing", "Escape", () => session.select(null)),
  };
}

function mendingCommands(page) {
  const {
    session,
    session: { history },
  } = page;
  const edit = (label, keys, run, isPossible) =>
    command(label, keys, run, { isPossible, isEdit: true });
  const hasOthers = () =>
    session.selection !== null && othersThan(session.selection.id, session).length > 0;
  const choose = (question, onChoice) => () =>
    choosePerson(question, othersThan(session.selection.id, session), session.lineup, onChoice);
  const giveToNumber = (key) =>
    session.giveTo(session.lineup.people.find(({ number }) => number === Number(key))?.id);
  const isOnPerson = () => session.lane !== BACKGROUND;
  return {
    giveToNumber: {
      ...edit("Give it to that person", "1 2 3 4 5 6 7 8 9", giveToNumber),
      shownKeys: ["1 to 9"],
    },
    give: edit(
      "Give it to anyone",
      "V",
      choose("Give it to…", (id) => session.giveTo(id)),
      hasOthers,
    ),
    giveToNew: edit(
      "Give it to a new person",
      "0",
      () => session.giveToNewPerson(),
      () => session.selection !== null && session.canAddPerson,
    ),
    giveToBackground: edit("Give it to the background", "B", () => session.giveTo(BACKGROUND)),
    swap: edit(
      "Swap two people there",
      "X",
      choose("In the selection, swap with…", (id) => session.swapWith(id)),
      hasOthers,
    ),
    merge: edit(
      "Merge the current lane",
      "U",
      () => askToMerge(page, session.lane),
      () => isOnPerson() && session.lineup.people.length > 1,
    ),
    rename: edit(
      "Rename the current lane",
      "F2",
      () => {
        const field = document.querySelector(".lane.current input");
        field.focus();
        field.select();
      },
      isOnPerson,
    ),
    undo: command("Undo", "Ctrl+Z Z", () => session.undo(), {
      isPossible: () => history.done > 0 || session.isTyping,
      isUndo: true,
    }),
    redo: command("Redo", "Ctrl+Shift+Z Ctrl+Y Shift+Z", () => session.redo(), {
      isPossible: () => history.done < history.steps.length,
      isUndo: true,
    }),
  };
}

// Those without `run` are keys that the text takes itself.
function wordCommands({ tabs, editor, listening }) {
  const inWords = (action) => () => {
    tabs.show("words");
    action();
  };
  return {
    words: command(
      "Type at the position, or over the marked word",
      "W",
      inWords(() => editor.enter()),
    ),
    search: command(
      "Find and replace",
      "/ Ctrl+H",
      inWords(() => {
        byId("search").focus();
        byId("search").select();
      }),
    ),
    stepBack: command("Play from three seconds back", "Ctrl+J", () =>
      listening.playFrom(listening.place - STEP_BACK_SECONDS),
    ),
    split: command("Divide the paragraph", "Enter"),
    join: command("At its start, join it to the one before", "Backspace"),
    leave: command("Leave the text, and keep its selection", "Escape"),
  };
}

function panelCommands({ tabs }) {
  const panel = (label, key, id) =>
    command(label, key, () => tabs.enter(id), { isPossible: () => tabs.ids.includes(id) });
  return {
    toPanels: command("Go to the panels", "Q", () => tabs.enter(tabs.current)),
    whyPerson: panel("Why this person?", "Y", "why-person"),
    whyPoint: panel("Why this point?", "E", "why-point"),
    leavePanel: command("Back to the lanes", "C", () => byId("lanes").focus()),
  };
}
