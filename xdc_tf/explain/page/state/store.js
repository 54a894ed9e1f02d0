// Where the user's work goes. Under `xdc serve`, server.js takes its place.
//
// Each change goes into a draft. A browser may drop that unasked, so only a file counts as saved.
import { checksum, resultText } from "./writing.js";

export class Store {
  #saved;

  constructor({ session, drafts, events, data }) {
    Object.assign(this, { session, drafts, events, data });
    this.#saved = session.lineup;
    events.on("work", () => {
      drafts.keep(session.draft);
      events.emit("stored");
    });
  }

  get isSaved() {
    return !this.session.isTyping && this.session.lineup === this.#saved;
  }

  get status() {
    return this.isSaved ? "" : "Not saved yet";
  }

  markSaved(lineup) {
    this.#saved = lineup;
    this.events.emit("stored");
  }

  // The work so far stays behind as a draft of its own.
  async restore(draft) {
    this.session.commit();
    await this.session.restore(draft, () => this.drafts.takeOver(draft));
  }

  // Its name follows from its content, so a command can never pick up an older file, and what
  // --overwrite replaces was made from this very file.
  async file() {
    this.session.commit();
    const { lineup } = this.session;
    const text = await resultText(lineup);
    const mark = `mended-${checksum(text)}`;
    const name = `${this.data.savedStem}.${mark}.json`;
    const command = (mode, flags) =>
      `xdc ${mode} ${this.data.arguments} --result=${name} ${flags} --output_dir=${mark} --overwrite`;
    const commands = {
      tracks: command("separate", "--rttm"),
      documents: command("transcribe", "--docx --csv --eaf"),
    };
    return { lineup, name, text, commands };
  }
}
