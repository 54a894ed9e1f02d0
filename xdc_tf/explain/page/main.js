// Builds the page's state, and connects the drawing to it.
import { Listening } from "./sound/listening.js";
import { Pieces } from "./sound/pieces.js";
import { Closeup } from "./spectra/closeup.js";
import { Templates } from "./spectra/templates.js";
import { wholeNumbers } from "./state/arrays.js";
import { Drafts } from "./state/drafts.js";
import { Events } from "./state/events.js";
import { History } from "./state/history.js";
import { originOf, recordingOf } from "./state/reading.js";
import { ServerStore, savedOnServer } from "./state/server.js";
import { Session } from "./state/session.js";
import { Store } from "./state/store.js";
import { Viewport } from "./state/viewport.js";
import { askToMerge, commandsOf } from "./ui/commands.js";
import { byId } from "./ui/dom.js";
import { Doubts } from "./ui/doubts.js";
import { Editor } from "./ui/editor.js";
import { connectGallery } from "./ui/gallery.js";
import { connectCommands } from "./ui/keys.js";
import { connectLanes } from "./ui/lanes.js";
import { connectLikeness } from "./ui/likeness.js";
import { connectMending } from "./ui/mending.js";
import { connectOffers } from "./ui/offers.js";
import { connectOverview } from "./ui/overview.js";
import { connectPairs } from "./ui/pairs.js";
import { connectPeople } from "./ui/people.js";
import { Pictures } from "./ui/pictures.js";
import { drawRoom } from "./ui/room.js";
import { connectFiles } from "./ui/saving.js";
import { connectSearch } from "./ui/searching.js";
import { connectServer, isServed } from "./ui/served.js";
import { connectStatus } from "./ui/status.js";
import { Tabs } from "./ui/tabs.js";
import { Transcript } from "./ui/transcript.js";
import { connectTransport } from "./ui/transport.js";

const FIRST_VIEW_SECONDS = 60;

async function stateOf(data) {
  const events = new Events();
  const recording = await recordingOf(data.result, data.turnRule);
  const saved = isServed && (await savedOnServer(data.result, recording));
  const history = new History(recording, await originOf(saved.result ?? data.result, recording));
  const drafts = new Drafts(() => localStorage, data.identity, `${Date.now()} ${Math.random()}`);
  const { mostPeople, canAddBackground, sound, activations } = data;
  const session = new Session({ history, events, mostPeople, canAddBackground });
  const store = isServed
    ? new ServerStore({ session, events, version: saved.version })
    : new Store({ session, drafts, events, data });
  const pieces = new Pieces({ sound, activations }, (id) => byId(id).textContent);
  const listening = new Listening({ session, pieces, events });
  const viewport = new Viewport(recording.grid, FIRST_VIEW_SECONDS, () => events.emit("view"));
  const templates = await Templates.of(data);
  const closeup = new Closeup({ session, viewport, listening, pieces, templates });
  const backgroundLevels = data.backgroundLevels && (await wholeNumbers(data.backgroundLevels));
  return {
    data,
    events,
    session,
    store,
    listening,
    viewport,
    templates,
    closeup,
    backgroundLevels,
  };
}

function tabsOf({ data, events }) {
  const [hasWords, hasEvidence] = [data.result.words, data.result.channels[0].evidence];
  const ids = [
    hasWords && "words",
    hasEvidence && "doubts",
    "people",
    hasEvidence && "why-person",
    "why-point",
    "templates",
    data.room && "room",
    "edits",
  ];
  return new Tabs(ids.filter(Boolean), hasWords ? "doubts" : "why-point", events);
}

function connect(page) {
  document.body.classList.toggle("read-only", Boolean(page.data.isReadOnly));
  for (const part of [
    connectStatus,
    connectTransport,
    connectOverview,
    connectLanes,
    connectMending,
    connectPairs,
    connectLikeness,
    connectGallery,
    connectFiles,
  ])
    part(page);
  connectPeople(page, (id) => askToMerge(page, id));
  new Pictures(page);
  if (page.data.room) drawRoom(page.data.room, page.viewport.grid);
  const transcript = page.data.result.words && new Transcript(page);
  const editor = transcript && new Editor(transcript, page);
  if (transcript) connectSearch(transcript, editor, page);
  const doubts = new Doubts({ ...page, editor });
  page.events.emit("lineup");
  const tabs = tabsOf(page);
  connectCommands(commandsOf({ ...page, doubts, editor, tabs }), page.events);
  for (const name of ["selection", "view", "sound"]) page.events.emit(name);
  page.events.emit("message", "Space plays and pauses. Press ? for all the keys.");
  if (isServed) connectServer(page);
  else if (!page.data.isReadOnly) connectOffers(page);
  document.body.dataset.ready = "true";
}

stateOf(JSON.parse(byId("data").textContent))
  .then(connect)
  .catch((error) => {
    byId("note").textContent = isServed
      ? `The report cannot be opened: ${error.message}.`
      : `This browser cannot show the report (${error.message}). Try a recent Chrome, Edge or Firefox.`;
    throw error;
  });
