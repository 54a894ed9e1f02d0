// Who is heard: solo, mute, and the original.

export class Audibility {
  isOriginal = false;
  soloed = new Set();
  muted = new Set();

  // `kind` is "soloed" or "muted". Either is about the tracks, so it leaves the original.
  toggle(kind, id) {
    if (!this[kind].delete(id)) this[kind].add(id);
    this[kind === "soloed" ? "muted" : "soloed"].delete(id);
    this.isOriginal = false;
  }

  // A solo of someone who has since been merged away does not silence the rest.
  heardIn({ ids }) {
    if (this.isOriginal) return ids;
    const soloed = ids.filter((id) => this.soloed.has(id));
    return soloed.length ? soloed : ids.filter((id) => !this.muted.has(id));
  }

  // As mixing.js takes it.
  sourceIn(lineup) {
    return this.isOriginal ? { isOriginal: true } : { ids: this.heardIn(lineup) };
  }
}
