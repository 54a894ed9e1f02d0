// The store under `xdc serve`: each change is sent to the server, which holds the one result.
import { edited } from "./edits.js";
import { openedResult } from "./opening.js";
import { resultText } from "./writing.js";

const ADDRESS = "result"; // Beside the page's own.
const PAUSE_MILLISECONDS = 300;
const RETRY_MILLISECONDS = 2000;
const NO_KEY = 401;
const CHANGED_ELSEWHERE = 412;

const causeOf = async (reply) => (await reply.json()).error.message.replace(/\.$/, "");

// The page itself holds the result as it was before any edit.
export async function savedOnServer(own, recording) {
  const reply = await fetch(ADDRESS);
  if (!reply.ok) throw new Error(await causeOf(reply));
  try {
    const result = await openedResult(await reply.text(), own, recording);
    return { result, version: reply.headers.get("ETag") };
  } catch (error) {
    throw new Error(`its result ${error.message}`, { cause: error });
  }
}

export class ServerStore {
  #changes = 0;
  #savedChanges = 0;
  #fault = "";
  #sending = Promise.resolve();
  #timer;
  #version;

  constructor({ session, events, version }) {
    Object.assign(this, { session, events });
    this.#version = version;
    events.on("work", () => {
      this.#changes++;
      this.#saveIn(PAUSE_MILLISECONDS);
      events.emit("stored");
    });
  }

  get isSaved() {
    return this.#savedChanges === this.#changes;
  }

  get status() {
    return this.isSaved ? "Saved" : this.#fault ? `Not saved: ${this.#fault}` : "Saving…";
  }

  // A file that was opened is on its way to the server like any other change.
  markSaved() {}

  // One request at a time, since each needs the version that the last one gave.
  save() {
    this.#sending = this.#sending.then(() => this.#send()).then(() => this.events.emit("stored"));
    return this.#sending;
  }

  // In place of the version that a "conflict" event named.
  replace(version) {
    this.#version = version;
    return this.save();
  }

  // For a page that is about to be loaded again.
  abandon() {
    this.#savedChanges = this.#changes;
  }

  #saveIn(milliseconds) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.save(), milliseconds);
  }

  async #send() {
    if (this.isSaved) return;
    const [changes, { lineup, draft }] = [this.#changes, this.session];
    try {
      const body = await resultText(draft?.typed ? edited(lineup, [draft.typed]) : lineup);
      const headers = { "Content-Type": "application/json", "If-Match": this.#version };
      const reply = await fetch(ADDRESS, { method: "PUT", headers, body }).catch(() => null);
      if (!reply) throw new Error("the server does not answer");
      if (reply.status === CHANGED_ELSEWHERE) {
        this.#fault = "it was changed somewhere else";
        return this.events.emit("conflict", reply.headers.get("ETag"));
      }
      if (reply.status === NO_KEY) throw new Error("open the server's new address in another tab");
      if (!reply.ok) throw new Error(await causeOf(reply));
      [this.#savedChanges, this.#version, this.#fault] = [changes, reply.headers.get("ETag"), ""];
    } catch (error) {
      this.#fault = error.message;
      this.#saveIn(RETRY_MILLISECONDS);
    }
  }
}
