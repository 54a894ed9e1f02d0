// The page's state for a saved result, without a browser.
import { readFileSync } from "node:fs";
import { Drafts } from "../../../xdc_tf/explain/page/state/drafts.js";
import { Events } from "../../../xdc_tf/explain/page/state/events.js";
import { History } from "../../../xdc_tf/explain/page/state/history.js";
import { paragraphsOf } from "../../../xdc_tf/explain/page/state/paragraphs.js";
import { originOf, recordingOf } from "../../../xdc_tf/explain/page/state/reading.js";
import { Session } from "../../../xdc_tf/explain/page/state/session.js";
import { Store } from "../../../xdc_tf/explain/page/state/store.js";
import { writing } from "../../../xdc_tf/explain/page/state/typing.js";

const TURN_RULE = { longestPause: 0.4, shortestTurn: 0.15, shortestSound: 0.07 };

// s1 says "The early" in a turn from 0.2 to 3.44 s, and Zoë "Please," from 3.776 to 7.04 s.
export const talk = () =>
  JSON.parse(readFileSync(new URL("../../formats/v1/talk.json", import.meta.url), "utf8"));

export async function historyOf(result, turnRule = TURN_RULE) {
  const recording = await recordingOf(result, turnRule);
  return new History(recording, await originOf(result, recording));
}

// With its `store`.
export async function sessionOf({
  result = talk(),
  storage = new Storage(),
  visit = "first",
} = {}) {
  const drafts = new Drafts(() => storage, "talk", visit);
  const history = await historyOf(result);
  const [events, data] = [new Events(), { savedStem: "talk", arguments: "talk.wav" }];
  const session = new Session({ history, events, mostPeople: 3 });
  return Object.assign(session, { store: new Store({ session, drafts, events, data }) });
}

// Gives the paragraph at an index another text.
export function type(session, index, text) {
  const { lineup } = session;
  session.propose(writing(paragraphsOf(lineup)[index], text, lineup.highestParagraph + 1));
  session.commit();
}

export const namesIn = ({ lineup }) => lineup.people.map(({ name }) => name);

// As much of a browser's storage as the page uses.
export class Storage extends Map {
  get length() {
    return this.size;
  }
  key = (index) => [...this.keys()][index];
  getItem = (key) => this.get(key) ?? null;
  setItem = (key, value) => this.set(key, value);
  removeItem = (key) => this.delete(key);
}
